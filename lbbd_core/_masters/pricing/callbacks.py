"""The callbacks through which a tree reaches its run, under each of the two engines.

Inside a tree, objective values are minimised and leave out the objective's constant.
"""

from __future__ import annotations

import math
import threading
from typing import Protocol

import numpy as np

from lbbd_core._errors import NumericalTrouble
from lbbd_core._kernels.jit import Floats
from lbbd_core._linear.block_rows import Row
from lbbd_core._masters.pricing.node import Point
from lbbd_core._masters.pricing.row_pool import RowPool
from lbbd_core._model.candidate import Candidate, Incumbent, has_values
from lbbd_core._model.enums import Sense
from lbbd_core._model.master import Search
from lbbd_core._model.precision import Precision


class TreeCallbacks(Protocol):
    """What a tree needs of its run. A region provides the same for a tree of its own."""

    @property
    def objective_range(self) -> float:
        """The scale of the objective: at least the distance from its best to its worst value."""

    @property
    def cut_count(self) -> int:
        """The number of cuts that have arrived so far."""

    def cutoff(self) -> float:
        """A node whose bound reaches this is pruned."""

    def report_bound(self, open_nodes: float) -> None:
        """Take the least bound of the open nodes. The others have nothing below the cutoff."""

    def violated_cuts(self, point: Point) -> list[Row]:
        """The cuts between blocks that the point breaks."""

    def check_patterns(self, point: Point) -> bool:
        """Put the point's new patterns to the checker, and say whether that gave cuts."""

    def check_solution(self, point: Point) -> None:
        """Take an integral point. Afterwards no solution with its patterns beats the cutoff,
        because it has become the incumbent, or because cuts exclude it."""


class RunCallbacks:
    """The callbacks under branch-and-check, where each integral point goes to the checker."""

    def __init__(self, search: Search, pool: RowPool, sense: Sense) -> None:
        self._search, self._pool, self.blocks, self._sign = search, pool, pool.blocks, sense.value
        self._bound = -math.inf
        self._lock = threading.Lock()
        self._solution: tuple[Incumbent | None, Floats | None] = None, None
        self.candidate: Candidate | None = None

    @property
    def stopped(self) -> bool:
        return self._search.budget.expired()

    @property
    def objective_range(self) -> float:
        return self._pool.objective_range

    @property
    def cut_count(self) -> int:
        return self._pool.cut_count

    @property
    def bound(self) -> float:
        """The best so far."""
        return self.own(self._bound)

    def own(self, value: float) -> float:
        """With the problem's own sense and constant."""
        return self._sign * (value + self.blocks.offset)

    @property
    def gap(self) -> float:
        cutoff = self.cutoff()
        return (cutoff - self._bound) / (abs(cutoff + self.blocks.offset) or 1.0)

    def cutoff(self) -> float:
        return min(self._to_beat(), self._pool.objective_limit)

    def report_bound(self, open_nodes: float) -> None:
        infeasible = open_nodes >= self._pool.objective_limit
        bound = min(math.inf if infeasible else open_nodes, self._to_beat())
        with self._lock:
            if bound <= self._bound:
                return
            self._bound = bound
        self._search.report_bound(self.bound)

    def incumbent_values(self) -> Floats | None:
        """The incumbent's values. The same array is returned until the incumbent changes."""
        incumbent, blocks = self._search.incumbent, self.blocks
        if incumbent is not None and has_values(incumbent) and incumbent is not self._solution[0]:
            values, known = np.zeros(len(blocks.costs)), [*filter(blocks.has, incumbent.values)]
            values[blocks.positions(known)] = [incumbent.values[var] for var in known]
            self._solution = incumbent, values
        return self._solution[1]

    def violated_cuts(self, point: Point) -> list[Row]:
        return self._pool.violated_cuts(point.values)

    def check_solution(self, point: Point) -> None:
        refused = None
        while (candidate := self._promising(point)) is not None:
            if candidate == refused:
                raise NumericalTrouble("a cut's numbers are too fine for branch-and-price")
            if not self._search.check(candidate).cuts:
                return
            refused = candidate

    def suggest(self, point: Point) -> None:
        """Take a heuristic's integral point, on which no proof depends."""
        if (candidate := self._promising(point)) is not None:
            self._search.suggest(candidate)

    def check_patterns(self, point: Point) -> bool:
        if not self._pool.in_pricing or not point.feasible:
            return False
        before = self.cut_count
        parts = [(key, self.blocks.candidate(values)) for key, values in self._pool.parts(point)]
        if parts:
            self._search.check_parts(parts)
        return self.cut_count > before

    def _to_beat(self) -> float:
        return self._sign * self._search.cutoff - self.blocks.offset

    def _promising(self, point: Point) -> Candidate | None:
        completed = self._pool.solution_at(point)
        if completed is None or self.blocks.costs @ completed >= self._to_beat():
            return None
        return self.blocks.candidate(completed)


class LoopCallbacks(RunCallbacks):
    """The callbacks under the classical loop. They keep the best point that the cuts so far allow
    as ``candidate``, which the loop checks afterwards."""

    _own_cutoff = math.inf

    def check_solution(self, point: Point) -> None:
        blocks, completed = self.blocks, self._pool.solution_at(point)
        if completed is None:
            return
        cost, to_beat = float(blocks.costs @ completed), super()._to_beat()
        with self._lock:
            if cost < min(to_beat, self._own_cutoff):
                cutoff = Precision(self._search.resolution).cutoff(cost + blocks.offset)
                self._own_cutoff = cutoff - blocks.offset
                self.candidate = blocks.candidate(completed)

    suggest = check_solution

    def _to_beat(self) -> float:
        return min(super()._to_beat(), self._own_cutoff)
