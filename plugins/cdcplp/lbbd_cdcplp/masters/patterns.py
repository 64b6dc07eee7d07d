"""The site-pattern master: the compact master reformulated, and solved by branch-and-price."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from lbbd_cdcplp.data import Data
from lbbd_cdcplp.instance import Instance
from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.kernels.jit import Ints
from lbbd_cdcplp.masters.compiled import CompiledMaster, stop_flag
from lbbd_cdcplp.patterns.node import Row
from lbbd_cdcplp.patterns.search import branch_and_price
from lbbd_cdcplp.variables import num_veh, p, x
from lbbd_core import Candidate, Cut, MasterResult, Search, Settings, Var


class PatternMaster(CompiledMaster):
    """A cut over p, x and numVeh becomes a row. Its dual only shifts the profits in pricing."""

    def __init__(self, instance: Instance, data: Data, settings: Settings) -> None:
        super().__init__(instance, data, settings)
        self._cuts: list[Row] = []

    def add_cut(self, cut: Cut) -> None:
        sites, clients = self._arrays.cost.shape
        parts = {p.name: np.zeros(sites), num_veh.name: np.zeros(sites)}
        parts[x.name] = np.zeros((sites, clients))
        scale = max(map(abs, cut.terms.values()), default=1.0)
        for var, coefficient in cut.terms.items():
            self.domain(var)
            parts[var.name][var.index[::-1]] = coefficient / scale
        self._cuts.append(Row(parts[p.name], parts[num_veh.name], parts[x.name], cut.lower / scale))

    def solve(self, search: Search) -> MasterResult:
        return self._search(search, _LoopReferee(search, self._arrays, self._cuts))

    def branch_and_check(self, search: Search) -> MasterResult:
        return self._search(search, _TreeReferee(search, self._arrays, self._cuts))

    def price(self, values: Mapping[Var, float]) -> float:
        """Every site of a plan is a pattern, at its true cost."""
        data = self._data
        costs = {p.name: lambda j: data.fixed_cost[j], num_veh.name: lambda j: data.truck_cost}
        return math.fsum(
            value
            * (
                data.costs[var.index[1]][var.index[0]]
                if var.name == x.name
                else costs[var.name](*var.index)
            )
            for var, value in values.items()
        )

    def _search(self, search: Search, referee: _TreeReferee) -> MasterResult:
        with stop_flag(search) as stop:
            finished = branch_and_price(
                self._arrays, referee, search.budget, stop, lambda plan: self._offer(search, plan)
            )
        if finished:
            referee.bounded(referee.cutoff())
        return MasterResult(referee.bound, referee.candidate, finished)


class _TreeReferee:
    """Sends each whole-numbered solution through the run's checker."""

    def __init__(self, search: Search, arrays: Arrays, cuts: Sequence[Row]) -> None:
        self._search, self._arrays = search, arrays
        self.cuts = cuts
        self.bound = 0.0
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
        if bound > self.bound:
            self.bound = math.inf if bound >= self._beyond_any_plan else bound
            self._search.report_bound(self.bound)


class _LoopReferee(_TreeReferee):
    """Keeps the best solution that the cuts so far allow, unchecked, for the loop to check."""

    _own_cutoff = math.inf

    def cutoff(self) -> float:
        return min(super().cutoff(), self._own_cutoff)

    def judge(self, site_of: Ints, trucks: Ints) -> None:
        arrays, step = self._arrays, self._search.resolution
        served = site_of == np.arange(len(trucks))[:, None]
        if any(cut.excludes(trucks * 1.0, (trucks > 0) * 1.0, served * 1.0) for cut in self.cuts):
            return
        cost = arrays.cost[served].sum() + arrays.fixed_cost @ (trucks > 0)
        cost += arrays.truck_cost * trucks.sum()
        if cost < self.cutoff():
            self._own_cutoff = cost - (step / 2 if step > 1e-13 * cost else 1e-10 * cost)
            self.candidate = _candidate(site_of, trucks)


def _candidate(site_of: Ints, trucks: Ints) -> Candidate:
    values: dict[Var, float] = {x[i, j]: 1 for i, j in enumerate(site_of.tolist())}
    for j, count in enumerate(trucks.tolist()):
        values |= {p[j]: min(count, 1), num_veh[j]: count}
    return Candidate(values)
