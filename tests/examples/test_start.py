"""`start` takes an earlier solution for as long as its decisions keep the instance's rules."""

import copy

import pyomo.environ as pyo
import pytest

import lbbd_core as lbbd
from lbbd_cdcplp.problem import PlantLocation
from lbbd_examples.cutting import Cutting
from lbbd_examples.facilities import Data
from lbbd_examples.parallel_machines import Instance, Machine


def depots(truck=30, rent=100, demand=8, lane=5, way=12, reach=25):
    """At first Hill serves both shops with one truck: 100 + 30 + 5 + 6."""
    return {
        "vehicle": {"cost": truck, "range": reach},
        "sites": [
            {"name": "Hill", "fixed_cost": rent, "capacity": 20},
            {"name": "Vale", "fixed_cost": 150, "capacity": 40},
        ],
        "clients": [{"name": "Baker", "demand": demand}, {"name": "Grocer", "demand": 9}],
        "cost": [[lane, 7], [6, 7]],
        "distance": [[way, 10], [11, 10]],
    }


def jobs(hours=3, cost=1):
    return {
        "job_count": 2,
        "machine_count": 2,
        "capacities": [2, 2],
        "release": [0, 0],
        "deadline": [4, 4],
        "duration": [[hours, 3], [3, 3]],
        "resource": [[2, 2], [2, 2]],
        "cost": [[cost, 6], [2, 4]],
    }


def order(value=7, side=2):
    pieces = {
        "dear": {"width": side, "height": side, "value": value},
        "cheap": {"width": 2, "height": 2, "value": 4},
    }
    return {"sheets": {"only": {"width": 3, "height": 3}}, "pieces": pieces}


def week(wage=5, crew=2):
    job = {"release": 0, "deadline": 2, "hours": 2, "crew": {"cook": crew}}
    return {"skills": {"cook": {"cost": wage, "most": 4}}, "days": {"Monday": {"lunch": job}}}


def machines(hours=2):
    setups = ((0, 1), (1, 0))
    return Instance((Machine((hours, 9), setups), Machine((5, 3), setups)))


def sites(rent=10, demand=4):
    return Data([6, 9], [rent, 20], [demand], [[3, 3]])


def orders(price=3, demand=8):
    """Boxes of 5 are bought, and each unit that is short costs 2."""
    m = pyo.ConcreteModel()
    m.boxes, m.short = pyo.Var(within=pyo.Integers, bounds=(0, 4)), pyo.Var(bounds=(0, None))
    m.enough = pyo.Constraint(expr=5 * m.boxes + m.short >= demand)
    m.cost = pyo.Objective(expr=price * m.boxes + 2 * m.short)
    return m


def first(problem, build):
    return lbbd.solve(problem, build(), workers=1)


@pytest.mark.parametrize("preset", PlantLocation.presets)
@pytest.mark.parametrize(
    ("change", "carried", "best"),
    [
        ({"truck": 35.5}, 146.5, 146.5),
        ({"rent": 200}, 241, 150 + 30 + 7 + 7),
        ({"demand": 10.5}, 141, 141),
        ({"lane": 2}, 138, 138),
        ({"way": 13}, 141, 141),
    ],
)
def test_a_plan_is_carried_over_and_states_the_new_totals(change, carried, best, preset):
    old = first("cdcplp", depots)
    before, given = copy.deepcopy(old.solution), {"preset": preset, "workers": 1}
    new = lbbd.solve("cdcplp", depots(**change), start=old, iteration_limit=20, **given)
    assert new.statistics.first_solution_objective == carried
    assert new.objective == new.solution["cost"]["total"] == best
    assert new.solution["sites"][0]["demand"] == change.get("demand", 8) + 9
    assert lbbd.verify("cdcplp", depots(**change), new) == best
    assert old.solution == before


