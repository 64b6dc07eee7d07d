"""The plant location cuts, against every set of clients and every fleet that can serve it."""

from itertools import product

import pytest
from hypothesis import given, settings, strategies

from lbbd_cdcplp.cuts import GENERATORS
from lbbd_cdcplp.problem import PlantLocation
from lbbd_cdcplp.variables import num_veh, x
from lbbd_core import Budget, Candidate, Conflict, Domain, Outcome, Settings, Task, hookimpl, solve
from lbbd_core.testing import assert_audit_passes, audit
from tests.cdcplp.oracle import assert_right, build, fewest_trucks, instances, members

NAMES = [generator.name for generator in GENERATORS]
STRENGTHENERS = ["greedy", "deletion", "additive", "additive-deletion", "binary-search", "core"]
ENGINES = ["loop", "branch-and-check"]
PACKED = ("awkward", "fleet", "closed", "tenths", "fine", "huge", "zeros")

# The total distance fits two trucks at S0 and at S1, but three are needed.
NEEDS_CUTS = build(
    [[55, 52], [56, 58], [57, 53], [9, 20], [60, 70]],
    100,
    cost=[[0, 1], [0, 1], [0, 2], [0, 1], [3, 0]],
    truck=30,
    limit=3,
)
NEEDS_CUTS_TOO = build(
    [[35, 35]] * 5 + [[5, 5]], 100, cost=[[0, i] for i in range(6)], fixed=[9, 9]
)


def point(j, clients, trucks):
    return {num_veh[j]: trucks, **{x[i, j]: 1 for i in clients}}


def cuts_for(instance, name, j, clients, needed, share=False):
    """A generator's answer to the news that these clients need at least so many trucks."""
    problem = PlantLocation(
        instance, Settings(problem="cdcplp", options={"share_conflicts": share})
    )
    subproblem, task = problem.subproblem(), Task(j, clients, needed - 1)
    conflict = Conflict(
        task=task,
        outcome=Outcome.unknown(bound=needed),
        candidate=Candidate(point(j, clients, needed - 1)),
        incumbent=None,
        subproblem=subproblem,
        solve=lambda other: subproblem.solve(other, Budget()),
        domain=lambda var: Domain(0, 99 if var == num_veh[var.index[-1]] else 1, True),
    )
    return list(GENERATORS[NAMES.index(name)](problem).cuts(conflict))


def assert_valid(instance, cuts):
    """No cut removes a site's clients with trucks enough for them, even with some to spare."""
    limit = instance.vehicle.max_per_site
    for cut in set(cuts):
        (j,) = {var.index[-1] for var in cut.terms}
        assert cut.terms.get(num_veh[j], 0) >= 0
        for mask, trucks in fewest_trucks(instance, j).items():
            if limit is None or trucks <= limit:
                assert not cut.excludes(point(j, members(mask), trucks)), cut


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=40)
@given(instance=instances(*PACKED), random=strategies.randoms(use_true_random=True))
def test_cuts_are_valid_small_and_exclude_their_conflict(name, instance, random):
    """Also where a time limit left the proven count below the true one."""
    for j in range(len(instance.sites)):
        sets = [(mask, n) for mask, n in fewest_trucks(instance, j).items() if mask]
        for mask, trucks in random.sample(sets, min(3, len(sets))):
            clients, needed = members(mask), max(1, trucks - (random.random() < 0.2))
            cuts = cuts_for(instance, name, j, clients, needed, share=random.random() < 0.2)
            assert_valid(instance, cuts)
            for fewer in range(needed):
                assert any(cut.excludes(point(j, clients, fewer)) for cut in cuts)
            numbers = [number for cut in cuts for number in cut.terms.values()]
            assert all(number == int(number) and abs(number) <= 1000 for number in numbers)


def test_the_papers_cut_and_the_no_good_cut_are_as_written():
    instance = build([[60]] * 4, 100)
    given_up = 3 - x[0, 0] - x[1, 0] - x[2, 0]
    assert cuts_for(instance, "hooker", 0, (0, 1, 2), 3) == [num_veh[0] >= 3 - given_up]
    assert cuts_for(instance, "nogood", 0, (0, 1, 2), 3) == [num_veh[0] >= 3 - 3 * given_up]


