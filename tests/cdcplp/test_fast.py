"""The default preset on instances too large to enumerate, against the compact master on HiGHS."""

import csv
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from random import Random

import pytest

from lbbd_cdcplp.cuts.dual import Dual
from lbbd_cdcplp.generate import generate
from lbbd_cdcplp.variables import num_veh
from lbbd_core import InputError, PyomoMaster, hookimpl, solve
from tests.cdcplp.oracle import assert_right, build, small_instance

ROOT = Path(__file__).parents[2]


def medium_instance(seed):
    """Tight capacities, closed lanes and fleet limits, so that the tree branches in every way."""
    random = Random(seed)
    n, m = random.randint(9, 14), random.randint(3, 6)
    reach, scale = random.choice([40, 50, 100]), random.choice([1, 1, Decimal("0.137")])
    demand = [random.randint(0, 30) for _ in range(n)]
    share = sum(demand) * random.choice([1.2, 1.6, 3]) / m
    trips = [None, *range(random.choice([0, 10, 16]), 52)]
    return build(
        [[t and t * scale for t in random.choices(trips, k=m)] for _ in range(n)],
        reach * scale,
        cost=[[random.randint(0, 60) * scale for _ in range(m)] for _ in range(n)],
        demand=demand,
        capacity=[int(share * random.uniform(0.6, 1.4)) for _ in range(m)],
        fixed=[random.randint(0, random.choice([30, 900])) for _ in range(m)],
        truck=random.choice([0, 20, 150]),
        limit=random.choice([None, None, 2, 3]),
    )


def recipe(clients, sites, reach, seed):
    return generate(
        clients,
        sites,
        truck_range=Decimal(reach),
        truck_cost=Decimal(150),
        correlated=False,
        seed=seed,
    )


def by_compact_master(instance):
    return solve("cdcplp", instance, preset="tight", engine="loop", workers=1)


@pytest.mark.parametrize(
    "seeds", [range(12), pytest.param(range(12, 200), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_both_engines_and_two_workers_prove_what_the_compact_master_proves(seeds):
    for seed in seeds:
        instance = medium_instance(seed)
        expected = by_compact_master(instance)
        assert expected.stop_reason == "converged"
        for settings in ({"workers": 1}, {"workers": 2}, {"engine": "loop"}):
            result = solve("cdcplp", instance, **settings)
            assert (result.status, result.objective) == (expected.status, expected.objective), seed


@pytest.mark.parametrize("engine", ["loop", "branch-and-check"])
def test_cuts_correct_the_patterns_that_rounding_lets_through(engine):
    """The kernels cannot see 1e-16 of a range, so they pack three of these trips in a truck."""
    third = Decimal("1.0000000000000001")
    instance = build([[third, 2]] * 6, 3, cost=[[0, 4]] * 6, fixed=[5, 1], truck=20)
    result = solve("cdcplp", instance, engine=engine, workers=1)
    assert_right(instance, result)
    assert result.cuts > 0


@pytest.mark.parametrize("engine", ["loop", "branch-and-check"])
def test_a_cut_with_a_huge_coefficient_still_excludes_its_candidate(engine, monkeypatch):
    def big_m(self, conflict, needed):
        yield num_veh[conflict.task.key] + 10**6 * conflict.changes() >= needed

    monkeypatch.setattr(Dual, "fleet_cuts", big_m)
    third = Decimal("1.0000000000000001")
    instance = build([[third, 2]] * 6, 3, cost=[[0, 4]] * 6, fixed=[5, 1], truck=20)
    assert_right(instance, solve("cdcplp", instance, engine=engine, workers=1))


def test_the_same_seed_gives_the_same_run():
    settings = {"workers": 1, "seed": 5, "master": {"suggestion_seconds": 3600}}
    first, second = (solve("cdcplp", recipe(30, 15, 50, 1), **settings) for _ in range(2))
    assert first.status == "optimal"
    assert first.solution == second.solution
    steps = [
        [(p.objective, p.iteration) for p in r.trace if p.event != "bound"] for r in (first, second)
    ]
    assert steps[0] == steps[1]


@pytest.mark.parametrize("workers", [1, 2])
def test_crowded_sites_are_handed_to_the_compact_master(workers, monkeypatch):
    handed, compact = [], PyomoMaster.solve
    monkeypatch.setattr(PyomoMaster, "solve", lambda *a: handed.append(1) or compact(*a))
    instance = recipe(80, 3, 100, 5)
    result = solve("cdcplp", instance, workers=workers)
    assert handed
    assert result.status == "optimal"
    assert result.objective == solve("cdcplp", instance, preset="tight").objective


def test_a_large_instance_stopped_early_has_a_plan_and_a_bound_below_it():
    class StopAtFirstBound:
        @hookimpl
        def lbbd_tick(self, run):
            if run.bound:
                run.stop()

    result = solve("cdcplp", recipe(200, 40, 50, 2), listeners=[StopAtFirstBound()])
    assert (result.status, result.stop_reason) == ("feasible", "requested")
    assert 0 < result.bound < result.objective


def test_an_infeasibility_that_only_packing_shows_is_proven():
    """Each site can drive 200 in all, but its two trucks take one of these trips each."""
    instance = build([[51] * 6] * 13, 100, limit=2)
    assert solve("cdcplp", instance).status == "infeasible"
    assert solve("cdcplp", replace(instance, clients=instance.clients[:12])).objective == 120


@pytest.mark.parametrize("setting", [{"solver": "cbc"}, {"relaxation": "paper"}])
def test_settings_of_the_compact_master_are_refused(setting):
    with pytest.raises(InputError, match="choose the preset paper or ip"):
        solve("cdcplp", small_instance("awkward", 0), master=setting)


@pytest.mark.parametrize("every", [30, pytest.param(1, marks=pytest.mark.slow)])
def test_the_public_files_give_the_listed_optima(public_data, every):
    """The list beside the files comes from other methods, and the project's table must agree."""
    optima = {}
    for table in (ROOT / "benchmarks/cdcplp-optima.csv", public_data / "cdcplp/optima.csv"):
        for row in csv.DictReader(table.read_text().splitlines()):
            assert optima.setdefault(row["instance"], row["optimum"]) == row["optimum"]
    assert len(optima) == 300
    for name in sorted(optima)[::every]:
        result = solve("cdcplp", public_data / f"cdcplp/{name}.dzn", workers=1)
        assert (result.status, result.objective) == ("optimal", int(optima[name])), name


def test_a_small_run_loads_no_solver_that_it_does_not_call():
    sample = ROOT / "plugins" / "cdcplp" / "samples" / "small.yaml"
    script = (
        f"import sys, lbbd_core; print(lbbd_core.solve('cdcplp', {str(sample)!r}).status, "
        "*{'ortools', 'pandas', 'pyomo', 'highspy', 'openpyxl'}.intersection(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "optimal\n"