@pytest.mark.parametrize("change", [{"truck": 31}, {"demand": 9}, {"way": 13}])
def test_verify_still_holds_the_stated_totals_against_the_instance(change):
    with pytest.raises(lbbd.InvalidSolution, match="should be"):
        lbbd.verify("cdcplp", depots(**change), first("cdcplp", depots))


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize(
    ("problem", "build", "change", "carried", "best"),
    [
        ("cdcplp", depots, {"truck": 40}, 151, 151),
        ("scheduling", jobs, {"cost": 9}, 9 + 4, 6 + 2),
        ("scheduling", jobs, {"hours": 2}, 1 + 4, 1 + 4),
        ("cutting", order, {"value": 3}, 3, 4),
        ("staffing", week, {"wage": 6, "crew": 1}, 12, 6),
        ("parallel-machines", machines, {"hours": 8}, 8, 8),
        ("facilities", sites, {"rent": 30, "demand": 5}, 33, 23),
        ("mip", orders, {"price": 7}, 14, 7 + 2 * 3),
        ("mip", orders, {"demand": 5}, 6, 3),
    ],
)
def test_every_problem_starts_from_before_a_change(
    problem, build, change, carried, best, stored, tmp_path
):
    start = first(problem, build)
    if stored:
        start.write(start := tmp_path / "result.json")
    new = lbbd.solve(problem, build(**change), start=start, workers=1)
    assert new.statistics.first_solution_objective == pytest.approx(carried)
    assert (new.status, new.objective) == ("optimal", pytest.approx(best))
    assert lbbd.verify(problem, build(**change), new) == pytest.approx(best)


@pytest.mark.parametrize(
    ("problem", "build", "change", "rule"),
    [
        ("scheduling", jobs, {"hours": 5}, "job 1 runs from . to ., outside 0 to 4"),
        ("cutting", order, {"side": 4}, "dear sticks out"),
        ("staffing", week, {"crew": 3}, "too few people"),
        ("facilities", sites, {"demand": 7}, "overloaded"),
        ("mip", orders, {"demand": 11}, "the row enough is 10, and must be at least 11"),
    ],
)
def test_a_start_that_now_breaks_a_rule_is_refused_with_that_rule(problem, build, change, rule):
    with pytest.raises(lbbd.InputError, match=f"start: it does not fit this instance: .*{rule}"):
        lbbd.solve(problem, build(**change), start=first(problem, build))


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"demand": 12}, "serves a demand of 21; its capacity is 20"),
        ({"reach": 22}, "drives 23; its range is 22"),
        ({"lane": None}, "the lane from 'Hill' to 'Baker' is closed"),
    ],
)
def test_plant_location_repairs_such_a_start_and_names_the_rule(change, rule):
    result = lbbd.solve("cdcplp", depots(**change), start=first("cdcplp", depots))
    assert result.objective == lbbd.solve("cdcplp", depots(**change), preset="ip").objective
    assert rule in result.warnings[0]


@pytest.mark.parametrize(("problem", "build"), [("cdcplp", depots), ("scheduling", jobs)])
@pytest.mark.parametrize("solution", [[1], {"sites": [3], "machines": [{"jobs": [3]}]}])
def test_a_start_of_another_shape_is_refused(problem, build, solution):
    start = first("cutting", order).model_copy(update={"solution": solution})
    with pytest.raises(lbbd.InputError, match="does not fit this instance"):
        lbbd.solve(problem, build(), start=start)


@pytest.mark.parametrize(
    ("adapted", "complaint"),
    [({"only": {"cheap": [2, 2]}}, "cheap sticks out"), (None, "Own.adapt_start returned None")],
)
def test_what_a_problem_makes_of_a_start_is_checked(adapted, complaint):
    class Own(Cutting):
        name = "own"

        def adapt_start(self, solution):
            return adapted

    with pytest.raises(lbbd.InputError, match=complaint):
        lbbd.solve(Own, order(side=4), start=first("cutting", order))
