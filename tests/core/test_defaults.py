"""A problem that leaves `split`, `variables`, `estimate`, `master` and `values` to their
defaults."""

import itertools
import pickle
from dataclasses import dataclass
from random import Random

import pyomo.environ as pyo
import pytest
from ortools.sat.python.cp_model import CpModel

import lbbd_core as lbbd
from lbbd_core._masters.structure import Structure
from lbbd_core._run.configure import Configuration, Layer
from lbbd_core._run.job import Job
from lbbd_core.subproblems import BinPacking
from lbbd_core.testing import audit

x, wear, vans = lbbd.Var("x"), lbbd.Var("wear"), lbbd.Var("vans")
ROOM = 14


@dataclass(frozen=True)
class Depot:
    """A van holds `ROOM`, and wears by the square of its load. With `shared`, only the worst wear
    is paid for. With `tuples`, a parcel is ("p", n) and a van is ("v", n)."""

    seed: int = 0
    shared: bool = False
    tuples: bool = False
    sign: int = 1

    def name(self, letter, number):
        return (letter, number) if self.tuples else number

    @property
    def sizes(self):
        random = Random(self.seed)
        return {self.name("p", n): random.randint(3, 7) for n in range(5)}

    @property
    def fares(self):
        """Each parcel but the last lacks one van."""
        random = Random(self.seed + 100)
        pairs = [(p, v) for p in range(5) for v in range(4) if p != v]
        return {(self.name("p", p), self.name("v", v)): random.randint(0, 60) for p, v in pairs}

    @property
    def fixed(self):
        return {
            (self.name("p", 4), self.name("v", 0)): 1,
            (self.name("p", 0), self.name("v", 1)): 0,
        }

    def cost(self, pairs):
        sizes, fares, loads = self.sizes, self.fares, {}
        for parcel, van in pairs:
            loads[van] = loads.get(van, 0) + sizes[parcel]
        kept = all((pair in pairs) == bool(value) for pair, value in self.fixed.items())
        if not kept or sorted(p for p, _ in pairs) != sorted(sizes) or max(loads.values()) > ROOM:
            return None
        worn = (max if self.shared else sum)(load**2 for load in loads.values())
        return worn + sum(fares[pair] for pair in pairs) if {*pairs} <= fares.keys() else None

    def optimum(self):
        choices = [[pair for pair in self.fares if pair[0] == parcel] for parcel in self.sizes]
        costs = map(self.cost, itertools.product(*choices))
        return self.sign * min(cost for cost in costs if cost is not None)


class Loading(lbbd.Subproblem):
    monotone = True

    def solve(self, task, budget):
        assert set(task.items) <= self.variables(task.key).keys()  # also in a worker process
        load = sum(self.instance.sizes[parcel] for parcel in task.items)
        if load > ROOM:
            return lbbd.Outcome.infeasible()
        pairs = [(parcel, task.key) for parcel in task.items]
        return lbbd.Outcome.optimal(pairs, self.instance.sign * load**2)


class Vans(lbbd.Problem):
    name = "vans"

    def model(self):
        d, m = self.instance, pyo.ConcreteModel()
        m.x = pyo.Var(list(d.fares), within=pyo.Binary)
        keys = [[d.name("v", v) for v in range(4)]] * (not d.shared)
        m.wear = pyo.Var(*keys, bounds=sorted((0, d.sign * ROOM**2)))
        m.once = pyo.ConstraintList()
        for parcel in d.sizes:
            m.once.add(sum(m.x[pair] for pair in d.fares if pair[0] == parcel) == 1)
        for pair, value in d.fixed.items():
            m.x[pair].fix(value)
        fares = sum(fare * m.x[pair] for pair, fare in d.fares.items())
        m.cost = pyo.Objective(expr=d.sign * fares + sum(m.wear.values()), sense=d.sign)
        return m

    def subproblem(self):
        loading = Loading(self.instance, x=x, estimates=wear, key_length=1 + self.instance.tuples)
        loading.sense = self.sense
        return loading

    def check(self, solution):
        named = tuple if self.instance.tuples else int
        pairs = [(named(parcel), named(van)) for own in solution.values() for parcel, van in own]
        if (cost := self.instance.cost(pairs)) is None:
            raise lbbd.InvalidSolution("it breaks a rule")
        return self.instance.sign * cost

    def resolution(self):
        return 1


