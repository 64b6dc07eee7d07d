"""The paper's cut, extended to the clients whose trips are at least as long."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

from lbbd_cdcplp.cuts.site_cuts import SiteCuts
from lbbd_cdcplp.variables import num_veh, x
from lbbd_core import Conflict, Cut, Problem
from lbbd_core.subproblems import dual_feasible

Weights = tuple[dict[int, int], int]
"""A weight for each client of a site, and the most weight that one truck holds."""


class Lifted(SiteCuts):
    """Cap how many of the conflict's clients, and of longer ones, each size of fleet can serve.

    Valid because no k of them pack better than the k shortest, which bounds the count for every
    fleet size, and the cut is a line that passes above all those bounds.
    """

    name = "lifted"

    def __init__(self, problem: Problem[Any]) -> None:
        super().__init__(problem)
        self._weights: dict[int, list[Weights]] = {}

    def fleet_cuts(self, conflict: Conflict, needed: int) -> Iterator[Cut]:
        j = conflict.task.key
        trips = self.data.trips[j]
        own = sorted(conflict.task.items, key=trips.__getitem__)
        longer = [i for i in trips if trips[i] >= trips[own[-1]] and i not in own]
        longer.sort(key=trips.__getitem__)

        def slope_without(dropped: int) -> Fraction | None:
            most = self._most_served(j, own + longer[dropped:], len(own), needed)
            return _steepest_line(most, needed - 1, len(own) - 1)

        # The shortest share trucks best, so they go first. With none left, the paper's line fits.
        dropped = bisect_left(range(len(longer)), True, key=lambda n: slope_without(n) is not None)
        slope = slope_without(dropped)
        assert slope is not None
        beyond = sum(x[i, j] for i in own + longer[dropped:]) - (len(own) - 1)
        yield slope.numerator * (num_veh[j] - (needed - 1)) >= slope.denominator * beyond

    def _most_served(self, j: int, clients: Sequence[int], proven: int, needed: int) -> list[int]:
        """For each fleet size from 0, a bound on how many of these clients it can serve.

        They come shortest first, and the first ``proven`` of them need ``needed`` trucks.
        """
        data = self.data
        demands = [*accumulate(sorted(data.demand[i] for i in clients))]
        held = bisect_right(demands, data.capacity[j])
        totals = [
            ([*accumulate(weights[i] for i in clients)], holds)
            for weights, holds in self._weights_at(j)
        ]
        most = [0]
        for trucks in range(1, max(data.fleet[j], needed - 1) + 1):
            limits = [held, *(bisect_right(total, trucks * holds) for total, holds in totals)]
            if trucks < needed:  # a client that leaves frees one truck at most
                limits.append(proven - (needed - trucks))
            most.append(min(limits))
        return most

    def _weights_at(self, j: int) -> list[Weights]:
        if j not in self._weights:
            trips = self.data.trips[j]
            self._weights[j] = [
                (dict(zip(trips, weights, strict=True)), holds)
                for weights, holds in dual_feasible([*trips.values()], self.data.range)
            ]
        return self._weights[j]


def _steepest_line(most: Sequence[int], trucks: int, served: int) -> Fraction | None:
    """The slope of a line through (trucks, served) that no (v, most[v]) is above, if one exists."""
    slopes = {v: Fraction(most[v] - served, v - trucks) for v in range(len(most)) if v != trucks}
    at_least = max([Fraction(0), *(slope for v, slope in slopes.items() if v > trucks)])
    at_most = min((slope for v, slope in slopes.items() if v < trucks), default=at_least)
    return at_most if at_least <= at_most else None
