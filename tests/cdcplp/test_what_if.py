"""A planner's rules, the next best plans and the advice on infeasibility, against enumeration."""

import os
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pyomo.environ as pyo
import pytest

import lbbd_core as lbbd
from lbbd_cdcplp.alternatives import alternatives
from lbbd_cdcplp.formats import read_instance
from lbbd_cdcplp.generate import on_a_map
from lbbd_cdcplp.instance import Rules
from lbbd_cdcplp.problem import PlantLocation
from tests.cdcplp.oracle import best_by_sites, with_random_rules

DEPOTS = Path(__file__).parents[2] / "plugins/cdcplp/samples/depots.yaml"
SEEDS = range(int(os.environ.get("LBBD_GENERATED", 25)))
EXACT = {
    "fast": {},
    "fast-loop": {"engine": "loop"},
    "tight": {"preset": "tight"},
    "auto": {"preset": "tight", "master": {"solver": "auto"}},
    "paper": {"preset": "paper"},
    "ip": {"preset": "ip"},
}


def optimum(instance):
    return min(best_by_sites(instance).values(), default=None)


def sites_of(result):
    return frozenset(entry["site"] for entry in result.solution["sites"])


@pytest.mark.parametrize("settings", EXACT.values(), ids=EXACT)
def test_every_exact_preset_proves_the_optimum_under_the_rules(settings):
    for seed in SEEDS:
        instance = with_random_rules(seed)
        result, best = lbbd.solve("cdcplp", instance, workers=1, **settings), optimum(instance)
        assert (seed, result.status) == (seed, "infeasible" if best is None else "optimal")
        assert result.objective == best


def test_the_tabu_search_keeps_the_rules_and_mostly_finds_a_plan():
    feasible = [each for each in map(with_random_rules, SEEDS) if optimum(each) is not None]
    results = [lbbd.solve("cdcplp", instance, preset="tabu") for instance in feasible]
    found = [pair for pair in zip(feasible, results, strict=True) if pair[1].solution]
    assert len(found) >= 0.8 * len(feasible) > 0
    for instance, result in found:
        assert result.objective >= best_by_sites(instance)[sites_of(result)]


def test_a_large_instance_gets_a_plan_under_all_kinds_of_rule():
    instance = on_a_map(160, 20, seed=2, truck_range=120)
    first, second, third = (site.name for site in instance.sites[:3])
    options = {"open": [first], "closed": [second, third], "min_sites": 9, "max_sites": 11}
    result = lbbd.solve("cdcplp", instance, options=options, gap=0.1, workers=1)
    assert first in sites_of(result) and not {second, third} & sites_of(result)
    assert 9 <= len(sites_of(result)) <= 11 and result.bound <= result.objective


def test_a_site_that_is_kept_open_is_paid_for_without_a_client():
    result = lbbd.solve("cdcplp", DEPOTS, options={"open": ["Hull"]})
    assert result.objective == optimum(replace(read_instance(DEPOTS), rules=Rules(open=("Hull",))))
    options = {"open": "Hull", "assign": {"Beverley": "York", "Goole": "York", "Selby": "York"}}
    result = lbbd.solve("cdcplp", DEPOTS, options=options)
    assert {"site": "Hull", "trucks": [], "distances": [], "demand": 0} in result.solution["sites"]
    assert result.objective == 1361 + 280 == lbbd.verify("cdcplp", DEPOTS, result)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"open": ["Hul"]}, "options.open: unknown site 'Hul'; did you mean 'Hull'"),
        ({"closed": "Hull,Leds"}, "options.closed: unknown site 'Leds'; did you mean 'Leeds'"),
        ({"assign": {"Gool": "York"}}, "unknown client 'Gool'; did you mean 'Goole'"),
        ({"assign": {"Goole": "Yrok"}}, "unknown site 'Yrok'; did you mean 'York'"),
        ({"open": ["Hull"], "closed": ["Hull"]}, "'Hull' is to be both open and closed"),
        ({"assign": {"Goole": "York"}, "closed": ["York"]}, "'York', which is closed"),
        ({"min_sites": 3, "max_sites": 2}, "min_sites is 3, and max_sites only 2"),
        ({"max_sites": 1.5}, "1.5 is not a whole number"),
        ({"move_cost": 5}, "give that plan as the start"),
    ],
)
def test_a_wrong_rule_is_refused_with_its_place(options, complaint):
    with pytest.raises(lbbd.InputError, match=complaint):
        lbbd.solve("cdcplp", DEPOTS, options=options)


