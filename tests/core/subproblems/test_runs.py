"""Whole runs on each ready subproblem, under every master and both senses, against enumeration."""

from functools import cache
from itertools import product
from random import Random

import pyomo.environ as pyo
import pytest

import lbbd_core as lbbd
from lbbd_core.subproblems import BinPacking, Cumulative, RectanglePacking, Sequencing
from lbbd_core.testing import assert_audit_passes
from tests.core.subproblems import oracles

x, z = lbbd.Var("x"), lbbd.Var("z")
KEYS, MOST = range(3), 40
ENDS = {k: z[k] for k in KEYS}


class Kind:
    """``value`` is a task's optimum or None, and ``worth`` is that of a solution."""

    def __init__(self, seed, valued):
        self.random = random = Random(seed)
        self.valued, self.items = valued, range(5)
        self.kind_of = [0, 0, random.choice([0, 1])] if seed % 2 else [*KEYS]
        self.draw(random)

    def table(self, least, most):
        rows = [[self.random.randint(least, most) for _ in KEYS] for _ in self.items]
        return [[row[kind] for kind in self.kind_of] for row in rows]

    def by_key(self, make):
        made = [make() for _ in KEYS]
        return [made[kind] for kind in self.kind_of]


class Bins(Kind):
    def draw(self, random):
        self.sizes, self.room = self.table(0, 9), self.by_key(lambda: random.randint(8, 12))
        self.most = MOST if self.valued else random.randint(1, 2)

    def subproblem(self):
        return BinPacking(x, self.room, sizes=self.sizes, bins=z if self.valued else self.most)

    def value(self, key, items):
        sizes = tuple(self.sizes[i][key] for i in items)
        bins = oracles.fewest_bins(sizes, self.room[key])
        return bins if max(sizes) <= self.room[key] and bins <= self.most else None

    def worth(self, key, bins):
        assert all(sum(self.sizes[i][key] for i in held) <= self.room[key] for held in bins)
        assert self.valued or len(bins) <= self.most
        return [i for held in bins for i in held], len(bins)


class Rectangles(Kind):
    def draw(self, random):
        self.items = range(6)
        self.sizes = [(random.randint(1, 5), random.randint(2, 4)) for _ in self.items]
        self.sheets = self.by_key(lambda: (random.randint(4, 6), random.randint(4, 6)))

    def subproblem(self):
        return RectanglePacking(x, self.sheets, sizes=self.sizes)

    def value(self, key, items):
        return (
            0 if oracles.lays_out(tuple(self.sizes[i] for i in items), self.sheets[key]) else None
        )

    def worth(self, key, corners):
        corners = {int(i): corner for i, corner in corners.items()}
        assert oracles.is_layout(corners, self.sizes, self.sheets[key])
        return [*corners], 0


class Sequences(Kind):
    def draw(self, random):
        most = random.choice([3, 12])  # the larger breaks the triangle inequality
        self.times, self.first = self.table(1, 5), [random.randint(0, most) for _ in self.items]
        self.setups = self.by_key(
            lambda: [[random.randint(0, most) for _ in self.items] for _ in self.items]
        )
        self.most = MOST if self.valued else random.randint(9, 18)

    def subproblem(self):
        end = {"finish": ENDS} if self.valued else {"limits": self.most}
        return Sequencing(x, self.setups, durations=self.times, first=self.first, **end)

    def data(self, key):
        return [row[key] for row in self.times], self.setups[key], self.first

    def value(self, key, items):
        least = oracles.shortest(items, *self.data(key))
        return least if least <= self.most else None

    def worth(self, key, order):
        length = oracles.length(order, *self.data(key))
        assert self.valued or length <= self.most
        return order, length


class Schedules(Kind):
    def draw(self, random):
        self.times, self.demands = self.table(1, 4), self.table(1, 5)
        self.releases = [random.randint(0, 2) for _ in self.items]
        self.deadlines = [random.randint(4, 6) for _ in self.items]
        self.room = self.by_key(lambda: random.randint(4, 6))

    def subproblem(self):
        tables = {"demands": self.demands, "releases": self.releases, "deadlines": self.deadlines}
        finish = ENDS if self.valued else None
        return Cumulative(x, self.room, durations=self.times, finish=finish, **tables)

    def job(self, key, i):
        return self.releases[i], self.deadlines[i], self.times[i][key], self.demands[i][key]

    def value(self, key, items):
        return oracles.earliest_end(tuple(self.job(key, i) for i in items), self.room[key])

    def worth(self, key, starts):
        starts, jobs = (
            {int(i): t for i, t in starts.items()},
            [self.job(key, i) for i in self.items],
        )
        assert oracles.is_schedule(starts, jobs, self.room[key])
        return [*starts], max(t + jobs[i][2] for i, t in starts.items())


