"""Small instances, and their optima by plain enumeration in exact fractions.

Nothing here comes from the plugin but the Instance that it reads. A set of clients is a bit mask.
"""

from dataclasses import replace
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache
from random import Random

from hypothesis import strategies

from lbbd_cdcplp.instance import Client, Instance, Rules, Site, Vehicle


def members(mask):
    return [i for i in range(mask.bit_length()) if mask >> i & 1]


def _parts(mask):
    """Every subset of a set but the empty one."""
    part = mask
    while part:
        yield part
        part = (part - 1) & mask


@cache
def fewest_trucks(instance, j):
    """Each set of clients that site j can hold, with its fewest trucks, fleet limit aside."""
    reach, capacity = instance.vehicle.range, Fraction(instance.sites[j].capacity)
    trucks, one_truck = {0: 0}, set()
    for mask in range(1, 1 << len(instance.clients)):
        group = members(mask)
        if any(instance.cost[i][j] is None or instance.distance[i][j] is None for i in group):
            continue
        if sum(Fraction(instance.clients[i].demand) for i in group) > capacity:
            continue
        if reach is None or sum(Fraction(instance.distance[i][j]) for i in group) <= reach:
            one_truck.add(mask)
        rests = [mask ^ part for part in _parts(mask) if part in one_truck]
        if counts := [trucks[rest] + 1 for rest in rests if rest in trucks]:
            trucks[mask] = min(counts)
    return trucks


@cache
def optimum(instance):
    """The least cost as a Fraction, or None if there is no plan."""
    vehicle = instance.vehicle
    best = {0: Fraction(0)}  # the cheapest way to serve each set from the sites so far
    for j, site in enumerate(instance.sites):
        price = {
            mask: Fraction(site.fixed_cost)
            + trucks * Fraction(vehicle.cost)
            + sum(Fraction(instance.cost[i][j]) for i in members(mask))
            for mask, trucks in fewest_trucks(instance, j).items()
            if mask and (vehicle.max_per_site is None or trucks <= vehicle.max_per_site)
        }
        for served, cost in list(best.items()):
            for mask in price:
                if not mask & served:
                    total = cost + price[mask]
                    best[served | mask] = min(total, best.get(served | mask, total))
    return best.get((1 << len(instance.clients)) - 1)


def assert_right(instance, result, proven=True):
    """A result claims nothing that enumeration denies and, if ``proven``, all that it finds."""
    best = optimum(instance)
    if best is None:
        assert result.solution is None
        assert result.status == "infeasible" or (not proven and result.status == "unknown")
        return
    assert result.status == "optimal" if proven else result.status != "infeasible"
    assert result.bound is None or result.bound <= float(best)
    assert result.objective is None or result.objective >= float(best)
    assert result.status != "optimal" or result.objective == float(best)


def build(
    distance, reach, *, cost=None, demand=None, capacity=None, fixed=None, truck=10, limit=None
):
    """An instance from a row of trips per client. What is left out does not bind."""

    def exact(value):
        return None if value is None else Decimal(str(value))

    n, m = len(distance), len(distance[0])
    demand = demand or [1] * n
    sites = zip(fixed or [0] * m, capacity or [sum(map(exact, demand))] * m, strict=True)
    return Instance(
        Vehicle(exact(truck), exact(reach), limit),
        tuple(Site(f"S{j}", exact(f), exact(b)) for j, (f, b) in enumerate(sites)),
        tuple(Client(f"C{i}", exact(d)) for i, d in enumerate(demand)),
        tuple(tuple(map(exact, row)) for row in cost or [[0] * m] * n),
        tuple(tuple(map(exact, row)) for row in distance),
    )


