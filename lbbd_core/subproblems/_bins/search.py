"""The compiled search, as tasks and as pricing call it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from lbbd_core._model.subproblem import Outcome
from lbbd_core.compiled import Ints, addressable, kernel, table_at
from lbbd_core.subproblems._bins.kernel import FOUND, IMPOSSIBLE, OPENS, TAKEN, WORK_ROWS, complete
from lbbd_core.subproblems._ready import Test

STEPS_IN_PRICING = 2000
_CAPACITY, _MOST_BINS, _WIDTH = range(3)
"""A test's data is a table: a row with these, the sizes, room to sort some, and the work rows."""


def load() -> None:
    search({0: 1, 1: 1}, 2, 1, 10)
    addressable(_may_hold)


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


def compiled_test(sizes: Mapping[Any, int], capacity: int, bins: int | None) -> Test | None:
    if (address := addressable(_may_hold)) is None:
        return None
    count = len(sizes)
    data = np.zeros((3 + WORK_ROWS, count + 3), np.int64)
    data[0, :3] = capacity, count if bins is None else bins, count + 3
    data[1, :count] = [*sizes.values()]
    return Test(address, data.ravel(), {item: number for number, item in enumerate(sizes)})


@kernel
def _search(sizes: Ints, bins: int, capacity: int, steps: int, work: Ints) -> int:
    return complete(sizes, len(sizes), bins, capacity, steps, work)


def _may_hold(at: Any, numbers: Any, count: int, limit: int) -> int:
    data = table_at(at, 3 + WORK_ROWS, at[_WIDTH])
    sizes = data[2]
    for a in range(count):
        size, b = data[1, numbers[a]], a
        while b > 0 and sizes[b - 1] < size:
            sizes[b] = sizes[b - 1]
            b -= 1
        sizes[b] = size
    bins, work = min(limit, at[_MOST_BINS]), data[3:]
    return int(complete(sizes, count, bins, at[_CAPACITY], STEPS_IN_PRICING, work) != IMPOSSIBLE)
