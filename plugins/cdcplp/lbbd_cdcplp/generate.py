"""Seeded instances by the recipe in section 4 of Fazel-Zarandi and Beck (2009)."""

from __future__ import annotations

import math
from dataclasses import replace
from decimal import Decimal
from random import Random

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.benchmarks import numbered
from lbbd_cdcplp.instance import Instance, Vehicle
from lbbd_core import InputError

Number = Decimal | int | float | str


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
    try:
        values.check_size(clients, sites)
    except ValueError as error:
        raise InputError(str(error)) from None
    base = _base(clients, sites, Random(f"base {seed}"))
    return apply_recipe(
        base, truck_range=truck_range, truck_cost=truck_cost, correlated=correlated, seed=seed
    )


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
    _make_room(demand, capacity)
    per_unit = math.exp(random.uniform(math.log(4), math.log(30)))
    fixed_cost = [round(per_unit * size * random.uniform(0.55, 1.45)) for size in capacity]
    cost = tuple(tuple(Decimal(random.randint(0, 99)) for _ in weights) for _ in demand)
    fixed, sizes, needs = (list(map(Decimal, each)) for each in (fixed_cost, capacity, demand))
    return numbered(Vehicle(Decimal(0), None), fixed, sizes, needs, cost, distance=cost)


def _make_room(demand: list[int], capacity: list[int]) -> None:
    """Place each client whole at the emptiest site, and enlarge a site that it overfills."""
    load = [0] * len(capacity)
    for amount in sorted(demand, reverse=True):
        site = max(range(len(load)), key=lambda site: capacity[site] - load[site])
        load[site] += amount
        capacity[site] = max(capacity[site], load[site])


def _enlarged(capacity: Decimal) -> Decimal:
    """Whole capacities stay whole, rounded down."""
    larger = capacity * Decimal("1.5")
    return Decimal(int(larger)) if capacity == int(capacity) else larger


def _amount(what: str, value: Number) -> Decimal:
    try:
        return values.amount(value)
    except ValueError as error:
        raise InputError(f"the {what}: {error}") from None
