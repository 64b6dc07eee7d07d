"""Each deliberate mistake is caught, and is blamed on the right part."""

from dataclasses import replace

import pyomo.environ as pyo
import pytest

from lbbd_core import CutGenerator, NoGood, Outcome, Settings, solve
from lbbd_core.testing import assert_audit_passes, audit
from tests.core.audit.problems import (
    Friction,
    Market,
    Teams,
    friction,
    income,
    people,
    stalls,
    team_objectives,
    x,
    y,
)

QUICK = {"samples": 40, "time_limit": 3600, "workers": 1}


def generator(optimality=None, feasibility=None, **attributes):
    """The no-good, with one of its two cuts replaced."""

    def cuts(self, conflict):
        own = feasibility if conflict.bound is None else optimality
        return [own(conflict)] if own else NoGood(self.problem).cuts(conflict)

    return type("Mine", (CutGenerator,), {"name": "mine", "cuts": cuts, **attributes})


def estimate(conflict):
    return friction[conflict.task.key]


def kinds(report):
    return [fault.kind for fault in report.faults]


WRONG = {
    "off by one": generator(feasibility=lambda c: c.changes() >= 2),
    "bound off by one": generator(lambda c: estimate(c) >= (c.bound + 1) * (1 - c.changes())),
    "small big-M": generator(lambda c: estimate(c) >= c.bound - 0.9 * c.bound * c.changes()),
    "unproven value": generator(lambda c: estimate(c) >= c.outcome.value * (1 - c.changes())),
    "wrong task": generator(
        lambda c: estimate(c) >= c.bound * (1 - sum(1 - x[i, 0] for i in c.task.items))
    ),
}


@pytest.mark.parametrize("mistake", WRONG)
def test_an_invalid_cut_is_shown_with_a_feasible_solution_that_it_removes(mistake):
    report = audit(Teams, people(), cuts=WRONG[mistake], **QUICK)
    fault = report.faults[0]
    assert (fault.kind, fault.generator) == ("cut", "mine")
    problem = Teams(people(), Settings(problem="teams"))
    assert fault.cut.excludes(problem.values(fault.solution))
    assert problem.check(fault.solution) in team_objectives(people())
    assert "'mine'" in str(report) and str(fault.cut) in str(report)


@pytest.mark.parametrize("mistake", ["small big-M", "unproven value"])
def test_a_normal_run_notices_nothing_of_these(mistake):
    assert solve(Teams, people(), cuts=WRONG[mistake]).status == "optimal"


def test_a_cut_is_caught_even_where_the_run_never_asks_for_it():
    instance = people(4, largest=3) | {"pair": dict.fromkeys(people(4)["pair"], 0)}
    instance["cost"] = [[0, 1], [0, 1], [1, 0], [1, 0]]
    assert solve(Teams, instance, cuts=WRONG["off by one"]).cuts == 0
    assert kinds(audit(Teams, instance, cuts=WRONG["off by one"], **QUICK)) == ["cut"]


def test_a_cut_is_caught_by_neighbours_where_enumeration_is_out_of_reach():
    instance = people(14, teams=4, largest=4)
    report = audit(Teams, instance, cuts=WRONG["off by one"], iteration_limit=2, **QUICK)
    assert not report.exhaustive and kinds(report)[0] == "cut"


def test_a_cut_that_misses_its_candidate_is_caught_behind_one_that_does_not():
    weak = generator(feasibility=lambda c: c.changes() >= 0)
    assert solve(Teams, people(), cuts=[weak, "nogood"]).status == "optimal"
    report = audit(Teams, people(), cuts=[weak, "nogood"], **QUICK)
    assert [(f.kind, f.generator) for f in report.faults] == [("miss", "mine")]


def test_a_generator_that_crashes_is_a_fault_and_no_traceback():
    report = audit(Teams, people(), cuts=generator(lambda c: 1 / 0), **QUICK)
    assert kinds(report) == ["run"] and "ZeroDivisionError" in str(report)


def test_false_monotonicity_is_named_before_the_cuts_that_rest_on_it():
    report = audit(Teams, people(least=-4), **QUICK)
    assert kinds(report)[:2] == ["monotonicity", "cut"]


