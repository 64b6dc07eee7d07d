"""What the plant location cuts have in common: the sites that a conflict is tried at."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from lbbd_cdcplp.data import Data
from lbbd_core import Conflict, Cut, CutGenerator, Task


class SiteCuts(CutGenerator):
    """Cuts on one site's fleet. With ``options.share_conflicts``, on other sites' fleets too."""

    problem: Any

    @property
    def data(self) -> Data:
        data: Data = self.problem.data
        return data

    @abstractmethod
    def fleet_cuts(self, conflict: Conflict, needed: int) -> Iterator[Cut]:
        """Cuts that exclude serving the conflict's clients with fewer than ``needed`` trucks."""

    def cuts(self, conflict: Conflict) -> Iterator[Cut]:
        if conflict.bound is None:  # over capacity, by less than the master's rounding
            yield conflict.changes() >= 1
            return
        yield from self.fleet_cuts(conflict, int(conflict.bound))
        if self.problem.options.share_conflicts:
            for shared, needed in self._elsewhere(conflict):
                yield from self.fleet_cuts(shared, needed)

    def _elsewhere(self, conflict: Conflict) -> Iterator[tuple[Conflict, int]]:
        """Each other site where these clients need more trucks than their total distance shows.

        Trips differ from site to site, so each of these has a proof of its own.
        """
        data = self.data
        for j in data.sites:
            clients = tuple(i for i in conflict.task.items if i in data.trips[j])
            if j == conflict.task.key or len(clients) < 2:
                continue
            by_distance = max(1, -(-sum(data.trips[j][i] for i in clients) // data.range))
            task = Task(j, clients, allowance=by_distance)
            outcome = conflict.solve(task)
            if outcome.bound is not None and outcome.bound > by_distance:
                yield replace(conflict, task=task, outcome=outcome), int(outcome.bound)
