"""An instance as the solvers see it: positions for names, and exact whole numbers."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from functools import cached_property
from itertools import accumulate
from typing import Any

from lbbd_cdcplp.instance import Instance
from lbbd_core.subproblems import first_fit_decreasing

_EXACT = Context(prec=2000)


@dataclass(frozen=True)
class Data:
    """A lane is usable if it is open, within a truck's range and the site's capacity, and if the
    rules allow it. Its cost includes that of a move.

    ``trips[j]`` and ``costs[j]`` map the clients of site j's usable lanes to their values.
    Demands, capacities, trips and the range are whole numbers of any size. ``fleet[j]`` is the
    fleet limit or, where that is smaller, the most trucks that site j could ever need.
    """

    demand: Sequence[int]
    capacity: Sequence[int]
    trips: Sequence[dict[int, int]]
    range: int
    fleet: Sequence[int]
    fixed_cost: Sequence[float]
    truck_cost: float
    costs: Sequence[dict[int, float]]
    cost_step: float
    kept_open: frozenset[int] = frozenset()
    closed: frozenset[int] = frozenset()
    may_idle: frozenset[int] = frozenset()
    """The sites that an optimal plan may open without giving them a client."""
    fewest_sites: int = 0
    most_sites: float = math.inf

    @property
    def clients(self) -> Sequence[int]:
        return range(len(self.demand))

    @property
    def sites(self) -> Sequence[int]:
        return range(len(self.capacity))

    @property
    def available(self) -> frozenset[int]:
        return frozenset(self.sites) - self.closed

    def opening_bounds(self, j: int) -> tuple[int, int]:
        return int(j in self.kept_open), int(j not in self.closed)

    def with_idle_sites(self, fleets: Mapping[int, Sequence[Sequence[int]]]) -> dict[int, Any]:
        """Adds the sites that are kept open, and then the cheapest until there are enough."""
        sites: dict[int, Any] = {**{j: [] for j in self.kept_open}, **fleets}
        others = sorted(self.available - sites.keys(), key=lambda j: (self.fixed_cost[j], j))
        return sites | {j: [] for j in others[: max(self.fewest_sites - len(sites), 0)]}

    @property
    def lanes(self) -> list[tuple[int, int]]:
        return [(i, j) for j in self.sites for i in self.trips[j]]

    @cached_property
    def least_cost(self) -> float:
        """Each client pays at least its cheapest lane, with its shares of a truck and a site."""
        least = [math.inf] * len(self.demand)
        for j in self.sites:
            per_demand = self.fixed_cost[j] / max(self.capacity[j], 1)
            for i, trip in self.trips[j].items():
                shares = self.truck_cost * trip / self.range + per_demand * self.demand[i]
                least[i] = min(least[i], self.costs[j][i] + shares)
        return (1 - 1e-12) * math.fsum(cost for cost in least if cost < math.inf)

    @classmethod
    def of(cls, instance: Instance) -> Data:
        vehicle, sites, clients = instance.vehicle, instance.sites, instance.clients
        rules, numbers = instance.rules, {site.name: j for j, site in enumerate(sites)}
        kept_open, closed = (
            frozenset(map(numbers.__getitem__, own)) for own in (rules.open, rules.closed)
        )
        lanes = [{} if j in closed else _usable_lanes(instance, j) for j in range(len(sites))]
        load = _Unit(client.demand for client in clients)
        demand = [load.count(client.demand) for client in clients]
        capacity = [min(load.count(site.capacity), sum(demand)) for site in sites]
        capacity = [0 if j in closed else room for j, room in enumerate(capacity)]
        if vehicle.range is None:
            trips, reach = [dict.fromkeys(site, 0) for site in lanes], 1
        else:
            length = _Unit(trip for site in lanes for _, trip in site.values())
            trips = [{i: length.count(trip) for i, (_, trip) in site.items()} for site in lanes]
            longest_day = max((sum(site.values()) for site in trips), default=0)
            reach = max(1, min(length.count(vehicle.range), longest_day))
        fleet = []
        for site_trips, room in zip(trips, capacity, strict=True):
            # No set of clients that fits the site is harder to pack than this many longest trips.
            most = _most_that_fit([demand[i] for i in site_trips], room)
            longest = sorted(site_trips.values(), reverse=True)[:most]
            needed = len(first_fit_decreasing(longest, reach))
            fleet.append(min(needed, vehicle.max_per_site or needed))
        prices = [vehicle.cost, *(site.fixed_cost for site in sites)]
        prices += [cost for site in lanes for cost, _ in site.values()]
        return cls(
            demand=demand,
            capacity=capacity,
            trips=trips,
            range=reach,
            fleet=fleet,
            fixed_cost=[float(site.fixed_cost) for site in sites],
            truck_cost=float(vehicle.cost),
            costs=[{i: float(cost) for i, (cost, _) in site.items()} for site in lanes],
            cost_step=_Unit(prices).size,
            kept_open=kept_open,
            closed=closed,
            may_idle=frozenset(numbers.values()) - closed if rules.min_sites > 1 else kept_open,
            fewest_sites=rules.min_sites,
            most_sites=math.inf if rules.max_sites is None else rules.max_sites,
        )


def coarse(size: int, limit: int, most: int) -> int:
    """``size`` on a scale where ``limit`` is at most ``most``. It is rounded down, so sizes that
    fit within ``limit`` together still fit within ``coarse(limit, limit, most)``."""
    return size if limit <= most else size * most // limit


class _Unit:
    """The largest number that divides all the given decimals."""

    def __init__(self, values: Iterable[Decimal]) -> None:
        ratios = [value.as_integer_ratio() for value in set(values)]
        self._over = math.lcm(*(denominator for _, denominator in ratios))
        self._times = math.gcd(*(n * self._over // d for n, d in ratios)) or 1
        self.size = self._times / self._over

    def count(self, value: Decimal) -> int:
        """How many whole units fit in ``value``."""
        numerator, denominator = value.as_integer_ratio()
        return numerator * self._over // (denominator * self._times)


def _usable_lanes(instance: Instance, j: int) -> dict[int, tuple[Decimal, Decimal]]:
    vehicle, rules, name, lanes = instance.vehicle, instance.rules, instance.sites[j].name, {}
    assigned, current = dict(rules.assign), dict(rules.current)
    for i, client in enumerate(instance.clients):
        cost, trip = instance.cost[i][j], instance.distance[i][j]
        if cost is None or trip is None or vehicle.max_per_site == 0:
            continue
        if assigned.get(client.name, name) != name:
            continue
        if rules.move_cost and current.get(client.name, name) != name:
            cost = _EXACT.add(cost, rules.move_cost)
        in_range = vehicle.range is None or trip <= vehicle.range
        if in_range and client.demand <= instance.sites[j].capacity:
            lanes[i] = (cost, trip)
    return lanes


def _most_that_fit(sizes: list[int], room: int) -> int:
    return bisect_right([*accumulate(sorted(sizes))], room)
