"""Masters of every shape: right cuts pass, and planted faults are caught."""

from itertools import product

import pyomo.environ as pyo
import pytest

from lbbd_core import Master, PyomoMaster, solve
from lbbd_core.testing import assert_audit_passes, audit
from tests.core.audit.shapes import Duals, Expansion, Hall, Staffing, grid, shop, shortfall
from tests.core.audit.strip import SMALL, WIDE, Stay, Strip

QUICK = {"samples": 30, "time_limit": 3600, "workers": 1}


def variant(base, **changes):
    return type("Mine", (base,), {"name": "mine", **changes})


def with_row(problem, rule):
    def model(self):
        m = problem.model(self)
        m.planted = pyo.Constraint(rule=rule)
        return m

    return variant(problem, model=model)


def kinds(report):
    return [fault.kind for fault in report.faults]


class Opaque(Master):
    """A master of one's own, which shows neither rows nor prices."""

    def __init__(self, problem):
        inner = PyomoMaster(problem, problem.model)
        self.add_cut, self.solve, self.domain = inner.add_cut, inner.solve, inner.domain

    add_cut = solve = None


def opaque(problem):
    return variant(problem, master=lambda self: Opaque(self))


def test_code_that_counts_on_the_rows_passes_at_every_point_that_they_allow():
    report = assert_audit_passes(Strip, WIDE, **QUICK)
    assert report.exhaustive and report.solutions == 5 * 4 * 6 * 5


@pytest.mark.parametrize("problem", [Strip, opaque(Strip)], ids=["rows", "opaque"])
def test_a_cut_is_blamed_only_for_what_the_master_can_propose(problem):
    assert_audit_passes(problem, SMALL, **QUICK)
    assert kinds(audit(problem, SMALL, cuts=variant(Stay, reach=1), **QUICK))[0] == "cut"


def test_a_wrong_row_is_caught_where_only_the_rows_make_enumeration_possible():
    problem = with_row(Strip, lambda m: m.left[0, 1] + m.left[1, 3] + m.left[2, 4] <= 2)
    assert solve(problem, WIDE).objective == solve(Strip, WIDE).objective
    report = audit(problem, WIDE, **QUICK | {"samples": 60})
    assert kinds(report) == ["relaxation"] and "planted" in str(report)


SHOPS = {
    "few levels": (shop(), True),
    "an equality in a wide range": (shop(most=10**9, total=12), True),
    "no bound": (shop(most=None), False),
    "thousands": (shop(most=10**7, scale=1000), False),
    "thousands with an equality": (shop(most=10**7, scale=1000, total=7500), False),
}


@pytest.mark.parametrize("case", SHOPS)
def test_integer_levels_pass_with_a_right_cut(case):
    instance, small = SHOPS[case]
    report = assert_audit_passes(Staffing, instance, **QUICK)
    assert report.exhaustive == small
    if small:
        levels = product(range(min(instance["most"], 12) + 1), repeat=3)
        fitting = (one for one in levels if instance["total"] in (None, sum(one)))
        assert report.solutions == sum(not shortfall(instance, one) for one in fitting)


@pytest.mark.parametrize("case", SHOPS)
@pytest.mark.parametrize("mistake", [{"excess": 1}, {"forgotten": 1}], ids=str)
def test_a_wrong_cut_on_integer_levels_is_caught(case, mistake):
    assert "cut" in kinds(audit(Staffing, SHOPS[case][0], cuts=variant(Hall, **mistake), **QUICK))


def test_integer_levels_are_audited_under_a_master_of_ones_own():
    assert_audit_passes(opaque(Staffing), shop(), **QUICK)
    assert "cut" in kinds(audit(opaque(Staffing), shop(), cuts=variant(Hall, excess=1), **QUICK))


@pytest.mark.parametrize("case", ["few levels", "thousands with an equality"])
def test_a_wrong_row_on_integer_levels_is_caught(case):
    problem = with_row(Staffing, lambda m: m.staff[1] <= m.staff[0])
    assert kinds(audit(problem, SHOPS[case][0], **QUICK))[0] == "relaxation"


def test_a_wrong_row_that_leaves_the_master_no_point_is_caught():
    problem = with_row(Staffing, lambda m: sum(m.staff.values()) >= 13)
    assert kinds(audit(problem, shop(), **QUICK)) == ["relaxation", "bound"]


def test_a_bound_is_a_fault_only_where_it_costs_the_optimum():
    assert solve(Staffing, shop(most=3)).objective == solve(Staffing, shop(most=9)).objective
    assert_audit_passes(Staffing, shop(most=3), **QUICK)
    dear = {"wage": [1, 9, 2]}
    assert solve(Staffing, shop(3) | dear).objective > solve(Staffing, shop(9) | dear).objective
    report = audit(Staffing, shop(3) | dear, **QUICK | {"samples": 300})
    assert kinds(report) == ["relaxation", "bound"]


GRIDS = {
    "continuous": grid(),
    "integer": grid(within=pyo.Integers, most=5),
    "unbounded": grid(1, most=None),
    "an equality": grid(2, total=9.5),
    "large costs": grid(3, plants=6, most=1e6, scale=1e5),
}


@pytest.mark.parametrize("case", GRIDS)
def test_right_dual_cuts_pass(case):
    report = assert_audit_passes(Expansion, GRIDS[case], **QUICK)
    assert report.exhaustive == (case == "integer")


@pytest.mark.parametrize("case", GRIDS)
def test_a_dual_cut_that_is_too_flat_is_caught(case):
    flat = variant(Duals, slope=lambda self, dual, at: 0.9 * dual)
    assert kinds(audit(Expansion, GRIDS[case], cuts=flat, **QUICK))[0] == "cut"


def test_a_feasibility_cut_that_asks_two_per_cent_too_much_is_caught():
    assert kinds(audit(Expansion, grid(), cuts=variant(Duals, reserve=1.02), **QUICK))[0] == "cut"


def test_a_wrong_row_of_a_continuous_master_is_caught():
    problem = with_row(Expansion, lambda m: m.size[0] + m.size[1] <= 20)
    assert kinds(audit(problem, grid(), **QUICK)) == ["relaxation"]


def test_with_time_to_spare_the_report_does_not_depend_on_the_limit():
    reports = [audit(Expansion, grid(), **QUICK | {"time_limit": t}) for t in (3600, 10**6)]
    assert reports[0] == reports[1] and "time ran out" not in str(reports[0])
