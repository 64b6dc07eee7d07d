"""The best plan, and the next best ones with other sets of open sites."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import lbbd_core as lbbd
from lbbd_cdcplp.plan import Plan, open_sites
from lbbd_cdcplp.problem import PlantLocation
from lbbd_cdcplp.variables import p, x
from lbbd_core import Cut, InvalidSolution, Linear, Result

__all__ = ["alternatives"]


def alternatives(instance: Any, count: int, **settings: Any) -> Iterator[Result]:
    """Up to ``count`` results, each the optimum among the sets of sites that no earlier one has.

    The instance and the settings are those of ``lbbd_core.solve``, and hold for each run. Only the
    last result may lack a plan: it is ``infeasible`` if there is no further set.

    Opening a site for nothing is no alternative, so each site must serve a client unless the rules
    keep it open. That is not asked if even the best plan has such a site, to reach ``min_sites``.
    """
    if settings.get("checkpoint") is not None:
        raise lbbd.InputError("each run solves another problem", place="setting checkpoint")
    plans: list[Plan] = []

    class OtherSites(_OtherSites):
        name = "cdcplp-alternative"
        earlier = plans

    for _ in range(count):
        yield (result := lbbd.solve(OtherSites if plans else "cdcplp", instance, **settings))
        if result.solution is None or result.stop_reason == "interrupted":
            return
        plans.append(result.solution)
        settings |= {"start": None, "options": result.settings["options"]}


class _OtherSites(PlantLocation):
    earlier: list[Plan]

    def _rows(self) -> Iterator[Cut]:
        yield from super()._rows()
        data = self.data
        for plan in self.earlier:
            had = open_sites(self.instance, plan)
            signs = {p[j]: -1.0 if j in had else 1.0 for j in data.sites}
            yield Linear(signs, len(had)) >= 1
        for j in self._must_serve():
            yield Linear({x[i, j]: 1.0 for i in data.trips[j]}) >= p[j]

    def check(self, solution: Plan) -> Fraction:
        cost, own = super().check(solution), open_sites(self.instance, solution)
        if any(own == open_sites(self.instance, plan) for plan in self.earlier):
            raise InvalidSolution("an earlier plan has the same sites")
        if self._idle(solution) & self._must_serve():
            raise InvalidSolution("a site is open for nothing")
        return cost

    def _must_serve(self) -> set[int]:
        kept = self.data.kept_open
        return set() if self._idle(self.earlier[0]) - kept else {*self.data.sites} - kept

    def _idle(self, plan: Plan) -> set[int]:
        idle = [entry for entry in plan["sites"] if not any(entry["trucks"])]
        return open_sites(self.instance, {"sites": idle})
