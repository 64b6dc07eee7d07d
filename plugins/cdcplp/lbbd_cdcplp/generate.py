"""Seeded instances: by the recipe in section 4 of Fazel-Zarandi and Beck (2009), or on a map."""

from __future__ import annotations

import math
from dataclasses import replace
from decimal import Decimal
from random import Random

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.benchmarks import numbered
from lbbd_cdcplp.formats.coordinates import derive_lanes
from lbbd_cdcplp.instance import Client, Instance, Position, Site, Vehicle
from lbbd_core import InputError

Number = Decimal | int | float | str

MAP_SIDE, TOWN_RADIUS = 100, 6


def generate(
    clients: int,
    sites: int,
    *,
    truck_range: Number = 50,
    truck_cost: Number = 80,
    correlated: bool = False,
    seed: int = 0,
) -> Instance:
    """The recipe on synthetic base data. The instance always has a feasible plan."""
    _check_size(clients, sites)
    base = _base(clients, sites, Random(f"base {seed}"))
    return apply_recipe(
        base, truck_range=truck_range, truck_cost=truck_cost, correlated=correlated, seed=seed
    )


def on_a_map(
    clients: int, sites: int, *, truck_range: Number = 50, truck_cost: Number = 80, seed: int = 0
) -> Instance:
    """Clients and sites around towns. A lane's distance and cost are both its round trip.

    The sites hold about three times the demand, and the instance always has a feasible plan.
    """
    _check_size(clients, sites)
    vehicle = Vehicle(_amount("truck cost", truck_cost), _amount("range", truck_range))
    random, reach = Random(f"map {seed}"), float(vehicle.range or 0)
    towns = [[random.uniform(0, MAP_SIDE) for _ in "xy"] for _ in range(4 + clients // 40)]
    sizes = [random.uniform(1, 4) for _ in towns]

    def in_a_town() -> Position:
        (town,) = random.choices(towns, sizes)
        x, y = (Decimal(round(10 * random.gauss(middle, TOWN_RADIUS))) / 10 for middle in town)
        return x, y

    def within_reach() -> Position:
        tries = (in_a_town() for _ in range(100))
        near = (at for at in tries if any(2 * math.dist(at, d) < reach - 1 for d in depots))
        return next(near, None) or random.choice(depots)

    depots = [in_a_town() for _ in range(sites)]
    people = [
        Client(str(i + 1), Decimal(random.randint(10, 29)), within_reach()) for i in range(clients)
    ]
    demand, weights = [int(c.demand) for c in people], [random.uniform(0.5, 1.5) for _ in depots]
    capacity = [max(30, round(3 * sum(demand) * weight / sum(weights))) for weight in weights]
    places = [Site(str(j + 1), Decimal(0), Decimal(0), at) for j, at in enumerate(depots)]
    cost, distance = derive_lanes(people, places, Decimal(1), geographic=False, places=0)
    _make_room(demand, capacity, [[(trip or 0) <= reach for trip in row] for row in distance])
    fixed_cost = [round((150 + 1.5 * size) * random.uniform(0.8, 1.2)) for size in capacity]
    places = [
        replace(site, fixed_cost=Decimal(fixed), capacity=Decimal(size))
        for site, fixed, size in zip(places, fixed_cost, capacity, strict=True)
    ]
    return Instance(vehicle, tuple(places), tuple(people), cost, distance)


def apply_recipe(
    base: Instance,
    *,
    truck_range: Number = 50,
    truck_cost: Number = 80,
    correlated: bool = False,
    seed: int = 0,
) -> Instance:
    """Give a plant location instance trucks, random distances and half as much capacity again.

    A distance is drawn from 10 to 50, or, if ``correlated``, from within 5 of the lane's cost
    scaled to between 15 and 45. As in the public instances, none is drawn beyond the range.
    """
    vehicle = replace(
        base.vehicle, cost=_amount("truck cost", truck_cost), range=_amount("range", truck_range)
    )
    longest = int(vehicle.range or 0)
    random = Random(f"distances {seed}")
    costs = [cost for row in base.cost for cost in row if cost is not None]
    cheapest, dearest = min(costs, default=0), max(costs, default=0)

    def distance(cost: Decimal) -> Decimal:
        low, high = 10, 50
        if correlated:
            middle = 15 + round(30 * (cost - cheapest) / ((dearest - cheapest) or 1))
            low, high = middle - 5, middle + 5
        return Decimal(random.randint(min(low, longest), min(high, longest)))

    return replace(
        base,
        vehicle=vehicle,
        sites=tuple(replace(site, capacity=_enlarged(site.capacity)) for site in base.sites),
        distance=tuple(
            tuple(None if cost is None else distance(cost) for cost in row) for row in base.cost
        ),
    )


def _base(clients: int, sites: int, random: Random) -> Instance:
    """Plant location data with the statistics of the smaller files of Barceló et al. (1991).

    Those have costs from 0 to 99, demands of about 20, 1.3 to 3 times the capacity that is
    needed, and fixed costs that follow the capacities with a correlation of about 0.75.
    """
    demand = [random.randint(10, 29) for _ in range(clients)]
    weights = [random.uniform(0.5, 1.5) for _ in range(sites)]
    per_weight = random.triangular(1.3, 3.0, 1.3) * sum(demand) / sum(weights)
    capacity = [max(20, round(per_weight * weight)) for weight in weights]
    _make_room(demand, capacity, [[True] * sites] * clients)
    per_unit = math.exp(random.uniform(math.log(4), math.log(30)))
    fixed_cost = [round(per_unit * size * random.uniform(0.55, 1.45)) for size in capacity]
    cost = tuple(tuple(Decimal(random.randint(0, 99)) for _ in weights) for _ in demand)
    fixed, sizes, needs = (list(map(Decimal, each)) for each in (fixed_cost, capacity, demand))
    return numbered(Vehicle(Decimal(0), None), fixed, sizes, needs, cost, distance=cost)


def _make_room(demand: list[int], capacity: list[int], reaches: list[list[bool]]) -> None:
    """Place each client whole at its emptiest site, and enlarge a site that it overfills."""
    load = [0] * len(capacity)
    for amount, own in sorted(zip(demand, reaches, strict=True), reverse=True):
        site = max(range(len(load)), key=lambda site: (own[site], capacity[site] - load[site]))
        load[site] += amount
        capacity[site] = max(capacity[site], load[site])


def _enlarged(capacity: Decimal) -> Decimal:
    """Whole capacities stay whole, rounded down."""
    larger = capacity * Decimal("1.5")
    return Decimal(int(larger)) if capacity == int(capacity) else larger


def _check_size(clients: int, sites: int) -> None:
    try:
        values.check_size(clients, sites)
    except ValueError as error:
        raise InputError(str(error)) from None


def _amount(what: str, value: Number) -> Decimal:
    try:
        return values.amount(value)
    except ValueError as error:
        raise InputError(f"the {what}: {error}") from None