def test_lifting_does_not_charge_a_truck_for_each_longer_client():
    """Four of these fit two trucks, which the paper's sum over all four would deny."""
    instance = build([[34], [35], [36], [40], [33]], 100)
    served = sum(x[i, 0] for i in range(4))
    assert cuts_for(instance, "lifted", 0, (0, 1, 2), 2) == [2 * num_veh[0] >= served]


@pytest.mark.parametrize("unit", [1, 10**20])
def test_the_dual_cut_weighs_every_client_of_the_site(unit):
    """Two trips of 34 fill a truck: one of 67 is worth both, and one of 31 is worth nothing."""
    instance = build([[34 * unit + 1]] * 3 + [[67 * unit], [31 * unit]], 100 * unit)
    weight = x[0, 0] + x[1, 0] + x[2, 0] + 2 * x[3, 0]
    assert cuts_for(instance, "dual", 0, (0, 1, 2), 2) == [2 * num_veh[0] >= weight]


def test_the_dual_cut_falls_back_on_the_papers_where_the_lp_is_short():
    """A generator takes the proven count on trust, so one above the LP's stands for such a gap."""
    instance, clients = build([[50]] * 4, 100), (0, 1, 2, 3)
    (papers,) = cuts_for(instance, "hooker", 0, clients, 3)
    assert papers in cuts_for(instance, "dual", 0, clients, 3)


@pytest.mark.parametrize("name", NAMES)
def test_a_shared_conflict_cuts_only_the_sites_where_it_holds(name):
    instance = build([[60, 55, 30, None]] * 3, 100)
    for share, sites in ((False, {0}), (True, {0, 1})):
        cuts = cuts_for(instance, name, 0, (0, 1, 2), 3, share)
        assert {var.index[-1] for cut in cuts for var in cut.terms} == sites
        assert all(any(cut.excludes(point(j, (0, 1, 2), 2)) for cut in cuts) for j in sites)


class Collector:
    def __init__(self):
        self.cuts = []

    @hookimpl
    def lbbd_cut_added(self, cut):
        self.cuts.append(cut)


def assert_run_is_right(instance, **choices):
    seen = Collector()
    result = solve("cdcplp", instance, preset="paper", workers=1, listeners=[seen], **choices)
    assert_right(instance, result)
    assert_valid(instance, seen.cuts)
    return seen.cuts


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("name", "strengthen", "share"),
    [*product(NAMES, ["none"], [False, True]), *product(["hooker"], STRENGTHENERS, [False])],
)
def test_each_strategy_passes_the_audit_and_enumeration(name, strengthen, share, engine):
    choices = {
        "cuts": [name],
        "strengthen": strengthen,
        "engine": engine,
        "options": {"share_conflicts": share},
    }
    assert assert_run_is_right(NEEDS_CUTS_TOO, **choices)
    choices |= {"preset": "paper", "workers": 1, "time_limit": 300}
    report = assert_audit_passes("cdcplp", NEEDS_CUTS, monolith="paper", samples=20, **choices)
    assert report.cuts and report.exhaustive, str(report)


COMBINATIONS = strategies.fixed_dictionaries(
    {
        "cuts": strategies.lists(strategies.sampled_from(NAMES), min_size=1, max_size=2),
        "strengthen": strategies.sampled_from(["none", *STRENGTHENERS]),
        "engine": strategies.sampled_from(ENGINES),
        "options": strategies.fixed_dictionaries({"share_conflicts": strategies.booleans()}),
        "master": strategies.fixed_dictionaries({"check_improving": strategies.booleans()}),
    }
)


@settings(max_examples=30)
@given(instance=instances("awkward", "fleet", "crowded", "fine", "huge"), choices=COMBINATIONS)
def test_any_combination_reaches_the_enumerated_optimum_by_valid_cuts(instance, choices):
    assert_run_is_right(instance, **choices)


@pytest.mark.slow
@settings(max_examples=40)
@given(instance=instances(), choices=COMBINATIONS)
def test_any_combination_passes_the_audit(instance, choices):
    assert_run_is_right(instance, **choices)
    choices = choices | {"preset": "paper", "workers": 1, "time_limit": 3600}
    report = audit("cdcplp", instance, samples=40, **choices)
    assert not report.faults, str(report)  # a generated instance may leave nothing to test
