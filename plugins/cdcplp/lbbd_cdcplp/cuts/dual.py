"""The cut from the duals of a site's bin-packing LP."""

from __future__ import annotations

import importlib
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from lbbd_cdcplp.cuts.hooker import Hooker
from lbbd_cdcplp.cuts.knapsack import Knapsack
from lbbd_cdcplp.variables import num_veh, x
from lbbd_core import Conflict, Cut, Problem

FINEST = 840
"""The most parts that a truck is divided into. Every number up to 8 divides it."""

MOST_ROUNDS = 100


class Dual(Hooker):
    """Weigh a site's clients by the duals of its bin-packing LP, and make the fleet carry them.

    Valid for any weights, because exact knapsacks find the most that one truck can hold. The LP
    only makes them good. Where they prove too few trucks, the paper's cut is added.
    """

    name = "dual"

    def __init__(self, problem: Problem[Any]) -> None:
        super().__init__(problem)
        importlib.import_module("highspy")  # before the clock starts

    def fleet_cuts(self, conflict: Conflict, needed: int) -> Iterator[Cut]:
        j, data = conflict.task.key, self.data
        trips = data.trips[j]
        own = {i: trips[i] for i in conflict.task.items}
        # HiGHS fixes its thread count once per calling thread, and this one is the master's.
        with ThreadPoolExecutor(1) as thread:
            weights = _whole(thread.submit(_duals, own, data.range).result())
        truck = _loads(own, weights, data.range)
        holds = truck.heaviest().weight
        # Lifting favours whoever comes early: the conflict's own, then those cheap to serve.
        for i in sorted(trips, key=lambda i: (i not in own, data.costs[j][i])):
            if not weights.get(i):
                weights[i] = holds - truck.heaviest(beside=trips[i]).weight
                truck.add(i, trips[i], weights[i])
        if holds:
            yield holds * num_veh[j] >= sum(weight * x[i, j] for i, weight in weights.items())
        if sum(weights[i] for i in own) <= holds * (needed - 1):
            yield from super().fleet_cuts(conflict, needed)


def _duals(trips: Mapping[int, int], reach: int) -> dict[int, float]:
    """Each client's share of a truck in the Gilmore-Gomory LP, by column generation."""
    import highspy
    import numpy as np

    row = {i: position for position, i in enumerate(trips)}
    lp = highspy.Highs()
    lp.silent()
    lp.setOptionValue("threads", 1)
    for _ in row:
        lp.addRow(1, highspy.kHighsInf, 0, np.empty(0, np.int32), np.empty(0))
    duals = dict.fromkeys(row, 0.0)
    loads: list[tuple[int, ...]] = [(i,) for i in row]
    for _ in range(MOST_ROUNDS):
        for load in loads:
            rows = np.array([row[i] for i in load], np.int32)
            lp.addCol(1, 0, highspy.kHighsInf, len(load), rows, np.ones(len(load)))
        lp.run()
        if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        duals = dict(zip(row, lp.getSolution().row_dual, strict=True))
        best = _loads(trips, _in_parts(duals, FINEST), reach).heaviest()
        if best.weight <= FINEST:
            break
        loads = [best.clients]
    return duals


def _whole(duals: Mapping[int, float]) -> dict[int, int]:
    """The smallest whole numbers in the duals' proportions, or near ones."""
    for parts in range(1, 61):
        weights = _in_parts(duals, parts)
        if sum(weights.values()) >= parts * sum(duals.values()) - 1e-6:
            return weights
    return _in_parts(duals, FINEST)


def _in_parts(duals: Mapping[int, float], parts: int) -> dict[int, int]:
    return {i: max(0, int(parts * dual + 1e-6)) for i, dual in duals.items()}


def _loads(trips: Mapping[int, int], weights: Mapping[int, int], reach: int) -> Knapsack:
    truck = Knapsack(reach)
    for i, trip in trips.items():
        truck.add(i, trip, weights[i])
    return truck
