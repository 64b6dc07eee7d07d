"""Solves the tasks of one network: by local search, by branch and bound, and then by CP-SAT."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from lbbd_core._kernels.jit import Ints
from lbbd_core._model.budget import Budget
from lbbd_core._model.outcomes import merged, settles
from lbbd_core._model.subproblem import Outcome, Task
from lbbd_core._tolerances import TIGHT_INTEGRALITY
from lbbd_core.subproblems._compiled_test import CompiledTest
from lbbd_core.subproblems._networks.network import Network
from lbbd_core.subproblems._networks.orders import (
    NEVER,
    VALUE,
    improve,
    insert_last,
    search,
    table_of,
)
from lbbd_core.subproblems._networks.parameters import ORDERS
from lbbd_core.subproblems._solving import imported


class OrderSolver:
    """A solution is the list of a task's items in order. Unless the tasks are ``valued``, any
    order that keeps the windows will do."""

    def __init__(self, network: Network, valued: bool) -> None:
        self._network, self._valued = network, valued

    @cached_property
    def _table(self) -> Ints:
        return table_of(self._network)

    def screen(self, task: Task, nodes: int | None = None) -> Outcome:
        network, nodes = self._network, nodes or ORDERS.screen_nodes
        order = np.array([network._numbers[item] for item in task.items], np.int64)
        if not len(order):
            return Outcome.optimal([], 0) if self._valued else Outcome.feasible([])
        if network.loads[order].sum() > network.capacity:
            return Outcome.infeasible()
        known = network._orders.get(frozenset(order.tolist()))
        order = order[np.argsort(network.closes[order])] if known is None else known[1].copy()
        value = improve(self._table, order, known is None)
        limit, enough = value, -1 if self._valued else NEVER - 1
        if self._valued and task.threshold is not None:
            enough = math.ceil(task.threshold - TIGHT_INTEGRALITY) - 1
            limit = min(value, enough + 1)
        stack = np.empty((VALUE + 1, len(order) + 1), np.int64)
        seen = np.zeros((min(nodes // 4, len(order) << min(len(order), 30)) | 1, 4), np.int64)
        best, bound = search(self._table, order, limit, enough, nodes, stack, seen)
        return self._outcome(order, best if best < limit else value, bound)

    def solve(self, task: Task, budget: Budget) -> Outcome:
        nodes = ORDERS.screen_nodes
        outcome = self.screen(task)
        while not settles(task, outcome, 1) and nodes < ORDERS.most_nodes and not budget.expired():
            nodes = min(nodes * ORDERS.node_growth, ORDERS.most_nodes)
            outcome = self.screen(task, nodes)
        if settles(task, outcome, 1) or not imported("lbbd_core.subproblems._cpsat", budget):
            return outcome
        from lbbd_core.subproblems._networks.cpsat import best_order

        question = task if self._valued else replace(task, threshold=None)
        return merged(task, outcome, best_order(self._network, question, budget, self._valued), 1)

    def test(self) -> CompiledTest | None:
        if not (network := self._network).items:
            return None
        data = self._table.ravel()
        return CompiledTest(
            insert_last, data, network._numbers, proves=False, tiered=True, _network=network
        )

    def _outcome(self, order: Ints, value: int, bound: int) -> Outcome:
        if bound == NEVER:
            return Outcome.infeasible()
        if value == NEVER:
            return Outcome.unknown(bound if self._valued else None)
        solution = [self._network.items[number] for number in order.tolist()]
        if not self._valued:
            return Outcome.feasible(solution)
        if bound >= value:
            return Outcome.optimal(solution, value)
        return Outcome.feasible(solution, value, bound)


def call_kernels() -> None:
    solver = OrderSolver(Network([0], 1), valued=True)
    solver.screen(Task(0, (0,)))
    if (test := solver.test()) is not None:
        test.verdict([0])
