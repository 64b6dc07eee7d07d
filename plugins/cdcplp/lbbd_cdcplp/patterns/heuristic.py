"""The searches for plans beside the tree, and the hand-over of crowded instances."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from lbbd_cdcplp.instance import Instance
from lbbd_cdcplp.plan import Fleets, fleets_from, fleets_of
from lbbd_cdcplp.tabu import TabuSearch
from lbbd_core import Search
from lbbd_core.compiled import Floats
from lbbd_core.patterns import Heuristic

if TYPE_CHECKING:
    from lbbd_cdcplp.annealing.search import Annealing

FIRST_STEPS = 20
"""The most that the annealing gets before the root, to find a first plan."""

PATIENCE, MANY_LANES = 500, 30_000
"""The annealing's share halves after so many steps without success, or sooner with fewer lanes."""


class Tabu(Heuristic):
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
        self._share(self._tabu)

    def take_over(self) -> None:
        self._hand_over(self._tabu.open_sites)

    def round(self, items: Floats) -> None:
        self._tabu.polish(items)
        self._share(self._tabu)

    def step(self) -> None:
        self._tabu.step()
        self._share(self._tabu)

    def _share(self, finder: TabuSearch | Annealing) -> bool:
        if better := finder.cost < min(self._offered, self._search.cutoff):
            self._offered = finder.cost
            self._offer(fleets_from(finder.trucks))
        return better


class Annealed(Tabu):
    """For large instances. The tabu search helps only until there is a plan."""

    share = 0.5

    def __init__(self, annealing: Annealing, instance: Instance, *parts: Any) -> None:
        super().__init__(*parts)
        self._annealing, self._instance, self._last_success = annealing, instance, 0
        lanes = len(instance.clients) * len(instance.sites)
        self._patience = PATIENCE * min(lanes / MANY_LANES, 1) ** 2

    def begin(self) -> None:
        self._annealing.begin()
        self._share(self._annealing)
        for _ in range(FIRST_STEPS):
            if self._search.incumbent is None and not self._search.budget.expired():
                self._annealing.step()
                self._share(self._annealing)
        if self._search.incumbent is None:
            super().begin()

    def take_over(self) -> None:
        if (best := self._search.incumbent) is not None and not self._instance.vehicle.cost:
            self._hand_over(len(fleets_of(self._instance, best.solution)))

    def round(self, items: Floats) -> None:
        self._catch_up()
        self._annealing.follow(items)
        self._share(self._annealing)

    def step(self) -> None:
        annealing = self._annealing
        self._catch_up()
        annealing.step()
        if self._share(annealing):
            self._last_success = annealing.steps
        idle = (annealing.steps - self._last_success) / max(self._patience, self._last_success)
        self.share = max(0.5 / (1 + idle**2), 0.1)
        if self._search.incumbent is None:
            super().step()

    def _catch_up(self) -> None:
        best = self._search.incumbent
        if best is not None and best.objective < self._annealing.cost - 1e-9 * abs(best.objective):
            self._annealing.adopt(fleets_of(self._instance, best.solution), best.objective)
