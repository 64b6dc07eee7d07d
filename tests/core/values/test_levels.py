"""Hand-written subproblems on values: effects, no-goods on integers, warm solvers and the audit."""

import os
import signal
from itertools import product
from random import Random

import pyomo.environ as pyo
import pytest

import lbbd_core as lbbd
from lbbd_core._cuts.benders import Benders, LShaped
from lbbd_core._engine.cache import Cache
from lbbd_core._model.values import departures
from lbbd_core.testing import assert_audit_passes, audit
from tests.core.values.programs import problem_of
from tests.core.values.test_two_levels import TREE, Halves, solvable

v = lbbd.Var("v")
EFFECTS = {v[0]: lbbd.Effect.HELPS, v[1]: lbbd.Effect.HURTS, v[2]: lbbd.Effect.NEITHER}
RANGES = [range(5), range(-2, 3), range(3)]


def levels(seed, keys=3):
    r = Random(seed)
    tasks = [
        (r.randint(1, 4), r.randint(1, 3), r.sample(range(7), 3), r.randint(4, 12))
        for _ in range(keys)
    ]
    return {
        "tasks": tasks,
        "costs": [r.randint(2, 9), r.randint(-9, -2), r.randint(-3, 3)],
        "sign": r.choice([1, -1]),
    }


def strain(task, point):
    a, b, table, most = task
    value = max(0, 8 - a * point[0] + b * point[1]) + table[point[2]]
    return value if value <= most else None


def total(data, point):
    values = [strain(task, point) for task in data["tasks"]]
    paid = sum(c * n for c, n in zip(data["costs"], point, strict=True))
    return (
        None
        if None in values
        else data["sign"] * (paid + sum((k % 2 + 1) * n for k, n in enumerate(values)))
    )


def best(data):
    totals = [t for point in product(*RANGES) if (t := total(data, point)) is not None]
    return (min if data["sign"] > 0 else max)(totals, default=None)


class Strain(lbbd.ValueSubproblem):
    def __init__(self, data):
        super().__init__(data)
        self.sense = lbbd.Sense(data["sign"])

    def keys(self):
        return range(len(self.instance["tasks"]))

    def inputs(self, key):
        return EFFECTS

    def weight(self, key):
        return key % 2 + 1

    def best_case(self, key):
        return 0

    def solve(self, task, budget):
        value = strain(self.instance["tasks"][task.key], [task.values[var] for var in EFFECTS])
        if value is None:
            return lbbd.Outcome.infeasible()
        return lbbd.Outcome.optimal(os.getpid(), self.sense.value * value)


class Levels(lbbd.Problem):
    name = "levels"
    kind = Strain

    def model(self):
        m, sign = pyo.ConcreteModel(), self.sense.value
        m.v = pyo.Var(
            range(3), within=pyo.Integers, bounds=lambda m, i: (RANGES[i][0], RANGES[i][-1])
        )
        cost = sign * sum(c * m.v[i] for i, c in enumerate(self.instance["costs"]))
        m.cost = pyo.Objective(expr=cost, sense=pyo.minimize if sign > 0 else pyo.maximize)
        return m

    def master(self):
        return lbbd.PyomoMaster(self, self.model)

    def subproblem(self):
        return self.kind(self.instance)

    def assemble(self, candidate, parts):
        return [candidate[var] for var in EFFECTS]

    def values(self, solution):
        return dict(zip(EFFECTS, solution, strict=True))

    def check(self, solution):
        inside = all(n in own for n, own in zip(solution, RANGES, strict=True))
        if not inside or (value := total(self.instance, solution)) is None:
            raise lbbd.InvalidSolution("a task fails")
        return value

    def resolution(self):
        return 1


class LevelsMax(Levels):
    sense = lbbd.Sense.MAX


def solve(data, call=lbbd.solve, **settings):
    return call(Levels if data["sign"] > 0 else LevelsMax, data, **{"workers": 1, **settings})


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"strengthen": "deletion", **TREE},
        {"strengthen": "binary-search", "search": {"cut_groups": 1}},
    ],
    ids=str,
)
def test_no_goods_on_general_integers_reach_the_enumerated_optimum(settings):
    for seed in range(12):
        result, expected = solve(data := levels(seed), **settings), best(data)
        assert result.objective == expected
        assert result.status == ("infeasible" if expected is None else "optimal")


def test_departures_are_zero_exactly_where_the_values_are_no_easier():
    shape = Strain(levels(0))._shapes[0]

    def domain(var):
        return lbbd.Domain(RANGES[var.index[0]][0], RANGES[var.index[0]][-1], True)

    for here, there in product(product(*RANGES), repeat=2):
        point = dict(zip(EFFECTS, there, strict=True))
        no_easier = there[0] <= here[0] and there[1] >= here[1] and there[2] == here[2]
        assert (departures(shape.at(here), domain) >= 1).excludes(point) == no_easier
        assert (departures(shape.at(here), domain, True) >= 1).excludes(point) == (here == there)


