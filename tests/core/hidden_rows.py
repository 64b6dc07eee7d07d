"""Random small integer programs, some of whose rows reach the master only as cuts."""

import itertools
import random
from fractions import Fraction

import pyomo.environ as pyo

import lbbd_core as lbbd

v, w = lbbd.Var("v"), lbbd.Var("w")


def program(seed, whole=False):
    """Integers ``v``, and a ``w`` that is paid for and is at least each of the ``floors``."""
    rng = random.Random(seed)
    count = rng.randint(1, 7)
    bounds = [rng.choice([(0, 1)] * 5 + [(0, 3), (-2, 1), (1, 1)]) for _ in range(count)]
    planted = [rng.randint(*pair) for pair in bounds]

    def row(equal=0.0):
        size = rng.choice([1, 1, 9, 60])
        weights = [rng.randint(-size, size) * (rng.random() < 0.7) for _ in range(count)]
        if rng.random() < equal:
            return weights, dot(weights, planted), True
        return weights, dot(weights, planted) - rng.randint(-(rng.random() < 0.15), size), False

    unit = 1 if whole else rng.choice([1, 1, 1, Fraction(1, 100), Fraction(1, 8), 1000])
    return {
        "bounds": bounds,
        "unit": unit,
        "costs": [rng.randint(-9, 9) * (rng.random() < 0.9) for _ in range(count)],
        "offset": rng.choice([0, 0, -40, 100_000]),
        "sign": rng.choice([1, -1]),
        "shown": [row(0.25) for _ in range(rng.randint(0, 4))],
        "hidden": [row() for _ in range(rng.randint(0, 5))],
        "floors": [row() for _ in range(rng.choice([0, 0, 1, 3]))],
        "step_known": rng.random() < 0.6,
        "whole": whole,
    }


def dot(weights, point):
    return sum(a * value for a, value in zip(weights, point, strict=True))


def holds(rows, point):
    return all(dot(a, point) == b if equal else dot(a, point) >= b for a, b, equal in rows)


def floor_of(data, point):
    return max([0] + [dot(a, point) - b for a, b, _ in data["floors"]])


def objective(data, point):
    cost = dot(data["costs"], point) + floor_of(data, point) + data["offset"]
    return data["sign"] * data["unit"] * cost


def optimum(data):
    points = itertools.product(*(range(low, high + 1) for low, high in data["bounds"]))
    values = [objective(data, p) for p in points if holds(data["shown"] + data["hidden"], p)]
    return float((min if data["sign"] > 0 else max)(values)) if values else None


class Rows(lbbd.Subproblem):
    def __init__(self, data):
        self.data = data

    def split(self, candidate):
        return [lbbd.Task(0, [candidate[v[i]] for i in range(len(self.data["costs"]))])]

    def estimate(self, key):
        return w

    def solve(self, task, budget):
        if holds(self.data["hidden"], task.items):
            return lbbd.Outcome.optimal(task.items, floor_of(self.data, task.items))
        return lbbd.Outcome.infeasible()


class BrokenRow(lbbd.CutGenerator):
    name = "row"

    def cuts(self, conflict):
        data, point = self.problem.instance, conflict.task.items
        variables = [v[i] for i in range(len(point))]
        if conflict.bound is None:
            a, b, _ = next(row for row in data["hidden"] if not holds([row], point))
            yield dot(a, variables) >= b
        else:
            a, b, _ = max(data["floors"], key=lambda row: dot(row[0], point) - row[1])
            yield w >= dot(a, variables) - b


class Least(lbbd.Problem):
    name = "hidden-rows"
    cut_generators = (BrokenRow,)
    presets = {"default": {"cuts": ["row"]}}
    read = None

    def master(self):
        return lbbd.PyomoMaster(self, self.model)

    def model(self):
        data, m = self.instance, pyo.ConcreteModel()
        m.v = pyo.Var(
            range(len(data["costs"])), within=pyo.Integers, bounds=lambda m, i: data["bounds"][i]
        )
        m.w = pyo.Var(within=pyo.Integers if data["whole"] else pyo.Reals, bounds=(0, 5000))
        variables = list(m.v.values())
        m.rows = pyo.ConstraintList()
        for a, b, equal in data["shown"]:
            m.rows.add(dot(a, variables) == b if equal else dot(a, variables) >= b)
        cost = dot(data["costs"], variables) + m.w + data["offset"]
        m.total = pyo.Objective(
            expr=float(data["sign"] * data["unit"]) * cost,
            sense=pyo.minimize if data["sign"] > 0 else pyo.maximize,
        )
        return m

    def subproblem(self):
        return Rows(self.instance)

    def assemble(self, candidate, parts):
        return parts[0]

    def check(self, solution):
        if not holds(self.instance["shown"] + self.instance["hidden"], solution):
            raise lbbd.InvalidSolution("a row is broken")
        return objective(self.instance, solution)

    def values(self, solution):
        return {w: floor_of(self.instance, solution)} | {v[i]: n for i, n in enumerate(solution)}

    def resolution(self):
        return float(self.instance["unit"]) * self.instance["step_known"]


class Most(Least):
    sense = lbbd.Sense.MAX


def solve(data, **settings):
    return lbbd.solve(Least if data["sign"] > 0 else Most, data, workers=1, **settings)
