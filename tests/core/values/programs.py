"""Generated two-level programs, with their optima from HiGHS on the whole model."""

from random import Random
from types import SimpleNamespace

import highspy
import numpy as np
import pyomo.environ as pyo

import lbbd_core as lbbd
from lbbd_core._workers.threads import in_thread
from lbbd_core.subproblems import LinearRecourse

x, z = lbbd.Var("x"), lbbd.Var("z")
INF = float("inf")
UNBOUNDED = "unbounded"


def program(seed, first=None, second=None, scaled=None):
    """``first`` is binary, integer, continuous or mixed, and ``second`` linear or integer."""
    r = Random(seed)
    first = first or r.choice(["binary", "integer", "continuous", "mixed"])
    second = second or (
        "integer" if first in ("binary", "integer") and r.random() < 0.4 else "linear"
    )
    scaled = second == "linear" and r.random() < 0.25 if scaled is None else scaled
    wild = r.random() < 0.2
    kinds = [
        r.choice(["binary", "integer", "continuous"]) if first == "mixed" else first
        for _ in range(r.randint(1, 4))
    ]
    free = [(0, 6), (-3, 4), (0, INF)] + [(-INF, INF)] * wild
    bounds = [
        (0, 1) if k == "binary" else r.choice([(0, 3), (-2, 2)] if k == "integer" else free)
        for k in kinds
    ]
    planted = [r.randint(int(max(a, -2)), int(min(b, 3))) for a, b in bounds]
    unit = 10.0 ** r.randint(-3, 5) if scaled else 1

    def row(own, links, point):
        size = 10.0 ** r.randint(-3, 4) if scaled else 1
        side = np.dot(own + links, point) + r.choice([0] * 12 + [-9, 9])
        low, high = r.choice(
            [(side - r.randint(0, 3), INF), (-INF, side + r.randint(0, 3))] * 2
            + [(side, side), (side - 1, side + 2)]
        )
        return [size * a for a in own], [size * a for a in links], size * low, size * high

    def some(count, share=0.6):
        return [r.randint(-4, 4) * (r.random() < share) for _ in range(count)]

    def block():
        count = r.randint(0 if wild else 1, 4)
        ends = [
            r.choice([(0, 5), (0, 5), (-4, 4), (0, INF)] + [(-INF, INF)] * wild)
            for _ in range(count)
        ]
        point = [r.randint(0, 3) for _ in ends] + planted
        rows = [row(some(count), some(len(kinds)), point) for _ in range(r.randint(0, 4))]
        for j in range(count):  # the kind that becomes a bound
            if r.random() < 0.3:
                rows.append(
                    row(
                        [r.choice([1, -2]) * (k == j) for k in range(count)],
                        some(len(kinds)),
                        point,
                    )
                )
        integer = [second == "integer" and b < INF and r.random() < 0.7 for _, b in ends]
        costs = [unit * r.randint(-9 if b < INF or wild else 0, 9) for _, b in ends]
        own = [unit * a for a in some(len(kinds), 0.15)]
        offset, weight = unit * r.choice([0, 0, -20]), r.choice([1, 1, 0.25, 3])
        return SimpleNamespace(
            ends=ends,
            rows=rows,
            integer=integer,
            costs=costs,
            own=own,
            offset=offset,
            weight=weight,
        )

    return SimpleNamespace(
        kinds=kinds, bounds=bounds, sign=r.choice([1, -1]), unit=unit,
        costs=[unit * r.randint(-5 if b < INF or wild else 1, 9) for _, b in bounds],
        rows=[row([], some(len(kinds)), planted) for _ in range(r.randint(0, 2))],
        blocks=[block() for _ in range(r.randint(1, 5))],
    )  # fmt: skip


def optimum(d):
    """None if it is infeasible."""

    def solved(paid):
        highs = highspy.Highs()
        highs.silent()
        for name, value in {
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 0.0,
            "threads": 1,
            "presolve": "off",
        }.items():
            highs.setOptionValue(name, value)

        def add(ends, costs, integer):
            start = highs.getNumCol()
            for (low, high), cost, whole in zip(ends, costs, integer, strict=True):
                highs.addCol(paid * cost / d.unit, low, high, 0, [], [])
                highs.changeColIntegrality(highs.getNumCol() - 1, highspy.HighsVarType(int(whole)))
            return list(range(start, highs.getNumCol()))

        costs = np.array(d.costs) + sum(b.weight * np.array(b.own) for b in d.blocks)
        first = add(d.bounds, costs, [kind != "continuous" for kind in d.kinds])
        for block in (None, *d.blocks):
            own = (
                add(block.ends, [block.weight * c for c in block.costs], block.integer)
                if block
                else []
            )
            for a, b, low, high in (block or d).rows:
                size = max(map(abs, a + b)) or 1
                highs.addRow(
                    low / size, high / size, len(a + b), own + first, np.array(a + b) / size
                )
        highs.run()
        return highs.getModelStatus().name, highs.getInfo().objective_function_value

    if in_thread(lambda: solved(0)).result()[0] == "kInfeasible":
        return None
    status, value = in_thread(lambda: solved(1)).result()
    if status != "kOptimal":
        return UNBOUNDED
    return d.sign * (value * d.unit + sum(b.weight * b.offset for b in d.blocks))


