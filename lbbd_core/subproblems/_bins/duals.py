"""Weights for items from the duals of their bin-packing LP.

Any weights give a valid cut, because exact knapsacks find the most that one bin can hold. The LP
only makes them good.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from lbbd_core._workers.threads import in_thread
from lbbd_core.subproblems._bins.knapsack import Knapsack

FINEST = 840
"""The most parts that a bin is divided into. Every number up to 8 divides it."""

MOST_ROUNDS = 100


def lifted_weights(
    sizes: Mapping[Any, int], capacity: int, own: Iterable[Any], order: Iterable[Any]
) -> tuple[dict[Any, int], int]:
    """Weights that suit the ``own`` items, and the most that one bin holds of them. In ``order``,
    each item that has none yet gets all that it can."""
    chosen = {i: sizes[i] for i in own}
    weights = dict(zip(chosen, _weights(tuple(chosen.values()), capacity), strict=True))
    loads = _loads(chosen, weights, capacity)
    holds = loads.heaviest().weight
    for i in order:
        if not weights.get(i):
            weights[i] = holds - loads.heaviest(beside=sizes[i]).weight
            loads.add(i, sizes[i], weights[i])
    return weights, holds


@lru_cache(maxsize=1024)
def _weights(sizes: tuple[int, ...], capacity: int) -> tuple[int, ...]:
    # HiGHS fixes its thread count once per calling thread, and this one is the master's.
    duals = in_thread(lambda: _duals(dict(enumerate(sizes)), capacity)).result()
    return tuple(_whole(duals).values())


def _duals(sizes: Mapping[Any, int], capacity: int) -> dict[Any, float]:
    """Each item's share of a bin in the Gilmore-Gomory LP, by column generation."""
    import highspy
    import numpy as np

    row = {i: position for position, i in enumerate(sizes)}
    lp = highspy.Highs()
    lp.silent()
    lp.setOptionValue("threads", 1)
    for _ in row:
        lp.addRow(1, highspy.kHighsInf, 0, np.empty(0, np.int32), np.empty(0))
    duals = dict.fromkeys(row, 0.0)
    loads: list[tuple[Any, ...]] = [(i,) for i in row]
    for _ in range(MOST_ROUNDS):
        for load in loads:
            rows = np.array([row[i] for i in load], np.int32)
            lp.addCol(1, 0, highspy.kHighsInf, len(load), rows, np.ones(len(load)))
        lp.run()
        if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        duals = dict(zip(row, lp.getSolution().row_dual, strict=True))
        best = _loads(sizes, _in_parts(duals, FINEST), capacity).heaviest()
        if best.weight <= FINEST:
            break
        loads = [best.items]
    return duals


def _whole(duals: Mapping[Any, float]) -> dict[Any, int]:
    """The smallest whole numbers in the duals' proportions, or near ones."""
    for parts in range(1, 61):
        weights = _in_parts(duals, parts)
        if sum(weights.values()) >= parts * sum(duals.values()) - 1e-6:
            return weights
    return _in_parts(duals, FINEST)


def _in_parts(duals: Mapping[Any, float], parts: int) -> dict[Any, int]:
    return {i: max(0, int(parts * dual + 1e-6)) for i, dual in duals.items()}


def _loads(sizes: Mapping[Any, int], weights: Mapping[Any, int], capacity: int) -> Knapsack:
    loads = Knapsack(capacity)
    for i, size in sizes.items():
        loads.add(i, size, weights[i])
    return loads