class Profits(Vans):
    sense = lbbd.Sense.MAX


class Assembled(Vans):
    def assemble(self, candidate, parts):
        return {str(key): part for key, part in parts.items()}


class Improving(Vans):
    """Its solutions have nothing to do with their candidates."""

    def assemble(self, candidate, parts):
        d = self.instance
        choices = [[pair for pair in d.fares if pair[0] == parcel] for parcel in d.sizes]
        return {"all": min(itertools.product(*choices), key=lambda own: d.cost(own) or 10**6)}


class WithWholeModel(Vans):
    """Under `auto`, its whole model sends solutions that have no candidate."""

    def whole_model(self):
        d, model = self.instance, CpModel()
        chosen = {pair: model.new_bool_var("") for pair in d.fares}
        for parcel in d.sizes:
            model.add_exactly_one(on for pair, on in chosen.items() if pair[0] == parcel)
        for pair, value in d.fixed.items():
            model.add(chosen[pair] == value)
        cost = sum(d.fares[pair] * on for pair, on in chosen.items())
        for van in range(4):
            load, worn = model.new_int_var(0, ROOM, ""), model.new_int_var(0, ROOM**2, "")
            model.add(load == sum(d.sizes[p] * on for (p, v), on in chosen.items() if v == van))
            model.add_multiplication_equality(worn, [load, load])
            cost += worn
        model.minimize(cost)
        return model, lambda found: {"all": [pair for pair in chosen if found.value(chosen[pair])]}


class TooStrong(lbbd.CutGenerator):
    name = "too-strong"

    def cuts(self, conflict):
        yield conflict.changes() >= 1


CASES = {
    "plain": (Vans, {}),
    "a shared estimate": (Vans, {"shared": True}),
    "maximised": (Profits, {"sign": -1}),
    "tuples": (Assembled, {"tuples": True}),
    "an assemble that changes the solution": (Improving, {}),
    "a whole model": (WithWholeModel, {}),
}
METHODS = [{"master": {"solver": "highs"}}, {"master": {"solver": "auto"}}]


def job_of(problem, instance):
    return Job(Configuration([Layer({"problem": problem, "instance": instance})]))


@pytest.mark.parametrize("settings", METHODS, ids=["loop", "auto"])
@pytest.mark.parametrize("case", CASES)
def test_a_run_on_the_defaults_proves_the_enumerated_optimum(case, settings):
    problem, features = CASES[case]
    for depot in (Depot(seed, **features) for seed in range(2)):
        result = lbbd.solve(problem, depot, workers=1, **settings)
        assert (result.status, result.objective) == ("optimal", depot.optimum())


class Overtime(lbbd.ValueSubproblem):
    """Each day's parcels beyond two for each van cost 7 apiece."""

    def keys(self):
        return self.instance["parcels"]

    def inputs(self, key):
        return {vans: lbbd.Effect.HELPS}

    def solve(self, task, budget):
        beyond = max(0, self.instance["parcels"][task.key] - 2 * task.values[vans])
        return lbbd.Outcome.optimal(beyond, 7 * beyond)


class Fleet(lbbd.Problem):
    name = "fleet"

    def model(self):
        m = pyo.ConcreteModel()
        m.vans = pyo.Var(within=pyo.Integers, bounds=(0, 8))
        m.cost = pyo.Objective(expr=20 * m.vans)
        return m

    def subproblem(self):
        return Overtime(self.instance)

    def assemble(self, candidate, parts):
        return {"vans": candidate[vans]}

    def check(self, solution):
        beyond = (max(0, n - 2 * solution["vans"]) for n in self.instance["parcels"].values())
        return 20 * solution["vans"] + 7 * sum(beyond)


