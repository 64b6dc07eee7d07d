"""The searches for plans beside the tree, and the hand-over of crowded instances."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from lbbd_cdcplp.instance import Instance
from lbbd_cdcplp.parameters import MASTER
from lbbd_cdcplp.plan import Fleets, fleets_from, fleets_of
from lbbd_cdcplp.tabu import TabuSearch
from lbbd_core import Search
from lbbd_core.compiled import Floats
from lbbd_core.patterns import Heuristic

if TYPE_CHECKING:
    from lbbd_cdcplp.annealing.search import Annealing


class TabuHeuristic(Heuristic):
    """The tabu search beside the tree. ``hand_over`` gets a plan's number of open sites."""

    def __init__(
        self,
        tabu: TabuSearch,
        search: Search,
        offer: Callable[[Fleets], None],
        hand_over: Callable[[int], None],
    ) -> None:
        self._tabu, self._search, self._offer, self._hand_over = tabu, search, offer, hand_over
        self._offered = math.inf

    def begin(self) -> None:
        self._tabu.begin()
        self._offer_if_better(self._tabu)

    def take_over(self) -> None:
        self._hand_over(self._tabu.open_sites)

    def round(self, items: Floats) -> None:
        self._tabu.polish(items)
        self._offer_if_better(self._tabu)

    def step(self) -> None:
        self._tabu.step()
        self._offer_if_better(self._tabu)

    def _offer_if_better(self, finder: TabuSearch | Annealing) -> bool:
        if better := finder.cost < min(self._offered, self._search.cutoff):
            self._offered = finder.cost
            self._offer(fleets_from(finder.trucks))
        return better


class AnnealingHeuristic(TabuHeuristic):
    """For large instances. The tabu search helps only until there is a plan."""

    share = MASTER.annealing_share

    def __init__(self, annealing: Annealing, instance: Instance, *parts: Any) -> None:
        super().__init__(*parts)
        self._annealing, self._instance, self._last_success = annealing, instance, 0
        kept_open = (site for site in instance.sites if site.name in instance.rules.open)
        self._sunk_cost = float(sum(site.fixed_cost for site in kept_open))
        lanes = len(instance.clients) * len(instance.sites)
        self._halving_steps = MASTER.halving_steps * min(lanes / MASTER.many_lanes, 1) ** 2

    def begin(self) -> None:
        self._annealing.begin()
        self._offer_if_better(self._annealing)
        for _ in range(MASTER.first_steps):
            if self._search.incumbent is None and not self._search.budget.expired():
                self._annealing.step()
                self._offer_if_better(self._annealing)
        if self._search.incumbent is None:
            super().begin()

    def take_over(self) -> None:
        """On a large instance, the compact master pays only if trucks cost nothing."""
        if (best := self._search.incumbent) is not None and not self._instance.vehicle.cost:
            self._hand_over(len(fleets_of(self._instance, best.solution)))

    def round(self, items: Floats) -> None:
        self._adopt_incumbent()
        self._annealing.follow(items)
        self._offer_if_better(self._annealing)

    def step(self) -> None:
        annealing = self._annealing
        self._adopt_incumbent()
        annealing.step()
        if self._offer_if_better(annealing):
            self._last_success = annealing.steps
        halving = max(self._halving_steps, self._last_success)
        idle = (annealing.steps - self._last_success) / halving
        self.share = max(MASTER.annealing_share / (1 + idle**2), MASTER.least_annealing_share)
        if self._search.incumbent is None:
            super().step()

    def _adopt_incumbent(self) -> None:
        if (best := self._search.incumbent) is None:
            return
        cost = best.objective - self._sunk_cost
        if cost < self._annealing.cost - MASTER.least_improvement * abs(best.objective):
            self._annealing.adopt(fleets_of(self._instance, best.solution), cost)
