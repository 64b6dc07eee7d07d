"""The truck assignment subproblem, and the bounds on packing that it and the masters rest on."""

import csv

import pytest
from hypothesis import given, settings, strategies

from lbbd_cdcplp.data import Data
from lbbd_cdcplp.subproblem import TruckAssignment
from lbbd_core import Budget, Status, Task
from tests.cdcplp.oracle import build, fewest_trucks, instances, members

FIRST_FIT_WASTES_ONE = (44, 44, 32, 32, 24, 24)


def packed(trips, reach, seconds=60, **wanted):
    """The outcome at one site, once its packing is known to be a true one."""
    subproblem = TruckAssignment(Data.of(build([[trip] for trip in trips], reach)))
    outcome = subproblem.solve(Task(0, range(len(trips)), **wanted), Budget().within(seconds))
    assert sorted(i for truck in outcome.solution for i in truck) == list(range(len(trips)))
    assert all(sum(trips[i] for i in truck) <= reach for truck in outcome.solution)
    assert outcome.value == len(outcome.solution)
    assert (outcome.status is Status.OPTIMAL) == (outcome.bound == outcome.value)
    return outcome


@settings(max_examples=60)
@given(
    sizes=strategies.lists(strategies.integers(0, 60), min_size=1, max_size=8),
    scale=strategies.sampled_from([1, 10**20]),
    random=strategies.randoms(use_true_random=False),
)
def test_the_fewest_trucks_are_those_of_enumeration(sizes, scale, random):
    """At the larger scale CP-SAT sees rounded trips, and a difference of 1 still counts."""
    trips = [size * scale + random.randint(0, 1) for size in sizes]
    expected = fewest_trucks(build([[t] for t in trips], 80 * scale), 0)[2 ** len(trips) - 1]
    outcome = packed(trips, 80 * scale)
    assert (outcome.value, outcome.bound) == (expected, expected)


def test_trips_that_fit_only_when_rounded_do_not_share_a_truck():
    unit = 10**20
    trips = [size * unit for size in FIRST_FIT_WASTES_ONE]
    trips[0], trips[1] = trips[0] + 1, trips[1] - 1
    assert packed(trips, 100 * unit).bound == 3


def test_first_fit_decreasing_is_enough_when_it_needs_fewer_trucks_than_allowed():
    assert packed(FIRST_FIT_WASTES_ONE, 100, allowance=3).value == 3
    assert packed(FIRST_FIT_WASTES_ONE, 100, allowance=5).value == 3


def test_counts_rise_from_the_allowance_until_one_packs():
    """A client's truck ranges over the count being tried, not over the master's count."""
    assert packed(FIRST_FIT_WASTES_ONE, 100, allowance=1).value == 2


def test_the_first_fit_count_is_the_optimum_when_every_smaller_count_fails():
    outcome = packed(range(51, 57), 100, allowance=4)
    assert (outcome.status, outcome.bound) == (Status.OPTIMAL, 6)


def test_running_out_of_time_proves_nothing():
    outcome = packed(FIRST_FIT_WASTES_ONE, 100, seconds=0, allowance=2)
    assert outcome.bound == 2


@pytest.mark.parametrize(("threshold", "reached"), [(4, True), (5, True), (6, False)])
def test_a_probe_says_whether_the_threshold_is_reached(threshold, reached):
    outcome = packed([51] * 5 + [3], 100, threshold=threshold)
    assert (outcome.bound >= threshold) == reached
    assert (outcome.value < threshold) != reached


@settings(max_examples=60)
@given(instance=instances())
def test_the_derived_fleet_bound_serves_any_clients_that_a_site_can_hold(instance):
    data, limit = Data.of(instance), instance.vehicle.max_per_site
    for j in data.sites:
        trucks = fewest_trucks(instance, j)
        assert data.fleet[j] >= max(n for n in trucks.values() if limit is None or n <= limit)
        assert {i for mask in trucks for i in members(mask)} == set(data.trips[j])


@pytest.mark.parametrize("seconds", [0.1, pytest.param(1.0, marks=pytest.mark.slow)])
def test_published_bin_packing_optima_lie_between_bound_and_packing(public_data, seconds):
    folder = public_data / "bin-packing"
    with open(folder / "optima.csv", newline="") as file:
        optima = {row["instance"]: int(row["optimum"]) for row in csv.DictReader(file)}
    proven = 0
    for name, optimum in optima.items():
        _, reach, *trips = map(int, (folder / f"{name}.txt").read_text().split())
        outcome = packed(trips, reach, seconds)
        assert outcome.bound <= optimum <= outcome.value, name
        proven += outcome.status is Status.OPTIMAL
    assert proven
