"""Random problems made of blocks, in every shape that branch-and-price claims to take."""

import itertools
import math
import random
from functools import cache

import pyomo.environ as pyo

import lbbd_core as lbbd

x, y, n, t, peak, left = map(lbbd.Var, ("x", "y", "n", "t", "peak", "left"))


def instance(seed, items=5, keys=3):
    """A key may be open (``y``) with some units (``n``). Its items have a hidden strain, which is
    limited, and is paid for by key (``t``), at its worst (``peak``) or not at all."""
    rng = random.Random(seed)
    items, keys = rng.randint(2, items), rng.randint(1, keys)
    monotone, alike = rng.random() < 0.7, rng.random() < 0.3
    unit = rng.choice([1, 1, 0.125, 1000])

    def by_key(make):
        return [make()] * keys if alike else [make() for _ in range(keys)]

    def numbers(low, high):
        return [rng.randint(low, high) for _ in range(items)]

    return {
        "sign": rng.choice([1, -1]),
        "unit": unit,
        "step_known": rng.random() < 0.6,
        "offset": rng.choice([0, -70, 10**5]),
        "monotone": monotone,
        "alike": alike,
        "each": rng.choice(["once", "once", "at most once", "at least once", "or left"]),
        "charge": rng.choice([None, None, "t", "whole t", "open t", "peak"]),
        "levels": rng.random() < 0.5,
        "cost": by_key(lambda: numbers(rng.choice([0, -15]), 15)),
        "size": by_key(lambda: numbers(rng.choice([1, 1, -3]), 9)),
        "room": by_key(lambda: rng.randint(5, 20)),
        "fixed": by_key(lambda: (rng.randint(0, 20), rng.randint(-1, 8))),
        "pair": by_key(lambda: [numbers(0 if monotone else -4, 4) for _ in range(items)]),
        "limit": by_key(lambda: rng.randint(6, 40)),
        "budget": (by_key(lambda: numbers(0, 5)), rng.choice([8, 99])),
    }


def strain(data, key, items):
    return abs(sum(data["pair"][key][i][j] for i in items for j in items if j <= i))


