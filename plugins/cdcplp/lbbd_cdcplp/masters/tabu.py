"""The tabu search as a master that only offers plans. It never proves a bound."""

from __future__ import annotations

import math

from lbbd_cdcplp.masters.compiled import CompiledMaster
from lbbd_cdcplp.parameters import TABU
from lbbd_cdcplp.plan import fleets_from
from lbbd_cdcplp.tabu import TabuSearch
from lbbd_core import Cut, MasterResult, Search
from lbbd_core.patterns import stop_flag


class TabuMaster(CompiledMaster):
    def add_cut(self, cut: Cut) -> None:
        """It proposes no candidates, so it has no use for cuts."""

    def solve(self, search: Search) -> MasterResult:
        with stop_flag(search.budget) as stop:
            tabu = TabuSearch.under_rules(self._arrays, search.budget.seed, stop, self._data)
            tabu.begin()
            best, idle, most_idle = math.inf, 0, TABU.idle_moves_per_site * len(self._data.sites)
            while True:
                if tabu.cost < best:
                    best, idle = tabu.cost, 0
                    self._offer(search, fleets_from(tabu.trucks))
                if idle >= most_idle or search.budget.expired():
                    return MasterResult()
                tabu.step()
                idle += 1