@pytest.mark.parametrize("preset", ["fast", "tight", "paper", "ip"])
def test_the_next_best_plans_are_those_of_enumeration(preset):
    for seed in SEEDS[: len(SEEDS) // 2]:
        instance = with_random_rules(seed)
        results = [*alternatives(instance, 4, preset=preset, workers=1)]
        if (best := optimum(instance)) is None:
            assert [result.status for result in results] == ["infeasible"]
            continue
        first = results[0].solution["sites"]
        idle = any(not e["trucks"] and e["site"] not in instance.rules.open for e in first)
        costs = best_by_sites(instance, idle)
        plans = [result for result in results if result.solution]
        assert [result.objective for result in plans] == sorted(costs.values())[:4], seed
        assert all(costs[sites_of(result)] == result.objective for result in plans)
        assert len({*map(sites_of, plans)}) == len(plans) and plans[0].objective == best


def changed(instance, change):
    """The instance after one change of the advice, and after a smaller one if there is such."""
    rules = instance.rules
    if limit := re.search(r"(\w+) from (\d+) to (\d+)", change):
        name, old, new = limit[1], int(limit[2]), int(limit[3])
        part = "vehicle" if name == "max_per_site" else "rules"
        return [
            replace(instance, **{part: replace(getattr(instance, part), **{name: value})})
            for value in (new, new - 1 if new > old else new + 1)
        ]
    place = re.search(r"'(\w+)'", change)[1]
    kind = re.search("open site|closed site|assign", change)[0].split()[0]
    left = tuple(each for each in getattr(rules, kind) if place not in (each, each[0]))
    return [replace(instance, rules=replace(rules, **{kind: left})), instance]


def test_the_advice_on_an_infeasible_instance_works_and_nothing_smaller_does():
    kinds = set()
    for seed in range(3 * len(SEEDS)):
        if optimum(instance := with_random_rules(seed)) is not None:
            continue
        message = lbbd.solve("cdcplp", instance, workers=1).message
        if "to get a plan, " in message:
            kinds.add("single")
            for change in message.split("to get a plan, ")[1].split(", or "):
                enough, too_little = changed(instance, change)
                assert optimum(enough) is not None and optimum(too_little) is None
        elif "together: " in message:
            kinds.add("joint")
            for change in message.split("together: ")[1].split(" and "):
                assert optimum(instance) is None
                instance = changed(instance, change)[0]
            assert optimum(instance) is not None
        else:
            free = replace(instance.vehicle, max_per_site=None)
            assert optimum(replace(instance, rules=Rules(), vehicle=free)) is None
    assert kinds == {"single", "joint"}


class NotLeedsWithYork(PlantLocation):
    name = "not-leeds-with-york"

    def model(self):
        m = super().model()
        m.apart = pyo.Constraint(expr=m.p[0] + m.p[2] <= 1)
        return m

    def check(self, solution):
        if {"Leeds", "York"} <= {entry["site"] for entry in solution["sites"]}:
            raise lbbd.InvalidSolution("Leeds and York are both open")
        return super().check(solution)


@pytest.mark.parametrize("preset", ["fast", "tight", "paper", "ip"])
def test_a_row_that_a_subclass_adds_is_honoured(preset):
    costs = best_by_sites(read_instance(DEPOTS))
    expected = min(cost for sites, cost in costs.items() if not {"Leeds", "York"} <= sites)
    result = lbbd.solve(NotLeedsWithYork, DEPOTS, preset=preset)
    assert (result.status, Fraction(result.objective)) == ("optimal", expected)
    assert any("compact master" in text for text in result.warnings) == (preset == "fast")


def test_the_tabu_search_refuses_a_subclass_with_a_row():
    with pytest.raises(lbbd.InputError, match="which the tabu search cannot honour"):
        lbbd.solve(NotLeedsWithYork, DEPOTS, preset="tabu")


@pytest.mark.parametrize("settings", EXACT.values(), ids=EXACT)
def test_bounds_on_the_masters_variables_mean_what_the_rules_do(settings):
    for seed in SEEDS[: len(SEEDS) // 2]:
        ruled = with_random_rules(seed)
        rules = Rules(ruled.rules.open, ruled.rules.closed)
        bounds = {f"p[{site[1:]}]": int(site in rules.open) for site in rules.open + rules.closed}
        plain = replace(ruled, rules=Rules())
        result = lbbd.solve("cdcplp", plain, bounds=bounds, workers=1, **settings)
        assert result.status in ("optimal", "infeasible")
        assert result.objective == optimum(replace(ruled, rules=rules)), seed