def add_rows(m, rows, own):
    m.rows = pyo.ConstraintList()
    for a, b, low, high in rows:
        total = pyo.quicksum(c * v for c, v in zip(a + b, [*own, *m.x.values()], strict=True))
        m.rows.add((low, total + 0 * m.x[0], high))


def set_objective(m, d, cost):
    m.cost = pyo.Objective(expr=d.sign * cost, sense=pyo.minimize if d.sign > 0 else pyo.maximize)


class Least(lbbd.Problem):
    name = "two-levels"

    def first_stage(self):
        d, m = self.instance, pyo.ConcreteModel()
        m.x = pyo.Var(range(len(d.kinds)), bounds=lambda m, i: d.bounds[i])
        for i, kind in enumerate(d.kinds):
            m.x[i].domain = pyo.Reals if kind == "continuous" else pyo.Integers
        add_rows(m, d.rows, [])
        set_objective(m, d, sum(c * m.x[i] for i, c in enumerate(d.costs)))
        return m

    def second_stage(self, key):
        d, m, block = self.instance, pyo.ConcreteModel(), self.instance.blocks[key]
        m.x = pyo.Var(range(len(d.kinds)))
        m.z = pyo.Var(range(len(block.ends)), bounds=lambda m, j: block.ends[j])
        for j, whole in enumerate(block.integer):
            m.z[j].domain = pyo.Integers if whole else pyo.Reals
        add_rows(m, block.rows, [*m.z.values()])
        terms = zip(block.costs + block.own, [*m.z.values(), *m.x.values()], strict=True)
        set_objective(m, d, block.offset + sum(c * v for c, v in terms))
        return m

    def master(self):
        return lbbd.PyomoMaster(self, self.first_stage)

    def subproblem(self):
        weights = [block.weight for block in self.instance.blocks]
        keys = range(len(weights))
        return LinearRecourse(self.second_stage, keys, inputs=x, weights=weights, sense=self.sense)

    def assemble(self, candidate, parts):
        d = self.instance
        second = [[parts[k][z[j]] for j in range(len(b.ends))] for k, b in enumerate(d.blocks)]
        return [[candidate[x[i]] for i in range(len(d.kinds))], second]

    def values(self, solution):
        return {x[i]: value for i, value in enumerate(solution[0])}

    def check(self, solution):
        d, (first, second) = self.instance, solution

        def hold(rows, ends, integer, own):
            for (low, high), whole, value in zip(ends, integer, own or first, strict=False):
                if not low - 1e-5 <= value <= high + 1e-5 or (whole and value % 1):
                    raise lbbd.InvalidSolution("a value is outside its domain")
            for a, b, low, high in rows:
                parts = np.multiply(a + b, own + first)
                room = 1e-5 * max(1, *map(abs, a + b), *abs(parts))
                if not low - room <= parts.sum() <= high + room:
                    raise lbbd.InvalidSolution("a row is broken")

        hold(d.rows, d.bounds, [kind != "continuous" for kind in d.kinds], [])
        cost = np.dot(d.costs, first)
        for block, own in zip(d.blocks, second, strict=True):
            hold(block.rows, block.ends, block.integer, own)
            cost += block.weight * (block.offset + np.dot(block.costs + block.own, own + first))
        return d.sign * cost


class Most(Least):
    sense = lbbd.Sense.MAX


def problem_of(d):
    return Least if d.sign > 0 else Most


def assert_agrees(d, note=None, **settings):
    """Return the kind of answer."""
    best = optimum(d)
    try:
        result = lbbd.solve(problem_of(d), d, **{"workers": 1, **settings})
    except lbbd.RunError as error:
        assert best == UNBOUNDED and "is unbounded" in str(error), (note, best, error)
        assert error.result.bound is None
        return UNBOUNDED
    assert best != UNBOUNDED, note
    if best is None:
        assert result.status == "infeasible", (note, result)
    else:
        assert result.status == "optimal", (note, best, result, result.message)
        assert abs(result.objective - best) <= 1e-5 * (abs(best) + d.unit), (note, best, result)
    return result.status
