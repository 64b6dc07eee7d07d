"""The compiled search, as tasks and as pricing call it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from lbbd_core._kernels.addresses import table_at
from lbbd_core._kernels.jit import Ints, kernel
from lbbd_core._model.subproblem import Outcome
from lbbd_core.subproblems._bins.fitting import fitted_row, heaviest_load
from lbbd_core.subproblems._bins.kernel import OPENS, TAKEN, WORK_ROWS, complete
from lbbd_core.subproblems._bins.parameters import BINS
from lbbd_core.subproblems._compiled_test import FOUND, IMPOSSIBLE, UNDECIDED, CompiledTest

STEPS_IN_PRICING = BINS.compiled_test_steps  # a kernel can read only a plain number
_CAPACITY, _MOST_BINS, _WIDTH = range(3)
"""A test's data is a table: a row with these, the sizes, room to sort some, and the work rows."""


def call_kernels() -> None:
    search({0: 1, 1: 1}, 2, 1, 10)
    bins_test({0: 1}, 1, 1).verdict([0])
    heaviest_load(np.ones(1, np.int64), np.ones(1), 1)


def search(sizes: Mapping[Any, int], capacity: int, bins: int, steps: int) -> Outcome:
    items = sorted(sizes, key=sizes.__getitem__, reverse=True)
    if len(items) <= bins:
        return Outcome.feasible([[item] for item in items])
    work = np.empty((WORK_ROWS, len(items)), np.int64)
    verdict = _search(np.array([sizes[i] for i in items], np.int64), bins, capacity, steps, work)
    if verdict != FOUND:
        return Outcome.infeasible() if verdict == IMPOSSIBLE else Outcome.unknown()
    packing: list[list[Any]] = []
    for position, opens in zip(work[TAKEN].tolist(), work[OPENS].tolist(), strict=True):
        packing += [[]] if opens else []
        packing[-1].append(items[position])
    return Outcome.feasible(packing)


def bins_test(sizes: Mapping[Any, int], capacity: int, bins: int | None) -> CompiledTest:
    count = len(sizes)
    data = np.zeros((3 + WORK_ROWS, count + 3), np.int64)
    data[0, :3] = capacity, count if bins is None else bins, count + 3
    data[1, :count] = [*sizes.values()]
    numbers = {item: number for number, item in enumerate(sizes)}
    fit_row = partial(fitted_row, data[1, :count], capacity, bins)
    return CompiledTest(_may_hold, data.ravel(), numbers, fit_row=fit_row, tiered=True)


@kernel(tiered=True)
def _search(sizes: Ints, bins: int, capacity: int, steps: int, work: Ints) -> int:
    return complete(sizes, len(sizes), bins, capacity, steps, work)


def _may_hold(at: Any, numbers: Any, count: int, limit: int, told: Any) -> int:
    data = table_at(at, 3 + WORK_ROWS, at[_WIDTH])
    sizes = data[2]
    for a in range(count):
        size, b = data[1, numbers[a]], a
        while b > 0 and sizes[b - 1] < size:
            sizes[b] = sizes[b - 1]
            b -= 1
        sizes[b] = size
    # Without a limit, the fewest bins that a short search can do with.
    most, work, unlimited = min(limit, at[_MOST_BINS]), data[3:], limit >= at[_WIDTH]
    told[0], told[1], verdict = 1, 1 if unlimited else most, UNDECIDED
    while told[1] <= most:
        verdict = complete(sizes, count, told[1], at[_CAPACITY], STEPS_IN_PRICING, work)
        told[0] += STEPS_IN_PRICING // 50 * (verdict == UNDECIDED)
        if verdict == FOUND:
            break
        told[1] += 1
    return verdict
