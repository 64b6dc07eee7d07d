"""Every release must open these version-1 files. Never regenerate or edit them."""

from pathlib import Path

import pytest

from lbbd_cdcplp.formats import read_instance
from lbbd_cdcplp.instance import Vehicle
from tests.cdcplp.formats.cases import EXPECTED, matrix

STORED = Path(__file__).parents[2] / "stored" / "v1" / "instances"


@pytest.mark.parametrize("name", ["instance.yaml", "instance.json", "instance.xlsx", "tables"])
def test_a_stored_instance_keeps_its_values(name):
    assert read_instance(STORED / name) == EXPECTED


def test_stored_coordinates_keep_their_lanes():
    instance = read_instance(STORED / "coordinates")
    assert (instance.distance, instance.cost) == (matrix([10], [2.828]), matrix([15], [4.242]))


def test_stored_minizinc_data_keeps_its_values():
    instance = read_instance(STORED / "instance.dzn")
    assert instance.vehicle == Vehicle(50, 40)
    assert [(site.fixed_cost, site.capacity) for site in instance.sites] == [(180, 60), (150, 30)]
    assert [client.demand for client in instance.clients] == [12, 18, 20]
    assert instance.cost == matrix([8, 30], [9, 4.5], [8, 7])
    assert instance.distance == matrix([13, 38], [22, 15], [27, 11])
