"""The pattern master, with the parts that a problem may replace by its own."""

from __future__ import annotations

import importlib
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from lbbd_core._kernels.jit import Bools, Floats, announcing
from lbbd_core._linear.block_rows import Row
from lbbd_core._linear.blocks import Blocks
from lbbd_core._masters.pricing.branching import Brancher
from lbbd_core._masters.pricing.callbacks import LoopCallbacks, RunCallbacks
from lbbd_core._masters.pricing.exact_lp import solve_exactly
from lbbd_core._masters.pricing.lagrangian import Lagrangian, Pricer
from lbbd_core._masters.pricing.node import Node, Point
from lbbd_core._masters.pricing.parameters import TREE
from lbbd_core._masters.pricing.row_pool import RowPool
from lbbd_core._masters.pricing.row_pricer import BlockTables, RowPricer
from lbbd_core._masters.pricing.tree import Tree
from lbbd_core._masters.pricing.warm_up import call_kernels
from lbbd_core._masters.pricing.workers import Heuristic, Worker, branch_and_price
from lbbd_core._masters.views import report_tree
from lbbd_core._model.algebra import Cut, Domain, Var
from lbbd_core._model.bounds import Limits, limits_of, narrowed
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.master import Master, MasterResult, Search
from lbbd_core._model.problem import Problem
from lbbd_core._model.settings import Bound
from lbbd_core._model.subproblem import Subproblem


class PatternMaster(Master):
    """Branch-and-price on the blocks that ``decompose`` describes.

    The ready pricer works from each block's rows and cuts, and the patterns that an LP uses are
    checked. A pricer of one's own answers for its patterns: then only whole solutions are
    checked, and every cut is a row of the LP.
    """

    def __init__(self, problem: Problem[Any]) -> None:
        self._sense = problem.sense
        self._subproblem: Subproblem | None = None
        self._has_own_pricer = type(self).pricer is not PatternMaster.pricer

    @abstractmethod
    def decompose(self) -> Blocks:
        """Called once, at the first use."""

    def pricer(self, stop: Bools) -> Pricer:
        """One worker's pricer. It should return soon once ``stop[0]`` is true."""
        return RowPricer(self._tables, stop, self._subproblem)

    def heuristic(self, search: Search, seed: int, stop: Bools) -> Heuristic:
        """One worker's heuristic."""
        return Heuristic()

    def separate(self, node: Node, point: Point) -> Row | None:
        """A row that the point breaks, and that holds for every solution in the node."""
        return None

    def first_duals(self) -> Floats:
        """A guess at the linking rows' duals. By default, theirs in the LP of all rows."""
        blocks = self.blocks
        table, zeros = blocks.linking.extended(blocks.inner), np.zeros(len(blocks.costs))
        solved = solve_exactly(blocks, table, zeros, zeros == 0, table.lower < np.inf, whole=False)
        return (np.zeros(len(table.rows)) if solved is None else solved[1])[: len(blocks.is_choice)]

    def item_sizes(self) -> Floats:
        """By block and item, how much it matters. Large items are branched on first."""
        blocks = self.blocks
        sizes = np.full(len(blocks.costs), TREE.least_item_size)
        for row in blocks.inner:
            if len(row.positions) > 2:
                sizes[row.positions] += np.abs(row.coefficients) / np.abs(row.coefficients).sum()
        return np.asarray(blocks.split(sizes)[0])

    @cached_property
    def blocks(self) -> Blocks:
        return self.decompose()

    def load(self, notify: Callable[[str], None]) -> None:
        load_kernels(notify, with_pricer=not self._has_own_pricer)

    def add_cut(self, cut: Cut) -> None:
        self._pool.add_cut(cut)

    def domain(self, var: Var) -> Domain:
        blocks = self.blocks
        (at,) = blocks.positions([var])
        return Domain(float(blocks.lower[at]), float(blocks.upper[at]), bool(blocks.integer[at]))

    def solve(self, search: Search) -> MasterResult:
        return self._search(search, LoopCallbacks(search, self._pool, self._sense))

    def branch_and_check(self, search: Search) -> MasterResult:
        return self._search(search, RunCallbacks(search, self._pool, self._sense))

    def _impose(self, bounds: Mapping[str, Bound]) -> Limits:
        """As cuts, since a pricer of one's own need not know how to fix an item at 1."""
        limits = limits_of(bounds, [var for var in self.blocks.variables if var is not None])
        for var, ends in limits.items():
            old = self.domain(var)
            new = narrowed(old, *ends)
            if new.lower > old.lower:
                self.add_cut(var >= new.lower)
            if new.upper < old.upper:
                self.add_cut(var <= new.upper)
        return limits

    def _objective_at(self, candidate: Candidate) -> float:
        blocks, known = self.blocks, [*filter(self.blocks.has, candidate)]
        paid = blocks.costs[blocks.positions(known)] @ [candidate[var] for var in known]
        return float(self._sense.value * (paid + blocks.offset))

    @cached_property
    def _pool(self) -> RowPool:
        return RowPool(self.blocks, in_pricing=not self._has_own_pricer)

    @cached_property
    def _tables(self) -> BlockTables:
        return BlockTables(self._pool)

    @cached_property
    def _root(self) -> Node:
        return Node.root(self.blocks, self.first_duals())

    def _brancher(self) -> Brancher:
        return Brancher(self.blocks, self.item_sizes())

    def _pricer_for(self, search: Search, stop: Bools) -> Pricer:
        return self.pricer(stop)

    def _refined(self, callbacks: RunCallbacks, node: Node, point: Point) -> Node | None:
        if node.separations_left and (cut := self.separate(node, point)):
            return replace(node.with_rows(cut), separations_left=node.separations_left - 1)
        return None

    def _search(self, search: Search, callbacks: RunCallbacks) -> MasterResult:
        brancher, budget = self._brancher(), search.budget
        tree = Tree(callbacks, brancher, partial(self._refined, callbacks))
        with stop_flag(budget) as stop:
            workers = [
                Worker(
                    tree,
                    callbacks,
                    brancher,
                    Lagrangian(self.blocks, self._pricer_for(search, stop), stop),
                    self.heuristic(search, budget.seed + k, stop),
                )
                for k in range(budget.threads)
            ]
            branch_and_price(workers, self._root)
        root = math.inf if tree.root_bound is None and tree.finished else tree.root_bound
        report_tree(search, tree.nodes, callbacks.bound if root is None else callbacks.own(root))
        if finished := tree.finished:
            callbacks.report_bound(math.inf)
        return MasterResult(callbacks.bound, callbacks.candidate, finished)


def load_kernels(notify: Callable[[str], None], with_pricer: bool) -> None:
    if with_pricer:
        importlib.import_module("highspy")
    with announcing(notify):
        call_kernels(with_pricer)


@contextmanager
def stop_flag(budget: Budget) -> Iterator[Bools]:
    """A flag that kernels can read, raised at the deadline, on a signal, and on leaving."""
    stop = np.zeros(1, bool)
    try:
        with budget.on_stop(lambda: stop.fill(True)):
            yield stop
    finally:
        stop.fill(True)
