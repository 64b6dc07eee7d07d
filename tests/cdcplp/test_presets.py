"""Every way to solve a plant location instance, against enumeration."""

import shutil
from decimal import Decimal

import pytest
from hypothesis import given, settings

from lbbd_cdcplp.problem import PlantLocation
from lbbd_core import solve, verify
from tests.cdcplp.oracle import KINDS, assert_right, build, instances, optimum, small_instance

HEURISTICS = {"tabu"}
needs_cbc = pytest.mark.skipif(shutil.which("cbc") is None, reason="needs the program cbc")
METHODS = [
    *(pytest.param({"preset": preset}, id=preset) for preset in PlantLocation.presets),
    *(
        pytest.param(
            {"preset": preset, "master": {"solver": solver}},
            id=f"{preset}-{solver}",
            marks=[needs_cbc] if solver == "cbc" else [],
        )
        for preset, solver in [("paper", "cbc"), ("ip", "scip"), ("ip", "cbc"), ("ip", "cpsat")]
    ),
]


def solved_rightly(instance, method):
    result = solve("cdcplp", instance, workers=1, time_limit=60, **method)
    if method["preset"] in HEURISTICS:
        assert result.status != "optimal"
    assert_right(instance, result, proven=method["preset"] not in HEURISTICS)
    if result.solution is not None:
        assert verify("cdcplp", instance, result) == result.objective
    return result


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_instance_gets_the_enumerated_answer(kind, method):
    for seed in range(2):
        solved_rightly(small_instance(kind, seed), method)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=100)
@given(instance=instances())
def test_random_instances_get_the_enumerated_answer(instance, method):
    solved_rightly(instance, method)


def test_the_random_instances_include_infeasible_ones_and_ones_that_need_cuts():
    crowded = [optimum(small_instance("crowded", seed)) is None for seed in range(20)]
    assert any(crowded) and not all(crowded)
    awkward = (small_instance("awkward", seed) for seed in range(20))
    assert any(solve("cdcplp", one, preset="paper", workers=1).cuts for one in awkward)


THREE_LONG = [[60, 60], [61, 61], [62, 62]]
BY_HAND = {
    "a truck that is a tenth full is a whole truck": (build([[60], [50]], 100), 20),
    "a client without demand needs an open site": (build([[5]], 9, demand=[0], fixed=[7]), 17),
    "a client at no distance needs a truck": (build([[0], [0]], 9), 10),
    "trips of 0.1 and 0.2 fit a range of 0.3": (build([["0.1"], ["0.2"]], "0.3"), 10),
    "a hair more does not fit": (build([["0.1"], ["0.20000000000000001"]], "0.3"), 20),
    "a lane beyond the range is no lane": (build([[11, 10]], 10, cost=[[0, 5]]), 15),
    "without a fleet limit each client may have a truck": (
        build([[51 + i] for i in range(7)], 100),
        70,
    ),
    "the fleet limit still binds after a cut": (
        build(THREE_LONG, 100, fixed=[0, 500], limit=2),
        530,
    ),
    "the fleet limit can leave no plan": (build([[60], [61], [62]], 100, limit=2), None),
    "first-fit decreasing is not the last word": (
        build([[44], [44], [32], [32], [24], [24]], 100, limit=2),
        20,
    ),
    "a demand over capacity by 1 in 1e12 is over": (
        build([[1, 1]] * 2, 9, demand=[10**12, 1], capacity=[10**12] * 2),
        20,
    ),
    "a saving of 1 in 1e12 is found": (
        build([[1, 1]], 9, fixed=[10**12 + 1, 10**12], truck=0),
        10**12,
    ),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", BY_HAND)
def test_known_pitfalls_get_the_answer_worked_by_hand(case, method):
    instance, expected = BY_HAND[case]
    assert optimum(instance) == expected
    solved_rightly(instance, method)


def test_the_first_iteration_gives_a_plan_at_its_true_cost():
    """The master pays for two trucks, and the plan has the three that are needed."""
    instance = build(THREE_LONG, 100, cost=[[0, 50]] * 3)
    result = solve("cdcplp", instance, preset="paper", iteration_limit=1)
    assert (result.status, result.objective, result.bound) == ("feasible", 30, 20)


def test_a_candidate_that_needs_more_trucks_than_the_limit_is_no_plan():
    instance = build(THREE_LONG, 100, fixed=[0, 500], limit=2)
    result = solve("cdcplp", instance, preset="paper", iteration_limit=1)
    assert (result.status, result.solution, result.cuts) == ("unknown", None, 1)


def test_a_plan_gives_each_truck_and_each_part_of_the_cost():
    instance = build([["0.1"], ["0.2"], ["0.3"]], Decimal("0.3"), cost=[[1], [2], [4]], fixed=[9])
    assert solve("cdcplp", instance).solution == {
        "sites": [
            {"site": "S0", "trucks": [["C0", "C1"], ["C2"]], "distances": [0.3, 0.3], "demand": 3}
        ],
        "cost": {"opening": 9, "trucks": 20, "service": 7, "total": 36},
    }