def test_a_maximising_cut_that_ignores_added_items_is_caught():
    def cut(c):
        return income[c.task.key] <= c.bound + 18 * sum(1 - y[i] for i in c.task.items)

    assert kinds(audit(Market, stalls(), cuts=generator(cut), **QUICK))[0] == "cut"


def test_values_without_the_estimates_do_not_let_a_maximising_cut_pass():
    class Forgetful(Market):
        def values(self, solution):
            return {y[i]: 1 for i in solution["rented"]}

    assert solve(Forgetful, stalls()).status == "optimal"
    assert kinds(audit(Forgetful, stalls(), **QUICK)) == ["values"]


class Overconstrained(Teams):
    def model(self):
        m = super().model()
        m.apart = pyo.Constraint(expr=m.x[0, 0] + m.x[1, 0] <= 1)
        return m


class Overcharging(Teams):
    def model(self):
        m = super().model()
        m.total.expr += 2 * m.x[0, 1]
        return m


@pytest.mark.parametrize(
    ("problem", "cause"), [(Overconstrained, "apart"), (Overcharging, "it charges")]
)
def test_a_master_that_is_no_relaxation_is_caught_though_a_run_ends_well(problem, cause):
    assert solve(problem, people()).status == "optimal"
    fault = audit(problem, people(), **QUICK).faults[0]
    assert fault.kind == "relaxation" and cause in fault.message


def test_a_final_bound_that_passes_a_known_solution_is_caught():
    optimum = min(team_objectives(people()))
    best = solve(Teams, people()).solution

    class WithoutTheOptimum(Teams):
        def model(self):
            m = super().model()
            team, members = best[0]
            m.never = pyo.Constraint(expr=m.x[members[0], team] == 0)
            return m

    assert solve(WithoutTheOptimum, people()).bound > optimum
    report = audit(WithoutTheOptimum, people(), **QUICK)
    assert kinds(report) == ["relaxation", "bound"] and report.best == optimum


def test_a_time_out_reported_as_infeasible_is_caught():
    class Impatient(Friction):
        def solve(self, task, budget):
            return Outcome.infeasible() if budget.expired() else super().solve(task, budget)

    report = audit(type("P", (Teams,), {"Part": Impatient}), people(), **QUICK)
    assert kinds(report)[0] == "outcome" and "when given no time" in report.faults[0].message


def test_a_bound_that_a_checked_solution_beats_is_caught():
    class Boastful(Friction):
        def solve(self, task, budget):
            outcome = super().solve(task, budget)
            if len(task.items) == 3:
                return replace(outcome, value=outcome.value + 1, bound=outcome.bound + 1)
            return outcome

    assert kinds(audit(type("P", (Teams,), {"Part": Boastful}), people(), **QUICK))[0] == "outcome"


def test_too_coarse_a_resolution_is_caught():
    coarse = type("P", (Teams,), {"resolution": lambda self: 5})
    assert kinds(audit(coarse, people(), **QUICK))[0] == "resolution"


def pruning(margin, declared):
    """Beside the no-good, forbid what cannot beat the incumbent by more than ``margin``."""

    def cuts(self, conflict):
        yield from NoGood(self.problem).cuts(conflict)
        if conflict.incumbent is not None:
            cost = self.problem.instance["cost"]
            total = sum(c * x[i, t] for i, row in enumerate(cost) for t, c in enumerate(row))
            yield total + friction[0] + friction[1] <= conflict.incumbent.objective - 1 - margin

    return type("P", (CutGenerator,), {"name": "mine", "cuts": cuts, "uses_incumbent": declared})


def test_a_generator_that_uses_the_incumbent_is_held_to_its_weaker_promise():
    assert_audit_passes(Teams, people(), cuts=pruning(0, True), **QUICK)
    assert kinds(audit(Teams, people(), cuts=pruning(0, False), **QUICK))[0] == "cut"
    report = audit(Teams, people(), cuts=pruning(1, True), **QUICK)
    assert "better than its incumbent" in report.faults[0].message


def test_the_assertion_carries_the_report():
    with pytest.raises(AssertionError, match="a cut from 'mine' removes a feasible solution"):
        assert_audit_passes(Teams, people(), cuts=WRONG["off by one"], **QUICK)
