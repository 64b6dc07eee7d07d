"""The independent check catches each kind of tampering with a plan."""

from copy import deepcopy
from dataclasses import replace
from fractions import Fraction

import pytest

from lbbd_cdcplp.check import check_plan
from lbbd_core import InvalidSolution, solve, verify
from tests.cdcplp.oracle import build

INSTANCE = build(
    [["0.1", "0.1"], ["0.2", "0.1"], ["0.3", None], ["0.1", "0.1"]],
    "0.3",
    cost=[[1, 9], [2, 9], [3, 9], [9, "0.5"]],
    demand=[1, 1, 1, 2],
    capacity=[4, 3],
    fixed=[100, 200],
    limit=2,
)
PLAN = {
    "sites": [
        {"site": "S0", "trucks": [["C0", "C1"], ["C2"]], "distances": [0.3, 0.3], "demand": 3},
        {"site": "S1", "trucks": [["C3"]], "distances": [0.1], "demand": 2},
    ],
    "cost": {"opening": 300, "trucks": 30, "service": 6.5, "total": 336.5},
}


def bare(**fleets):
    """A plan without figures. A truck is the digits of its clients."""
    return {
        "sites": [
            {"site": site, "trucks": [[f"C{i}" for i in truck] for truck in trucks]}
            for site, trucks in fleets.items()
        ]
    }


def altered(*keys, to):
    plan = place = deepcopy(PLAN)
    for key in keys[:-1]:
        place = place[key]
    place[keys[-1]] = to
    return plan


def test_a_true_plan_costs_its_exact_total_with_or_without_its_figures():
    assert check_plan(INSTANCE, PLAN) == Fraction(673, 2)
    assert check_plan(INSTANCE, bare(S0=["01", "2"], S1=["3"])) == Fraction(673, 2)


def test_an_idle_truck_is_paid_for():
    assert check_plan(INSTANCE, bare(S0=["01", "2"], S1=["3", ""])) == Fraction(693, 2)


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        (bare(S0=["01", "2"]), "'C3' is not served"),
        (bare(S0=["01", "2"], S1=["30"]), "'C0' appears twice"),
        (bare(S0=["00", "2"], S1=["31"]), "'C0' appears twice"),
        (bare(S0=["01", "2"], S1=["39"]), "'C9'"),
        (bare(S0=["01", "2"], S7=["3"]), "'S7'"),
        (bare(S0=["02", "1"], S1=["3"]), "drives 0.4; its range is 0.3"),
        (bare(S0=["0", "1", "2"], S1=["3"]), "3 trucks; the limit is 2"),
        (bare(S0=["2"], S1=["013"]), "demand of 4; its capacity is 3"),
        (bare(S0=["01"], S1=["2", "3"]), "lane from 'S1' to 'C2' is closed"),
        (altered("sites", 1, "site", to="S0"), "'S0' appears twice"),
        (altered("sites", 1, "site", to=["S1"]), "named by text"),
        (altered("sites", 1, "trucks", to=[[3]]), "named by text"),
        (altered("sites", 1, "trucks", to=["C3"]), "lists of clients"),
        (altered("sites", 1, to="S1"), "entry 2"),
        (altered("sites", to=None), "a list under `sites`"),
        ([], "a list under `sites`"),
        (altered("sites", 0, "demand", to=2), "demand at site 'S0' should be 3"),
        (altered("sites", 0, "demand", to="3"), "demand at site 'S0' should be 3"),
        (altered("sites", 0, "demand", to=10**400), "demand at site 'S0' should be 3"),
        (altered("sites", 0, "distances", to=[0.3]), "distances at site 'S0'"),
        (altered("sites", 0, "distances", to=[0.3, 0.2]), "distances at site 'S0'"),
        (altered("cost", "opening", to=100), "opening cost should be 300"),
        (altered("cost", "trucks", to=20), "trucks cost should be 30"),
        (altered("cost", "service", to=6), "service cost should be 6.5"),
        (altered("cost", "total", to=float("nan")), "total cost should be 336.5"),
        (altered("cost", to=1), "total cost should be 336.5"),
    ],
)
def test_tampering_is_named(plan, cause):
    with pytest.raises(InvalidSolution, match=cause):
        check_plan(INSTANCE, plan)


def test_a_range_passed_by_a_hair_is_passed_and_shown():
    with pytest.raises(InvalidSolution, match=r"drives 0\.30000000000000001; its range is 0\.3"):
        check_plan(build([["0.1"], ["0.20000000000000001"]], "0.3"), bare(S0=["01"]))


def test_a_stated_cost_that_is_out_by_1_in_1e13_is_wrong():
    plan = bare(S0=["0"]) | {"cost": {"total": 10**13 + 9}}
    with pytest.raises(InvalidSolution, match="total cost should be 10000000000010"):
        check_plan(build([[1]], 9, fixed=[10**13]), plan)


def test_verify_refuses_a_result_with_another_objective_or_for_another_instance():
    result = solve("cdcplp", INSTANCE, preset="paper", workers=1)
    with pytest.raises(InvalidSolution):
        verify("cdcplp", INSTANCE, result.model_copy(update={"objective": result.objective - 1}))
    with pytest.raises(InvalidSolution, match="the limit is 0"):
        verify(
            "cdcplp", replace(INSTANCE, vehicle=replace(INSTANCE.vehicle, max_per_site=0)), result
        )
