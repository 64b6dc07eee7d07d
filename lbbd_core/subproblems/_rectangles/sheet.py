"""One size of sheet with the items that fit it, and the ways to solve its tasks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from lbbd_core._kernels.addresses import table_at
from lbbd_core._kernels.jit import Ints, kernel
from lbbd_core._model.budget import Budget
from lbbd_core._model.enums import Status
from lbbd_core._model.subproblem import Outcome, Task
from lbbd_core.subproblems._compiled_test import FOUND, IMPOSSIBLE, UNDECIDED, CompiledTest
from lbbd_core.subproblems._dual_feasible import Weights, dual_feasible
from lbbd_core.subproblems._rectangles.kernel import BOTTOM, ITEM, LEFT, WHOLE, decide
from lbbd_core.subproblems._rectangles.parameters import RECTANGLES

Size = tuple[int, int]


def _greedy_tries(nodes: int) -> int:
    return RECTANGLES.least_greedy_tries + nodes // RECTANGLES.nodes_per_greedy_try


# The compiled test can read only plain numbers.
_TEST_NODES, _TEST_TRIES = RECTANGLES.screen_nodes, _greedy_tries(RECTANGLES.screen_nodes)
_TEST_ITEMS = RECTANGLES.most_items_in_pricing

_ROWS, _COLUMNS = 4, 5
"""A test's data is the sheet's table with work rows below. Its first row has these two too."""


class Sheet:
    def __init__(self, size: Size, items: Mapping[Any, Size]) -> None:
        self.size = size
        fitting = (i for i, (w, h) in items.items() if w <= size[0] and h <= size[1])
        order = sorted(fitting, key=lambda i: (-items[i][0] * items[i][1], items[i]))
        self.items = {item: items[item] for item in order}
        self._numbers = {item: number for number, item in enumerate(order)}
        self._last_cover: tuple[tuple[Any, ...], tuple[Any, ...]] = (), ()

    @cached_property
    def functions(self) -> list[list[Weights]]:
        """For each of the two sides."""
        sides = ([size[a] for size in self.items.values()] for a in (0, 1))
        return [dual_feasible(own, room) for own, room in zip(sides, self.size, strict=True)]

    @cached_property
    def _table(self) -> Ints:
        across, up = self.functions
        rows = [[size[a] for size in self.items.values()] for a in (0, 1)]
        rows += [[w * WHOLE // holds for w in weights] for weights, holds in across + up]
        table = np.zeros((1 + len(rows), max(len(self.items), 4)), np.int64)
        table[0, :4] = *self.size, len(across), len(up)
        table[1:, : len(self.items)] = rows
        return table

    def search(
        self, items: Sequence[Any], nodes: int = RECTANGLES.screen_nodes, seed: int = 0
    ) -> Outcome:
        count = len(items)
        work = np.empty(_work_shape(count), np.int64)
        work[ITEM, :count] = [self._numbers[item] for item in items]
        verdict = _decide(self._table, count, _greedy_tries(nodes), nodes, seed, work)
        if verdict != FOUND:
            return Outcome.infeasible() if verdict == IMPOSSIBLE else Outcome.unknown()
        numbers, left, bottom = work[[ITEM, LEFT, BOTTOM], :count].tolist()
        corners = {n: [x, y] for n, x, y in zip(numbers, left, bottom, strict=True)}
        return Outcome.feasible({item: corners[self._numbers[item]] for item in items})

    def solve(self, task: Task, budget: Budget) -> Outcome:
        nodes = RECTANGLES.node_growth * RECTANGLES.screen_nodes
        while nodes <= RECTANGLES.most_nodes and not budget.expired():
            if (outcome := self.search(task.items, nodes, seed=nodes)).status is not Status.UNKNOWN:
                return outcome
            nodes *= RECTANGLES.node_growth
        if budget.expired():
            return Outcome.unknown()
        from lbbd_core.subproblems._rectangles.cpsat import lay_out

        return lay_out(self.size, {item: self.items[item] for item in task.items}, task, budget)

    def cover(self, failed: tuple[Any, ...]) -> tuple[Any, ...]:
        """An extended cover: the failed items and further ones, such that no subset with as many
        items as ``failed`` fits the sheet."""
        if (last := self._last_cover)[0] == failed:  # alike keys ask one after another
            return last[1]
        cover = sorted(failed, key=self._numbers.__getitem__, reverse=True)
        tests = RECTANGLES.lifting_tests
        for item in (item for item in self.items if item not in failed):
            for others in combinations(cover, len(failed) - 1):
                tests -= 1
                if tests < 0 or self.search((*others, item)).status is not Status.INFEASIBLE:
                    break
            else:
                cover.append(item)
        self._last_cover = failed, tuple(cover)
        return tuple(cover)

    def test(self) -> CompiledTest:
        rows, columns = self._table.shape
        data = np.zeros((rows + _WORK[0], max(columns, _WORK[1])), np.int64)
        data[:rows, :columns] = self._table
        data[0, [_ROWS, _COLUMNS]] = rows, data.shape[1]
        return CompiledTest(_may_hold, data.ravel(), self._numbers, tiered=True)


def call_kernels() -> None:
    sheet = Sheet((1, 1), {0: (1, 1)})
    sheet.search([0])
    if (test := sheet.test()) is not None:
        test.verdict([0])


def _work_shape(count: int) -> tuple[int, int]:
    return 2 * count + 16, 4 * count + 8


_WORK = _work_shape(_TEST_ITEMS)


@kernel(tiered=True)
def _decide(sheet: Ints, count: int, tries: int, nodes: int, seed: int, work: Ints) -> int:
    return decide(sheet, count, tries, nodes, seed, work)


def _may_hold(at: Any, numbers: Any, count: int, limit: int, told: Any) -> int:
    told[0], told[1] = 1, -1
    if count > _TEST_ITEMS:
        return UNDECIDED
    data = table_at(at, at[_ROWS] + _WORK[0], at[_COLUMNS])
    sheet, work = data[: at[_ROWS]], data[at[_ROWS] :]
    for k in range(count):
        work[ITEM, k] = numbers[k]
    verdict = decide(sheet, count, _TEST_TRIES, _TEST_NODES, 0, work)
    decided_work = count if verdict == FOUND else 4 * count
    told[0] = _TEST_NODES // 3 if verdict == UNDECIDED else decided_work
    return verdict
