"""The site-pattern master: the compact master reformulated, and solved by branch-and-price."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from lbbd_cdcplp.data import Data
from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.masters.compiled import CompiledMaster
from lbbd_cdcplp.parameters import MASTER
from lbbd_cdcplp.patterns.capacity import capacity_cut
from lbbd_cdcplp.patterns.heuristic import AnnealingHeuristic, TabuHeuristic
from lbbd_cdcplp.patterns.pricer import SitePricer
from lbbd_cdcplp.tabu import TabuSearch, lane_costs_with_trucks
from lbbd_cdcplp.variables import num_veh, p, x
from lbbd_core import Cut, Domain, Master, MasterResult, Problem, Search, Var
from lbbd_core.compiled import Bools, Floats, announcing
from lbbd_core.patterns import Block, Blocks, Constraint, Node, PatternMaster, Point, Row


class SitePatterns(CompiledMaster, PatternMaster):
    """A block is a site, and its items are clients. ``compact`` makes the master that a crowded
    instance is handed over to. ``rows`` join the LP when they are broken, as cuts do."""

    def __init__(
        self,
        problem: Problem[Any],
        data: Data,
        compact: Callable[[], Master],
        rows: Iterable[Cut] = (),
    ) -> None:
        CompiledMaster.__init__(self, problem.instance, data, problem.settings)
        PatternMaster.__init__(self, problem)
        in_tree = problem.settings.engine == "branch-and-check"
        may_be_crowded = len(data.clients) >= MASTER.crowded_clients
        self._compact = compact() if in_tree and may_be_crowded else None
        self._cuts: list[Cut] = []
        for row in rows:
            PatternMaster.add_cut(self, row)

    def load(self, notify: Callable[[str], None]) -> None:
        CompiledMaster.load(self, notify)
        PatternMaster.load(self, lambda message: None)
        if len(self._data.clients) >= MASTER.large_clients:
            with announcing(notify):
                import_module("lbbd_cdcplp.annealing.search").load()
        if self._compact is not None:
            self._compact.load(notify)

    def solve(self, search: Search) -> MasterResult:
        search.report_bound(self._data.least_cost)
        return super().solve(search)

    def branch_and_check(self, search: Search) -> MasterResult:
        search.report_bound(self._data.least_cost)
        return super().branch_and_check(search)

    def decompose(self) -> Blocks:
        data = self._data
        lanes = [{i: x[i, j] for i in data.costs[j]} for j in data.sites]
        costs = {lanes[j][i]: cost for j in data.sites for i, cost in data.costs[j].items()}
        domains = dict.fromkeys(costs, Domain(0, 1, True))
        for j in data.sites:
            costs |= {p[j]: data.fixed_cost[j], num_veh[j]: data.truck_cost}
            domains |= {
                p[j]: Domain(*data.opening_bounds(j), True),
                num_veh[j]: Domain(0, data.fleet[j], True),
            }
        return Blocks(
            [Block(j, [*map(lanes[j].get, data.clients)], (p[j], num_veh[j])) for j in data.sites],
            costs,
            domains.__getitem__,
            linking=(Constraint({at[i]: 1 for at in lanes if i in at}, 1, 1) for i in data.clients),
        )

    def pricer(self, stop: Bools) -> SitePricer:
        return SitePricer(self._arrays, stop, self._data.may_idle)

    def heuristic(self, search: Search, seed: int, stop: Bools) -> TabuHeuristic:
        tabu = TabuSearch.under_rules(self._arrays, seed, stop, self._data)
        parts = tabu, search, partial(self._offer, search), partial(self._hand_over, search)
        if len(self._data.clients) < MASTER.large_clients:
            return TabuHeuristic(*parts)
        from lbbd_cdcplp.annealing.search import Annealing

        return AnnealingHeuristic(Annealing(self._arrays, seed), self._instance, *parts)

    def separate(self, node: Node, point: Point) -> Row | None:
        return capacity_cut(self._arrays, node, point)

    def first_duals(self) -> Floats:
        return _second_cheapest(self._arrays)

    def item_sizes(self) -> Floats:
        return self._arrays.demand + 1.0

    def add_cut(self, cut: Cut) -> None:
        super().add_cut(cut)
        self._cuts.append(cut)

    def price(self, values: Mapping[Var, float]) -> float:
        """Every site of a plan is a pattern, at its true cost."""
        return math.fsum(self.blocks.costs[self.blocks.positions(values)] * [*values.values()])

    def _hand_over(self, search: Search, open_sites: int) -> None:
        """If the sites are crowded, run the classical loop on the compact master. Other workers
        stay on the tree, and all share their plans, cuts and bounds through the run."""
        compact, given, checked = self._compact, 0, None
        if compact is None or len(self._data.clients) < MASTER.crowded_site * open_sites:
            return
        while not search.budget.expired():
            for cut in self._cuts[given:]:
                compact.add_cut(cut)
                given += 1
            result = compact.solve(search)
            if result.bound is not None:
                search.report_bound(result.bound)
            candidate = result.candidate
            if candidate is None or candidate == checked or not search.check(candidate).cuts:
                return
            checked = candidate


def _second_cheapest(arrays: Arrays) -> Floats:
    """Each client's second cheapest lane, with its shares of a truck and of the site."""
    site_share = arrays.demand / np.maximum(arrays.capacity[:, None], 1)
    costs = np.sort(
        lane_costs_with_trucks(arrays) + arrays.fixed_cost[:, None] * site_share, axis=0
    )
    second = costs[min(1, len(costs) - 1)]
    return np.asarray(np.where(np.isfinite(second), second, costs[0]))