def units(data, key, items):
    """The cheapest number of units for a key's items: 0 for a shut key, None if none will do."""
    load, room = sum(data["size"][key][i] for i in items), data["room"][key]
    if not data["levels"]:
        return 0 if load <= room else None
    fixed, each = data["fixed"][key]
    options = [u for u in range(4) if load <= u * (room // 2) and (u or not items)]
    return min(options, key=lambda u: fixed * (u > 0) + each * u, default=None)


def cost(data, groups, counts):
    """None unless the keys can take these items with these units."""
    uses = [sum(i in group for group in groups) for i in range(len(data["cost"][0]))]
    low, high = {"once": (1, 1), "at least once": (1, 9)}.get(data["each"], (0, 1))
    weights, budget = data["budget"]
    spent = sum(weights[k][i] for k, group in enumerate(groups) for i in group)
    strains = [strain(data, k, group) for k, group in enumerate(groups)]
    if None in counts or spent > budget or not all(low <= use <= high for use in uses):
        return None
    if any(s > limit for s, limit in zip(strains, data["limit"], strict=True)):
        return None
    total = sum(data["cost"][k][i] for k, group in enumerate(groups) for i in group)
    total += sum(f * (u > 0) + e * u for (f, e), u in zip(data["fixed"], counts, strict=True))
    total += 11 * uses.count(0) * (data["each"] == "or left")
    total += {None: 0, "peak": max(strains)}.get(data["charge"], sum(strains))
    return data["sign"] * data["unit"] * (total + data["offset"])


def optimum(data):
    keys, items = range(len(data["room"])), range(len(data["cost"][0]))
    most = len(keys) if data["each"] == "at least once" else 1
    places = [c for size in range(most + 1) for c in itertools.combinations(keys, size)]
    cheapest, values = cache(lambda k, group: units(data, k, group)), []
    for chosen in itertools.product(places, repeat=len(items)):
        groups = [tuple(i for i in items if k in chosen[i]) for k in keys]
        values.append(cost(data, groups, [*map(cheapest, keys, groups)]))
    return (min if data["sign"] > 0 else max)((v for v in values if v is not None), default=None)


class Strain(lbbd.Subproblem):
    """Under a maximum the strains are negative, so that the estimates point the other way."""

    def __init__(self, data):
        self.instance, self.monotone = data, data["monotone"]
        self.sense = lbbd.Sense(data["sign"])

    def split(self, candidate):
        return [lbbd.Task(key, items) for key, items in sorted(candidate.groups(x).items())]

    def variables(self, key):
        return {i: x[i, key] for i in range(len(self.instance["cost"][0]))}

    def estimate(self, key):
        return {None: None, "peak": peak}.get(self.instance["charge"], t[key])

    def alike(self, key):
        return "same" if self.instance["alike"] else key

    def solve(self, task, budget):
        value = strain(self.instance, task.key, task.items)
        if value > self.instance["limit"][task.key]:
            return lbbd.Outcome.infeasible()
        if self.instance["charge"] is None:
            return lbbd.Outcome.feasible(task.items)
        return lbbd.Outcome.optimal(task.items, self.sense.value * value)


class Least(lbbd.Problem):
    name = "generated-blocks"

    def master(self):
        return lbbd.PyomoMaster(self, self.model)

    def model(self):
        d, m = self.instance, pyo.ConcreteModel()
        keys, items, sign = range(len(d["room"])), range(len(d["cost"][0])), d["sign"]
        m.x, m.rows = pyo.Var(items, keys, within=pyo.Binary), pyo.ConstraintList()
        total = d["offset"] + sum(d["cost"][k][i] * m.x[i, k] for i, k in m.x)
        if d["each"] == "or left":
            m.left = pyo.Var(items, within=pyo.Binary)
            total += 11 * sum(m.left.values())
        for i in items:
            used = sum(m.x[i, :]) + (m.left[i] if d["each"] == "or left" else 0)
            m.rows.add(
                {"at most once": used <= 1, "at least once": used >= 1}.get(d["each"], used == 1)
            )
        m.rows.add(sum(d["budget"][0][k][i] * m.x[i, k] for i, k in m.x) <= d["budget"][1])
        if d["levels"]:
            m.y, m.n = (
                pyo.Var(keys, within=pyo.Binary),
                pyo.Var(keys, within=pyo.NonNegativeIntegers),
            )
            total += sum(f * m.y[k] + e * m.n[k] for k, (f, e) in enumerate(d["fixed"]))
        for k in keys:
            load = sum(d["size"][k][i] * m.x[i, k] for i in items)
            m.rows.add(load <= (d["room"][k] // 2 * m.n[k] if d["levels"] else d["room"][k]))
            if d["levels"]:
                for row in (
                    m.n[k] <= 3 * m.y[k],
                    m.y[k] <= m.n[k],
                    *(v <= m.y[k] for v in m.x[:, k]),
                ):
                    m.rows.add(row)
        far = math.inf if d["charge"] == "open t" else 100
        bounds = sorted((0, sign * far))
        if d["charge"] == "peak":
            m.peak = pyo.Var(bounds=bounds, within=pyo.Integers if d["levels"] else pyo.Reals)
            total += sign * m.peak
        elif d["charge"]:
            kind = pyo.Integers if d["charge"] == "whole t" else pyo.Reals
            m.t = pyo.Var(keys, bounds=bounds, within=kind)
            total += sign * sum(m.t.values())
        m.total = pyo.Objective(expr=sign * d["unit"] * total, sense=sign)
        return m

    def subproblem(self):
        return Strain(self.instance)

    def assemble(self, candidate, parts):
        keys = range(len(self.instance["room"]))
        counts = [candidate[n[k]] if self.instance["levels"] else 0 for k in keys]
        return [[list(parts.get(k, ())) for k in keys], counts]

    def check(self, solution):
        d, (groups, counts) = self.instance, solution
        for k, (group, count) in enumerate(zip(groups, counts, strict=True)):
            room = count * (d["room"][k] // 2) if d["levels"] else d["room"][k]
            if sum(d["size"][k][i] for i in group) > room or (d["levels"] and group and not count):
                raise lbbd.InvalidSolution("a key is overloaded")
        if (value := cost(d, groups, counts)) is None:
            raise lbbd.InvalidSolution("a rule is broken")
        return value

    def values(self, solution):
        d, (groups, counts) = self.instance, solution
        values = {x[i, k]: 1 for k, group in enumerate(groups) for i in group}
        strains = [strain(d, k, group) for k, group in enumerate(groups)]
        if d["levels"]:
            values |= {v: u for k, c in enumerate(counts) for v, u in ((n[k], c), (y[k], c > 0))}
        if d["charge"] == "peak":
            values[peak] = d["sign"] * max(strains)
        elif d["charge"]:
            values |= {t[k]: d["sign"] * s for k, s in enumerate(strains)}
        return values

    def resolution(self):
        return self.instance["unit"] * self.instance["step_known"]


class Most(Least):
    sense = lbbd.Sense.MAX


def assert_agrees(seed, items=5, keys=3, **settings):
    data = instance(seed, items, keys)
    result = lbbd.solve(Least if data["sign"] > 0 else Most, data, **{"workers": 1, **settings})
    best = optimum(data)
    assert (result.status, result.objective) == (
        "infeasible" if best is None else "optimal",
        best,
    ), seed
    for point in result.trace:
        if best is not None and point.bound is not None:
            assert data["sign"] * (point.bound - best) <= 1e-6 * max(1, abs(best)), seed
    return result