def test_strengthening_pushes_each_value_as_far_as_the_conflict_lasts():
    data, conflicts = levels(3), []

    class Listener:
        @lbbd.hookimpl
        def lbbd_cuts_generated(self, conflict):
            conflicts.append(conflict)

    solve(data, strengthen="deletion", listeners=[Listener()])
    failed = [(data["tasks"][c.task.key], *c.task.items) for c in conflicts if c.bound is None]
    assert failed
    for task, more, less, other in failed:
        assert strain(task, (more, less, other)) is None
        assert more == 4 or strain(task, (more + 1, less, other)) is not None
        assert less == -2 or strain(task, (more, less - 1, other)) is not None


def test_the_cache_answers_for_harder_and_for_easier_values():
    cache, shape = Cache(1, lambda key: key, True, True), Strain(levels(0))._shapes[0]
    cache.add(lbbd.Task(0, shape.at([2, 0, 1])), lbbd.Outcome.infeasible())
    cache.add(lbbd.Task(0, shape.at([3, 0, 1])), lbbd.Outcome.feasible("plan"))
    answers = [
        cache.implied(lbbd.Task(0, shape.at(p)))
        for p in ([1, 2, 1], [4, -1, 1], [1, 2, 0], [2, -1, 1])
    ]
    assert [answer and answer.status for answer in answers] == [
        "infeasible",
        "feasible",
        None,
        None,
    ]


def test_an_effect_the_wrong_way_round_is_a_fault(monkeypatch):
    wrong = dict.fromkeys(EFFECTS, lbbd.Effect.NEITHER) | {v[0]: lbbd.Effect.HURTS}
    monkeypatch.setattr(Strain, "inputs", lambda self, key: wrong)
    with pytest.raises(lbbd.Fault, match=r"Strain\.inputs has the effect of v wrong"):
        solve(levels(3))
    assert "inputs has an effect wrong" in str(solve(levels(3), audit, time_limit=600))


def test_the_audit_passes_correct_cuts():
    quick = {"time_limit": 600, "samples": 20, "workers": 1}
    assert solve(levels(3), assert_audit_passes, strengthen="deletion", **quick).exhaustive
    for first, second, cuts in [("mixed", "linear", "pareto"), ("integer", "integer", "l-shaped")]:
        for d in solvable(3, first=first, second=second, scaled=False):
            assert not audit(problem_of(d), d, cuts=cuts, **quick).faults


class WithoutTheConstant(Benders):
    name = "no-constant"

    def cuts(self, conflict):
        for cut in super().cuts(conflict):
            yield lbbd.Cut(cut.terms.items(), cut.lower + 3)


class AtEveryPoint(LShaped):
    name = "everywhere"

    def cuts(self, conflict):
        yield conflict.subproblem.estimate(conflict.task.key) >= conflict.bound


@pytest.mark.parametrize("planted", [WithoutTheConstant, AtEveryPoint])
def test_the_audit_catches_planted_faults_in_dual_and_integer_cuts(planted):
    report = audit(Halves, 0, cuts=[planted, LShaped], time_limit=600, samples=10, workers=1)
    assert planted.name in {fault.generator for fault in report.faults if fault.kind == "cut"}


class Kept(Strain):
    def __init__(self, data):
        super().__init__(data)
        self.solvers = lbbd.Warm(self.make)

    def make(self, key):
        return {"uses": 0}

    def solve(self, task, budget):
        with self.solvers(task.key) as solver:
            solver["uses"] += 1
            outcome = super().solve(task, budget)
            return lbbd.Outcome(
                outcome.status, (os.getpid(), solver["uses"]), outcome.value, outcome.bound
            )


@pytest.mark.parametrize("executor", ["threads", "processes", "dask"])
def test_a_key_returns_to_its_warm_solver(executor, monkeypatch):
    monkeypatch.setattr(Levels, "kind", Kept)
    data, seen = levels(3, keys=6), {}
    data["tasks"] = [(*task[:3], 99) for task in data["tasks"]]

    class Listener:
        @lbbd.hookimpl
        def lbbd_candidate_checked(self, verdict):
            for task, outcome in verdict.outcomes.items():
                seen.setdefault(task.key, set()).update([outcome.solution] * outcome.found)

    result = solve(data, executor=executor, workers=2, listeners=[Listener()])
    assert result.objective == best(data)
    assert all(len({pid for pid, _ in own}) == 1 for own in seen.values())
    assert all(max(uses for _, uses in own) > 1 for own in seen.values())


def test_a_solver_that_has_failed_is_not_lent_again():
    made = iter(range(9))
    solvers = lbbd.Warm(lambda key: next(made))
    with solvers("a") as first, solvers("a") as second:
        assert (first, second) == (0, 1)
    with pytest.raises(ZeroDivisionError), solvers("a") as broken:
        1 / 0  # noqa: B018
    with solvers("a") as one, solvers("a") as other:
        assert broken not in (one, other)


@pytest.mark.parametrize("first", ["continuous", "integer"])
def test_ctrl_c_ends_a_run_with_what_it_has(first):
    class Interrupter:
        @lbbd.hookimpl
        def lbbd_cuts_generated(self, run):
            if not run.budget.expired():
                os.kill(os.getpid(), signal.SIGINT)
            while not run.budget.expired():
                os.sched_yield()

    programs = solvable(6, first=first, second="linear")
    results = [lbbd.solve(problem_of(d), d, listeners=[Interrupter()], workers=1) for d in programs]
    assert {result.stop_reason for result in results} - {"converged"} == {"interrupted"}
