"""The site-pattern master: the compact master reformulated, and solved by branch-and-price."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from lbbd_cdcplp.data import Data
from lbbd_cdcplp.instance import Instance
from lbbd_cdcplp.masters.compiled import CompiledMaster, stop_flag
from lbbd_cdcplp.patterns.node import Row
from lbbd_cdcplp.patterns.referees import LoopReferee, TreeReferee
from lbbd_cdcplp.patterns.search import CROWDED_INSTANCE, Job, branch_and_price
from lbbd_cdcplp.variables import num_veh, p, x
from lbbd_core import Cut, Master, MasterResult, Search, Settings, Var


class PatternMaster(CompiledMaster):
    """A cut over p, x and numVeh becomes a row. Its dual only shifts the profits in pricing."""

    def __init__(
        self, instance: Instance, data: Data, settings: Settings, compact: Callable[[], Master]
    ) -> None:
        super().__init__(instance, data, settings)
        self._compact = compact() if len(data.clients) >= CROWDED_INSTANCE else None
        self._cuts: list[Cut] = []
        self._rows: list[Row] = []

    def load(self, notify: Callable[[str], None]) -> None:
        super().load(notify)
        if self._compact is not None:
            self._compact.load(notify)

    def add_cut(self, cut: Cut) -> None:
        shape = self._arrays.cost.shape
        parts = {
            p.name: np.zeros(shape[0]),
            num_veh.name: np.zeros(shape[0]),
            x.name: np.zeros(shape),
        }
        scale = max(map(abs, cut.terms.values()), default=1.0)
        for var, coefficient in cut.terms.items():
            self.domain(var)  # refuses a variable that does not exist
            parts[var.name][var.index[::-1]] = coefficient / scale
        self._cuts.append(cut)
        self._rows.append(Row(parts[p.name], parts[num_veh.name], parts[x.name], cut.lower / scale))

    def solve(self, search: Search) -> MasterResult:
        return self._search(search, LoopReferee(search, self._arrays, self._rows, self._cuts), None)

    def branch_and_check(self, search: Search) -> MasterResult:
        hand_over = (
            None if self._compact is None else partial(self._hand_over, self._compact, search)
        )
        return self._search(search, TreeReferee(search, self._arrays, self._rows), hand_over)

    def price(self, values: Mapping[Var, float]) -> float:
        """Every site of a plan is a pattern, at its true cost."""
        data = self._data
        unit_cost: dict[str, Callable[..., float]] = {
            p.name: lambda j: data.fixed_cost[j],
            num_veh.name: lambda j: data.truck_cost,
            x.name: lambda i, j: data.costs[j][i],
        }
        return math.fsum(value * unit_cost[var.name](*var.index) for var, value in values.items())

    def _search(
        self, search: Search, referee: TreeReferee, hand_over: Callable[[], None] | None
    ) -> MasterResult:
        with stop_flag(search) as stop:
            job = Job(self._arrays, referee, stop, partial(self._offer, search), hand_over)
            finished = branch_and_price(job, search.budget)
        if finished:
            referee.bounded(referee.cutoff())
        return MasterResult(referee.bound, referee.candidate, finished)

    def _hand_over(self, compact: Master, search: Search) -> None:
        """Solve and check in turn on the compact master. Other workers stay on the tree, and
        the two share their plans, cuts and bounds through the run."""
        given, checked = 0, None
        while not search.budget.expired():
            for cut in self._cuts[given:]:
                compact.add_cut(cut)
                given += 1
            result = compact.solve(cast(Search, _OnOneCore(search)))
            if result.bound is not None:
                search.report_bound(result.bound)
            candidate = result.candidate
            if candidate is None or candidate == checked or not search.check(candidate).cuts:
                return
            checked = candidate


class _OnOneCore:
    def __init__(self, search: Search) -> None:
        self._search = search
        self.budget = replace(search.budget, threads=1)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._search, name)
