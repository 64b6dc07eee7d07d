"""The cheap checks of every run, and the refusals of the ready cuts."""

import pyomo.environ as pyo
import pytest

import lbbd_core as lbbd
from tests.core import toy
from tests.core.toy import Toy, strain, x

DATA = toy.instance(3, room=99)
both_engines = pytest.mark.parametrize("engine", ["loop", "branch-and-check"])


def generator(cuts, **attributes):
    return type("Own", (lbbd.CutGenerator,), {"name": "own", "cuts": cuts, **attributes})


def changed(change):
    class Changed(Toy):
        def model(self):
            model = super().model()
            change(model)
            return model

    return Changed


class Started(Toy):
    def first_solution(self, budget):
        return [0] * 5


@both_engines
def test_a_cut_that_removes_the_incumbent_is_a_fault_and_voids_the_bound(engine):
    def too_strong(self, conflict):
        yield strain[conflict.task.key] >= conflict.bound + 1

    with pytest.raises(lbbd.Fault, match="'own' made an invalid cut: strain") as caught:
        lbbd.solve(Toy, DATA, cuts=[generator(too_strong)], engine=engine)
    result = caught.value.result
    assert (result.status, result.stop_reason, result.bound) == ("feasible", "error", None)
    assert all(point.bound is None for point in result.trace)


@both_engines
@pytest.mark.parametrize("declared", [True, False])
def test_only_a_generator_that_says_so_may_remove_the_incumbent(declared, engine):
    def never_again(self, conflict):
        yield sum(x[index] for index in conflict.candidate.chosen(x)) <= 3

    data, own = toy.instance(3, items=4, room=99), generator(never_again, uses_incumbent=declared)
    if declared:
        result = lbbd.solve(Toy, data, cuts=[own], engine=engine)
        assert (result.status, result.bound) == ("optimal", toy.optimum(data))
    else:
        with pytest.raises(lbbd.Fault):
            lbbd.solve(Toy, data, cuts=[own], engine=engine)


def test_a_bound_that_passes_the_incumbent_is_a_fault():
    class NoRelaxation(Started):
        def model(self):
            model = super().model()
            model.total.expr += 1000
            return model

    with pytest.raises(lbbd.Fault, match="the master is no relaxation"):
        lbbd.solve(NoRelaxation, DATA)


def test_a_false_reason_for_infeasibility_is_a_fault(tmp_path):
    class Gloomy(Toy):
        def why_infeasible(self):
            return "it looks hard"

    lbbd.solve(Toy, DATA, iteration_limit=1).write(tmp_path / "start.json")
    with pytest.raises(lbbd.Fault, match="claims infeasibility"):
        lbbd.solve(Gloomy, DATA, start=tmp_path / "start.json")


def test_a_resolution_that_does_not_divide_an_objective_is_a_fault():
    """Rounding the bound up to it would prove the first solution optimal."""

    class Coarse(Toy):
        def resolution(self):
            return 1000

    with pytest.raises(lbbd.Fault, match="no multiple") as caught:
        lbbd.solve(Coarse, DATA)
    assert caught.value.result.status == "feasible"


@both_engines
@pytest.mark.parametrize(
    ("cuts", "complaint"),
    [
        (lambda *_: [x[0, 0] >= 0], "no cut from 'own' excludes the candidate"),
        (lambda *_: [], "it made none"),
        (lambda *_: [True], "'own' gave True, which is no cut"),
        (lambda *_: [lbbd.Var("stran")[0] >= 0], "did you mean 'strain'"),
        (lambda *_: [x[9, 9] >= 0], r"no variable x\[9, 9\]"),
        (lambda *_: 1 / 0, "'own' failed: ZeroDivisionError"),
    ],
)
def test_a_generator_that_goes_wrong_is_named(cuts, complaint, engine):
    with pytest.raises(lbbd.RunError, match=complaint):
        lbbd.solve(Toy, DATA, cuts=[generator(cuts)], engine=engine)


def widen_x(model):
    for variable in model.x.values():
        variable.domain, variable.bounds = pyo.Integers, (0, 2)


def free_strain(model):
    model.strain.setlb(None)
    model.floor = pyo.Constraint([0, 1], rule=lambda m, box: m.strain[box] >= 0)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (widen_x, "valid on binary variables only"),
        (free_strain, r"needs a lower bound on strain\["),
        (lambda m: m.strain.setlb(None), "may be unbounded"),
        (lambda m: m.total.set_sense(pyo.maximize), "goes the other way"),
        (lambda m: m.total.deactivate(), "needs one active objective"),
        (lambda m: m.one_box[0].set_value(m.x[0, 0] * m.x[0, 1] == 0), "must be linear"),
        (lambda m: m.total.set_value(m.total.expr - 5), "do not agree"),
    ],
)
def test_a_master_that_cannot_be_right_is_an_error(change, complaint):
    with pytest.raises(lbbd.RunError, match=complaint):
        lbbd.solve(changed(change), toy.instance(3, items=3, room=99))


def test_the_no_good_cut_needs_the_variables_of_the_items(monkeypatch):
    monkeypatch.delattr(toy.Boxes, "variables")
    with pytest.raises(lbbd.RunError, match=r"needs Boxes.variables\(\)"):
        lbbd.solve(Toy, DATA)


@pytest.mark.parametrize("method", ["assemble", "first_solution"])
def test_a_solution_that_fails_the_check_is_never_returned(method):
    overloading = type("Overloading", (Toy,), {method: lambda *_: [0] * 5})
    with pytest.raises(lbbd.RunError, match=f"Overloading.{method} gave a solution") as caught:
        lbbd.solve(overloading, toy.instance(0))
    assert caught.value.result.solution is None


def test_a_solution_that_json_would_spoil_is_warned_of():
    class Keyed(Toy):
        def assemble(self, candidate, parts):
            return dict(candidate.chosen(x))

        def check(self, solution):
            return super().check([solution[i] for i in range(5)])

        def values(self, solution):
            return super().values([solution[i] for i in range(5)])

    [warning] = lbbd.solve(Keyed, DATA, iteration_limit=1).warnings
    assert "keys become text" in warning


def test_a_subproblem_left_minimising_in_a_maximising_problem_is_pointed_out():
    class Slip(toy.ToyMax):
        def subproblem(self):
            subproblem = super().subproblem()
            subproblem.sense = lbbd.Sense.MIN
            subproblem.solve = super().subproblem().solve
            return subproblem

    with pytest.raises(lbbd.RunError, match=r"Is Subproblem\.sense meant to be MIN"):
        lbbd.solve(Slip, DATA)