class Least(lbbd.Problem):
    """Give items to keys at least cost. A key also pays for its task's value."""

    name = "least"

    def model(self):
        d, m = self.instance, pyo.ConcreteModel()
        m.x = pyo.Var(d.items, KEYS, within=pyo.Binary)
        m.z = pyo.Var(KEYS, within=pyo.Integers, bounds=(0, MOST))
        m.once = pyo.Constraint(d.items, rule=lambda m, i: (d.needed, sum(m.x[i, :]), 1))
        cost = sum(d.costs[i][k] * m.x[i, k] for i, k in m.x) + d.price * sum(m.z.values())
        sign = self.sense.value
        m.cost = pyo.Objective(expr=sign * cost, sense=pyo.minimize if sign > 0 else pyo.maximize)
        if d.relaxed:
            self.subproblem().relax(m)
        return m

    def master(self):
        return lbbd.PyomoMaster(self, self.model)

    def subproblem(self):
        return self.instance.subproblem()

    def values(self, solution):
        parts = {int(k): self.instance.worth(int(k), part) for k, part in solution.items()}
        ends = {z[k]: value for k, (_, value) in parts.items() if self.instance.valued}
        return ends | {x[i, k]: 1 for k, (items, _) in parts.items() for i in items}

    def check(self, solution):
        d, values = self.instance, self.values(solution)
        counts = [sum(x[i, k] in values for k in KEYS) for i in d.items]
        if min(counts) < d.needed or max(counts) > 1:
            raise lbbd.InvalidSolution("an item is left out, or given twice")
        if any(values.get(z[k], 0) > MOST for k in KEYS):
            raise lbbd.InvalidSolution("a key takes too long")
        cost = sum(d.costs[i][k] for i in d.items for k in KEYS if x[i, k] in values)
        return self.sense.value * (cost + d.price * sum(values.get(z[k], 0) for k in KEYS))

    def resolution(self):
        return 1


class Most(Least):
    sense = lbbd.Sense.MAX


@cache
def case(kind, valued, seed):
    d = kind(seed, valued)
    d.needed, d.relaxed, d.price = (
        int(seed % 3 == 0),
        seed % 4 != 3,
        valued * d.random.randint(1, 4),
    )
    d.costs = d.table(-20, 2)
    value, costs = cache(d.value), []
    for keys in product([*KEYS] + [None] * (1 - d.needed), repeat=len(d.items)):
        tasks = {k: tuple(i for i in d.items if keys[i] == k) for k in KEYS if k in keys}
        if None not in (values := [value(*task) for task in tasks.items()]):
            paid = sum(d.costs[i][k] for i, k in enumerate(keys) if k is not None)
            costs.append(paid + d.price * sum(values))
    problem = Most if seed // 2 % 2 else Least
    return problem, d, problem.sense.value * min(costs) if costs else None


SHAPES = [(k, v) for k in (Bins, Rectangles, Sequences, Schedules) for v in (False, True)]
SHAPES.remove((Rectangles, True))
MASTERS = {
    "loop": {},
    "scip": {"engine": "branch-and-check"},
    "patterns": {"engine": "branch-and-check", "master": {"solver": "patterns"}},
    "auto": {"master": {"solver": "auto"}},
}


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 60), marks=pytest.mark.slow)])
@pytest.mark.parametrize("master", MASTERS)
@pytest.mark.parametrize(("kind", "valued"), SHAPES)
def test_a_run_proves_the_enumerated_optimum(kind, valued, master, seeds):
    for seed in seeds:
        problem, data, best = case(kind, valued, seed)
        result = lbbd.solve(problem, data, workers=1, **MASTERS[master])
        status = "infeasible" if best is None else "optimal"
        assert (result.status, result.objective) == (status, best), seed


@pytest.mark.parametrize("seed", [1, 7])
@pytest.mark.parametrize(("kind", "valued"), SHAPES)
def test_the_audit_passes_its_rows_cuts_and_claims(kind, valued, seed):
    problem, data, _ = case(kind, valued, seed)
    assert_audit_passes(problem, data, workers=1, samples=20, time_limit=600)


def test_tasks_travel_to_worker_processes():
    problem, data, best = case(Rectangles, False, 7)
    assert lbbd.solve(problem, data, executor="processes", workers=2).objective == best