@pytest.mark.parametrize("settings", METHODS, ids=["loop", "auto"])
def test_tasks_that_depend_on_values_need_no_values_of_a_solution(settings):
    week = {"parcels": {"Monday": 5, "Tuesday": 9, "Friday": 14}}
    costs = (20 * n + 7 * sum(max(0, p - 2 * n) for p in (5, 9, 14)) for n in range(9))
    first = lbbd.solve(Fleet, week, **settings)
    again = lbbd.solve(Fleet, week, start=first, **settings)
    assert {(r.status, r.objective) for r in (first, again)} == {("optimal", min(costs))}


def test_a_worker_process_knows_the_variables():
    result = lbbd.solve(Vans, Depot(), executor="processes", workers=1)
    assert (result.status, result.objective) == ("optimal", Depot().optimum())


def test_a_worker_gets_the_tables_without_the_master():
    sent = pickle.dumps(job_of(Vans, Depot()).subproblem)
    assert b"pyomo" not in sent
    assert pickle.loads(sent).variables(1) == {p: x[p, 1] for p in (0, 2, 3, 4)}


def test_known_keys_need_no_call_of_split(monkeypatch):
    job = job_of(Vans, Depot())
    monkeypatch.setattr("lbbd_core._model.assignment.Assignment.groups", None)
    items = Structure(job.master._matrix, job.subproblem).items
    assert {(p, v) for v in items for p in items[v]} == Depot().fares.keys()


@pytest.mark.parametrize("settings", METHODS, ids=["loop", "auto"])
def test_solutions_without_a_candidate_start_and_resume_a_run(settings, tmp_path):
    saved = {"checkpoint": tmp_path / "saved.json", **settings}
    early = lbbd.solve(Vans, Depot(), iteration_limit=4, **saved)
    resumed = lbbd.solve(Vans, Depot(), **saved)
    results = [resumed, lbbd.solve(Vans, Depot(), start=resumed, **settings)]
    results += [lbbd.solve(Vans, Depot(), start=early, **settings)] if early.solution else []
    assert {(result.status, result.objective) for result in results} == {
        ("optimal", Depot().optimum())
    }


def test_an_incumbent_has_its_candidates_items_and_the_true_estimates():
    found = []

    class Listener:
        @lbbd.hookimpl
        def lbbd_incumbent_improved(self, incumbent):
            found.append(incumbent)

    lbbd.solve(Vans, Depot(), listeners=[Listener()])
    assert found
    for incumbent in found:
        expected = {x[p, v]: 1 for own in incumbent.solution.values() for p, v in own}
        for van, own in incumbent.solution.items():
            expected[wear[int(van)]] = sum(Depot().sizes[p] for p, _ in own) ** 2
        assert dict(incumbent.values) == expected


def test_a_cut_is_still_held_against_an_assembled_solution():
    with pytest.raises(lbbd.RunError, match="'too-strong' made an invalid cut"):
        lbbd.solve(Vans, Depot(), cuts=[TooStrong])


@pytest.mark.parametrize("case", ["plain", "a shared estimate", "maximised"])
def test_the_audit_passes_valid_cuts_on_default_values(case):
    problem, features = CASES[case]
    report = audit(problem, Depot(**features), samples=20, time_limit=600)
    assert (report.faults, report.inconclusive) == ((), None) and report.exhaustive
    assert report.best == Depot(**features).optimum()


def test_the_audit_catches_an_invalid_cut_on_default_values():
    report = audit(Vans, Depot(), cuts=[TooStrong], samples=20, time_limit=600)
    assert "cut" in {fault.kind for fault in report.faults}


