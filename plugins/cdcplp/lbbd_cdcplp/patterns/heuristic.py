"""The tabu search beside the tree, and the hand-over of crowded instances."""

from __future__ import annotations

import math
from collections.abc import Callable

from lbbd_cdcplp.plan import Fleets
from lbbd_cdcplp.tabu import TabuSearch
from lbbd_core import Search
from lbbd_core.compiled import Floats
from lbbd_core.patterns import Heuristic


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
        self._share()

    def take_over(self) -> None:
        self._hand_over(self._tabu.open_sites)

    def round(self, items: Floats) -> None:
        self._tabu.polish(items)
        self._share()

    def step(self) -> None:
        self._tabu.step()
        self._share()

    def _share(self) -> None:
        if self._tabu.cost < min(self._offered, self._search.cutoff):
            self._offered = self._tabu.cost
            self._offer(self._tabu.fleets())
