"""A sound problem passes, and the report is honest about how much was looked at."""

import pyomo.environ as pyo
import pytest

from lbbd_core import InputError, InvalidSolution, Master, PyomoMaster, Var, solve
from lbbd_core.testing import assert_audit_passes, audit
from tests.core.audit.problems import Friction, Market, Teams, people, stalls, team_objectives

QUICK = {"samples": 20, "time_limit": 3600, "workers": 1}


@pytest.mark.parametrize(
    "settings", [{}, {"engine": "branch-and-check"}, {"strengthen": "deletion"}]
)
def test_an_exhaustive_audit_knows_every_solution(settings):
    report = assert_audit_passes(Teams, people(), **settings, **QUICK)
    objectives = team_objectives(people())
    assert report.exhaustive and report.cuts > 10
    assert (report.solutions, report.best) == (len(objectives), min(objectives))


def test_a_task_that_no_candidate_uses_is_enumerated_too():
    instance = people(4, teams=3, largest=4)
    for row in instance["cost"]:
        row[2] = 1000
    report = assert_audit_passes(Teams, instance, **QUICK)
    assert report.exhaustive and report.solutions == 3**4


def test_tasks_that_share_their_variables_are_enumerated_when_maximising():
    report = assert_audit_passes(Market, stalls(), **QUICK)
    assert report.exhaustive and report.solutions == 2**5
    assert report.best == solve(Market, stalls()).objective


def test_an_item_may_be_in_several_tasks_where_the_check_allows_it():
    class Covering(Teams):
        def model(self):
            m = super().model()
            m.once.deactivate()
            m.cover = pyo.Constraint(range(3), rule=lambda m, i: sum(m.x[i, :]) >= 1)
            return m

        def check(self, solution):
            if {i for _, members in solution for i in members} != {0, 1, 2}:
                raise InvalidSolution("someone is in no team")
            cost = self.instance["cost"]
            return sum(self._friction(m) + sum(cost[i][t] for i in m) for t, m in solution)

    report = assert_audit_passes(Covering, people(3), **QUICK | {"samples": 1})
    assert report.exhaustive and report.solutions == 3**3


def test_other_variables_that_assemble_reads_come_from_the_master():
    class Opening(Teams):
        def model(self):
            m = super().model()
            m.used = pyo.Var(range(3), within=pyo.Binary)
            m.link = pyo.Constraint(m.x.index_set(), rule=lambda m, i, t: m.x[i, t] <= m.used[t])
            return m

        def assemble(self, candidate, parts):
            return [[team, parts[team]] for team in candidate.chosen(Var("used")) if team in parts]

    report = assert_audit_passes(Opening, people(3, teams=3), **QUICK)
    assert report.exhaustive and report.solutions == 3**3


def test_a_large_instance_is_called_a_sample():
    report = assert_audit_passes(Teams, people(14, 4, largest=4), iteration_limit=2, **QUICK)
    assert not report.exhaustive and str(report).endswith("a sample and not exhaustive")


def test_a_master_without_a_price_is_said_to_be_unchecked():
    class Plain(Master):
        def __init__(self, inner):
            self.add_cut, self.solve, self.domain = inner.add_cut, inner.solve, inner.domain

        add_cut = solve = None

    problem = type("P", (Teams,), {"master": lambda self: Plain(PyomoMaster(self, self.model))})
    report = assert_audit_passes(problem, people(), **QUICK)
    assert any("Plain.price cannot tell" in line for line in report.unchecked)
    assert not report.exhaustive and report.solutions == len(team_objectives(people()))


def test_without_variables_the_points_come_from_the_master():
    blind = type("Blind", (Friction,), {"variables": lambda self, key: None})
    report = audit(type("P", (Teams,), {"Part": blind}), people(), **QUICK)
    assert report.exhaustive and report.solutions == len(team_objectives(people()))


def test_given_solutions_and_a_named_monolith_are_used(tmp_path):
    problem = type("P", (Teams,), {"presets": {"usual": {}, "other": {}}})
    path = tmp_path / "result.json"
    path.write_text('{"solution": [[0, [0, 1]], [1, [2, 3, 4]]]}')
    given = [path, [[0, [0, 2]], [1, [1, 3, 4]]]]
    report = audit(problem, people(), monolith="other", solutions=given, **QUICK)
    assert "2 from those given" in str(report) and "the preset 'other': a bound" in str(report)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"monolith": "nothing"}, "unknown preset"),
        ({"solutions": [[[0, [0]]]]}, "does not fit this instance"),
        ({"samples": 0}, "at least 1"),
        ({"cuts": "nogod"}, "did you mean 'nogood'"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        audit(Teams, people(), **arguments)


def test_an_audit_leaves_a_checkpoint_alone(tmp_path):
    audit(Teams, people(3), checkpoint=tmp_path / "saved", **QUICK)
    assert not any(tmp_path.iterdir())