def _numbers(random, n, m, trips, reach):
    """The arguments of ``build``, with trucks dear enough that saving one is worth a detour."""
    demand = [random.randint(1, 5) for _ in range(n)]
    return {
        "distance": [[random.choice(trips) for _ in range(m)] for _ in range(n)],
        "reach": reach,
        "cost": [[random.randint(0, 9) for _ in range(m)] for _ in range(n)],
        "demand": demand,
        "capacity": [random.randint(sum(demand) // m + 3, sum(demand) + 3) for _ in range(m)],
        "fixed": [random.randint(0, 20) for _ in range(m)],
        "truck": random.randint(10, 40),
    }


def _awkward(random):
    """Trips of about a third or a half of the range, whose total says little about the trucks."""
    trips = random.choice([range(34, 66), range(26, 56), range(18, 72), (21, 27, 34, 41, 51, 62)])
    return build(**_numbers(random, random.randint(6, 8), random.randint(2, 3), trips, 100))


def _fleet(random):
    instance = _awkward(random)
    limit = -(-len(instance.clients) // (2 * len(instance.sites))) + random.randint(0, 1)
    return replace(instance, vehicle=replace(instance.vehicle, max_per_site=limit))


def _zeros(random):
    n, m = random.randint(1, 6), random.randint(1, 3)
    return build(
        [[random.choice([0, 0, 3, 4]) for _ in range(m)] for _ in range(n)],
        random.choice([0, 5, 5, 7]),
        cost=[[random.choice([0, 0, 2]) for _ in range(m)] for _ in range(n)],
        demand=[random.choice([0, 0, 1]) for _ in range(n)],
        capacity=[random.choice([0, 2, 6]) for _ in range(m)],
        fixed=[random.choice([0, 7]) for _ in range(m)],
        truck=random.choice([0, 5, 5]),
    )


def _closed(random):
    numbers = _numbers(random, random.randint(4, 7), random.randint(3, 4), range(30, 115), 100)
    for row in (*numbers["cost"], *numbers["distance"]):
        if random.random() < 0.5:
            row[random.randrange(len(row))] = None
    return build(**numbers)


def _no_range(random):
    numbers = _numbers(random, random.randint(3, 7), random.randint(1, 3), range(99), None)
    return build(**numbers, limit=random.choice([None, 1]))


def _tenths(random):
    """Sums such as 0.1 + 0.2 that meet a limit exactly, and pass it in floating point."""
    reach = random.choice(["0.3", "0.6"])
    numbers = _numbers(random, random.randint(4, 7), 2, ("0.1", "0.2", "0.2", "0.3"), reach)
    for key in ("demand", "capacity", "fixed"):
        numbers[key] = [Decimal(value) / 10 for value in numbers[key]]
    numbers["cost"] = [[Decimal(value) / 100 for value in row] for row in numbers["cost"]]
    return build(**numbers)


def _knife_edge(random, unit, nudge):
    """Whether trips share a truck, or clients a site, turns on a ``nudge`` among many ``unit``s."""
    numbers = _numbers(random, random.randint(4, 6), 2, (2, 3, 3, 4), 6 * unit)

    def nudged(values):
        with localcontext(prec=60):
            return [value * unit + random.choice([-1, 0, 1]) * nudge for value in values]

    numbers["distance"] = [nudged(row) for row in numbers["distance"]]
    numbers["demand"] = nudged(numbers["demand"])
    numbers["capacity"] = nudged(numbers["capacity"])
    return build(**numbers)


def _dear(random):
    """Opening costs of 1e12, beside service costs that differ by 1."""
    numbers = _numbers(random, random.randint(4, 6), random.randint(2, 3), range(30, 70), 100)
    return build(**numbers | {"fixed": [10**12 + value for value in numbers["fixed"]]})


def _fine_costs(random):
    numbers = _numbers(random, random.randint(4, 6), 2, range(30, 70), 100)
    fine = [[repr(value + random.random()) for value in row] for row in numbers["cost"]]
    return build(**numbers | {"cost": fine})


def _crowded(random):
    """Many have no plan, for a reason that only packing shows."""
    n, m = random.randint(4, 7), random.randint(1, 3)
    numbers = _numbers(random, n, m, range(38, 66), 100)
    numbers["capacity"] = [-(-sum(numbers["demand"]) // m)] * m
    return build(**numbers, limit=-(-n // (2 * m)))


KINDS = {
    "awkward": _awkward,
    "fleet": _fleet,
    "zeros": _zeros,
    "closed": _closed,
    "no-range": _no_range,
    "tenths": _tenths,
    "fine": lambda random: _knife_edge(random, Decimal("0.1"), Decimal("1e-17")),
    "huge": lambda random: _knife_edge(random, 10**12, 1),
    "dear": _dear,
    "fine-costs": _fine_costs,
    "crowded": _crowded,
}


def small_instance(kind, seed):
    return KINDS[kind](Random(f"{kind} {seed}"))


def instances(*kinds):
    """A Hypothesis strategy for small instances of these kinds, or of all."""
    kind = strategies.sampled_from(kinds or tuple(KINDS))
    return strategies.builds(small_instance, kind, strategies.integers(0, 10**6))


@cache
def best_by_sites(instance, idle=True):
    """For each set of open sites that the rules allow, by their names, the least cost of a plan.

    Without ``idle``, each of them has a client unless the rules keep it open.
    """
    rules, vehicle, plain = instance.rules, instance.vehicle, replace(instance, rules=Rules())
    names = [client.name for client in instance.clients]
    best = {(frozenset(), 0): Fraction(0)}
    for j, site in enumerate(instance.sites):
        if site.name in rules.closed:
            continue
        foreign = [names.index(client) for client, own in rules.assign if own != site.name]
        movers = [names.index(client) for client, own in rules.current if own != site.name]
        price = {
            mask: Fraction(site.fixed_cost)
            + trucks * Fraction(vehicle.cost)
            + sum(Fraction(instance.cost[i][j]) for i in members(mask))
            + Fraction(rules.move_cost) * sum(i in movers for i in members(mask))
            for mask, trucks in fewest_trucks(plain, j).items()
            if (mask or idle or site.name in rules.open)
            and not any(i in foreign for i in members(mask))
            and (vehicle.max_per_site is None or trucks <= vehicle.max_per_site)
        }
        for (sites, served), cost in list(best.items()):
            for mask in (mask for mask in price if not mask & served):
                key, total = (sites | {site.name}, served | mask), cost + price[mask]
                best[key] = min(total, best.get(key, total))
    most = len(instance.sites) if rules.max_sites is None else rules.max_sites
    return {
        sites: cost
        for (sites, served), cost in best.items()
        if served == (1 << len(names)) - 1
        and sites >= {*rules.open}
        and rules.min_sites <= len(sites) <= most
    }


def with_random_rules(seed):
    """Four or five sites, some of them very cheap to open, and a few rules of any kind."""
    random = Random(seed)
    n, m = random.randint(4, 7), random.randint(4, 5)
    numbers = _numbers(random, n, m, range(25, 108), 100)
    numbers["capacity"] = [random.randint(5, sum(numbers["demand"]) + 5) for _ in range(m)]
    instance = build(**numbers, limit=random.choice([None, None, 1, 2]))
    sites = random.sample([site.name for site in instance.sites], m)
    clients = [client.name for client in instance.clients]
    closed, least = sites[3 : 3 + random.choice([0, 0, 1, 2])], random.choice([0, 0, 2, 3, 4])
    assigned = sorted(random.sample(clients, random.choice([0, 0, 1, 2])))
    moves = random.random() < 0.3
    rules = Rules(
        open=tuple(sorted(sites[: random.choice([0, 0, 1, 2])])),
        closed=tuple(sorted(closed)),
        assign=tuple((client, random.choice(sites[:3])) for client in assigned),
        min_sites=least,
        max_sites=random.choice([None, None, max(least, 1), max(least, 2), max(least, 3)]),
        move_cost=Decimal("7.5") * moves,
        current=tuple((client, random.choice(sites)) for client in clients[1:] if moves),
    )
    return replace(instance, rules=rules)
