"""What becomes of the tree's solutions and bounds, under each of the two engines."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.patterns.node import Row
from lbbd_cdcplp.variables import num_veh, p, x
from lbbd_core import Candidate, Cut, Search, Var
from lbbd_core.compiled import Ints


class TreeReferee:
    """Sends each whole-numbered solution through the run's checker."""

    def __init__(self, search: Search, arrays: Arrays, cuts: Sequence[Row]) -> None:
        self._search, self._arrays = search, arrays
        self.cuts = cuts
        self.bound = 0.0
        self._lock = threading.Lock()
        self.candidate: Candidate | None = None
        lanes = np.where(np.isfinite(arrays.cost), arrays.cost, 0.0)
        dearest = (
            lanes.max(axis=0).sum() + (arrays.fixed_cost + arrays.truck_cost * arrays.fleet).sum()
        )
        self._beyond_any_plan = 1.01 * float(dearest) + (search.resolution or 1.0)

    def cutoff(self) -> float:
        return min(self._search.cutoff, self._beyond_any_plan)

    def judge(self, site_of: Ints, trucks: Ints) -> None:
        self._search.check(_candidate(site_of, trucks))

    def consider(self, site_of: Ints, trucks: Ints) -> None:
        self._search.suggest(_candidate(site_of, trucks))

    def bounded(self, bound: float) -> None:
        with self._lock:
            if bound <= self.bound:
                return
            self.bound = bound = math.inf if bound >= self._beyond_any_plan else bound
        self._search.report_bound(bound)


class LoopReferee(TreeReferee):
    """Keeps the best solution that the cuts so far allow, unchecked, for the loop to check."""

    def __init__(
        self, search: Search, arrays: Arrays, cuts: Sequence[Row], unscaled: Sequence[Cut]
    ) -> None:
        super().__init__(search, arrays, cuts)
        self._unscaled = unscaled
        self._own_cutoff = math.inf

    def cutoff(self) -> float:
        return min(super().cutoff(), self._own_cutoff)

    def judge(self, site_of: Ints, trucks: Ints) -> None:
        arrays, step = self._arrays, self._search.resolution
        candidate = _candidate(site_of, trucks)
        # A row is scaled by its largest coefficient, so its tolerance can hide a whole truck.
        if any(cut.excludes(candidate) for cut in self._unscaled):
            return
        served = site_of == np.arange(len(trucks))[:, None]
        cost = arrays.cost[served].sum() + arrays.fixed_cost @ (trucks > 0)
        cost += arrays.truck_cost * trucks.sum()
        with self._lock:
            if cost < self.cutoff():
                self._own_cutoff = cost - (step / 2 if step > 1e-13 * cost else 1e-10 * cost)
                self.candidate = candidate

    consider = judge


def _candidate(site_of: Ints, trucks: Ints) -> Candidate:
    values: dict[Var, float] = {x[i, j]: 1 for i, j in enumerate(site_of.tolist())}
    for j, count in enumerate(trucks.tolist()):
        values |= {p[j]: min(count, 1), num_veh[j]: count}
    return Candidate(values)
