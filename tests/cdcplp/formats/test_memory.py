"""Instances given from Python."""

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from lbbd_cdcplp.formats import ReadOptions
from lbbd_cdcplp.formats.memory import as_instance
from lbbd_cdcplp.instance import Client, Instance, Site, Vehicle
from lbbd_core import InputError, solve
from tests.cdcplp.formats.cases import EXPECTED, matrix


def mapping(number=float, array=list):
    sites = [("Nörd", 1180.25, 60), ("NO", 150, 30)]
    clients = [("007", 12), ("1e3", 18), ("2026-01-05", 20)]
    return {
        "format": 1,
        "vehicle": {"cost": number(50), "range": number(40.5), "max_per_site": np.int64(3)},
        "sites": [{"name": n, "fixed_cost": number(f), "capacity": c} for n, f, c in sites],
        "clients": tuple({"name": np.str_(n), "demand": number(d)} for n, d in clients),
        "cost": array([[8, 30], [9, 0.1], [8, math.inf]]),
        "distance": array([[13, 38], [22, 15], [27, math.inf]]),
    }


def instance(data):
    sites = [Site(**site) for site in data["sites"]]
    clients = [Client(**client) for client in data["clients"]]
    return Instance(Vehicle(**data["vehicle"]), sites, clients, data["cost"], data["distance"])


@pytest.mark.parametrize("form", [dict, instance])
@pytest.mark.parametrize("number", [float, np.float64, np.float32])
def test_floats_and_arrays_give_the_numbers_that_were_typed(form, number):
    for array in (list, lambda rows: np.array(rows, number)):
        assert as_instance(form(mapping(number, array)), ReadOptions()) == EXPECTED


@pytest.mark.parametrize("form", [dict, instance])
def test_the_noise_of_arithmetic_does_not_put_a_trip_out_of_range(form):
    data = {
        "vehicle": {"cost": 10.0, "range": 3.3},
        "sites": [{"name": 1, "fixed_cost": 100.0, "capacity": 0.3}],
        "clients": [{"name": np.int64(1), "demand": 0.1 + 0.2}],
        "cost": np.array([[5.5]]),
        "distance": [[1.1 * 3]],
    }
    result = solve("cdcplp", form(data), preset="paper", workers=1)
    assert (result.status, result.objective) == ("optimal", 10 + 100 + 5.5)


@pytest.mark.parametrize("form", [dict, instance])
def test_the_options_replace_the_vehicles_values(form):
    options = ReadOptions(vehicle={"range": "unlimited", "max_per_site": 1})
    assert as_instance(form(mapping()), options).vehicle == Vehicle(50, None, 1)


def test_distances_may_be_left_out_only_without_a_range():
    data = mapping()
    del data["distance"]
    with pytest.raises(InputError, match="distance: this key is missing"):
        as_instance(data, ReadOptions())
    data["vehicle"]["range"] = math.inf
    assert as_instance(data, ReadOptions()).distance == matrix([0, 0], [0, 0], [0, None])


def test_an_exact_instance_keeps_numbers_beyond_the_limits_of_files():
    exact = replace(EXPECTED, vehicle=Vehicle(Decimal("1e-50"), 10**20 + 1))
    assert as_instance(exact, ReadOptions()) == exact


@pytest.mark.parametrize("form", [dict, instance])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": np.ones((2, 3))}, "cost: .*transposed"),
        ({"cost": np.ones(3)}, r"cost\[1\]: expected a list"),
        ({"cost": np.full((3, 2), np.nan)}, r"cost\[1\]\[1\]: 'nan' is not a finite number"),
        ({"distance": -np.ones((3, 2))}, r"distance\[1\]\[1\]: -1 is negative"),
        ({"distance": np.ones((3, 2), bool)}, "expected a number, found 'True'"),
        ({"vehicle": {"cost": math.inf, "range": 1}}, "vehicle.cost: 'inf' is not a finite"),
        ({"vehicle": {"cost": 1, "range": 1, "max_per_site": 1.5}}, "not a whole number"),
        ({"clients": [{"name": "A", "demand": 1}] * 3}, "the name 'A' is repeated"),
        ({"cost": [[Fraction(1, 4), Fraction(2, 3)]] * 3}, r"cost\[1\]\[2\]: .*'2/3'"),
        ({"sites": []}, "at least one"),
    ],
)
def test_bad_data_is_refused_with_its_place(form, change, message):
    with pytest.raises(InputError, match=f"^instance: .*{message}"):
        as_instance(form(mapping() | change), ReadOptions())


def test_another_object_is_told_what_to_pass():
    with pytest.raises(InputError, match="a path, an Instance, or a dict"):
        solve("cdcplp", [1, 2])