class TwoBins(lbbd.Problem):
    """Item 0 is held to key 0. That only breaks symmetry, unless it pays a toll at key 1."""

    name = "two-bins"

    def model(self):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(3), range(2), within=pyo.Binary)
        m.vans = pyo.Var(range(2), within=pyo.Integers, bounds=(0, 3))
        m.once = pyo.Constraint(range(3), rule=lambda m, i: sum(m.x[i, :]) == 1)
        m.first = pyo.Constraint(expr=m.x[0, 0] == 1)
        m.cost = pyo.Objective(expr=10 * sum(m.vans.values()) + self.instance["toll"] * m.x[0, 1])
        return m

    def subproblem(self):
        return BinPacking(x, [10, 10], sizes=[6, 6, 3], bins=vans)

    def check(self, solution):
        loads = {tuple(load): int(key) for key in solution for load in solution[key]}
        if sorted(sum(loads, ())) != [0, 1, 2] or any({0, 1} <= set(load) for load in loads):
            raise lbbd.InvalidSolution("it breaks a rule")
        return sum(10 + self.instance["toll"] * key * (0 in load) for load, key in loads.items())


@pytest.mark.parametrize(("toll", "faults"), [(0, set()), (1, {"relaxation"})])
def test_the_audit_tells_broken_symmetry_from_a_master_that_is_no_relaxation(toll, faults):
    report = audit(TwoBins, {"toll": toll}, samples=20, time_limit=600)
    assert {fault.kind for fault in report.faults} == faults


def test_the_audit_asks_for_values_where_assemble_may_change_a_solution():
    report = audit(Assembled, Depot(), samples=20, time_limit=600)
    assert not report.faults and "define Assembled.values" in report.inconclusive


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({}, r"Loading does not define split.*Loading\(instance, x="),
        ({"estimates": wear}, "Loading is given no `x`"),
        ({"x": "x"}, "Loading takes as `x` an lbbd Var"),
        ({"x": x, "estimates": wear[0]}, "Loading takes as `estimates` an lbbd Var without"),
        ({"x": x, "key_length": 0}, "`key_length` of Loading must be 1 or more"),
        ({"x": x, "key_length": 2}, "`x` of Loading must be indexed by an item and then by a key"),
        ({"x": lbbd.Var("X")}, "`x` of Loading is an unknown master variable 'X'"),
        ({"x": wear}, r"`x` of Loading must be binary, and wear\[0\] is not"),
        ({"x": x, "estimates": lbbd.Var("waer")}, "`estimates` of Loading .* did you mean 'wear'"),
        ({"x": x, "estimates": x}, "`estimates` of Loading must be indexed by the keys"),
    ],
)
def test_a_half_named_subproblem_is_refused_with_the_fix(keywords, complaint):
    class Slip(Vans):
        def subproblem(self):
            return Loading(self.instance, **keywords)

    with pytest.raises(lbbd.LbbdError, match=complaint):
        lbbd.solve(Slip, Depot())


def test_outside_a_run_the_variables_are_refused_and_not_guessed():
    with pytest.raises(lbbd.RunError, match=r"define Loading\.variables"):
        Loading(Depot(), x=x).variables(0)


def test_a_problem_without_a_model_is_refused_with_the_fix():
    class Slip(lbbd.Problem):
        name, modle, subproblem, check = "slip", Vans.model, Vans.subproblem, Vans.check

    with pytest.raises(lbbd.InputError, match=r"Slip does not define model.*Slip\.modle meant"):
        lbbd.solve(Slip, Depot())


def test_an_authors_own_attributes_name_nothing():
    class Older(lbbd.Subproblem):
        x, estimates, keys, key_length, _assignment = vans, vans, 3, "long", 4

        def __init__(self):
            self.x = wear

        def split(self, candidate):
            return []

        def solve(self, task, budget):
            return lbbd.Outcome.unknown()

    assert (Older().variables(0), Older().estimate(0)) == (None, None)
