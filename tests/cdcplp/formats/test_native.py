"""The native format, the options, and lanes from coordinates."""

from dataclasses import replace
from decimal import Decimal

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from lbbd_cdcplp.formats import ReadOptions, read_instance, write_instance
from lbbd_cdcplp.formats.values import name_key
from lbbd_cdcplp.instance import Client, Instance, Site, Vehicle
from lbbd_core import InputError
from tests.cdcplp.formats.cases import EXPECTED, SAMPLES, YAML, matrix, saved

TARGETS = ["a.yaml", "a.json", "a.xlsx", "tables"]


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: read_instance(
        saved(tmp_path / "a.yaml", text), ReadOptions(**options)
    )


def test_names_stay_text_and_numbers_exact(read):
    assert read(YAML) == EXPECTED


def test_a_null_in_either_matrix_closes_the_lane(read):
    assert read(YAML.replace("27, null", "27, 5")) == EXPECTED


def test_what_has_no_name_is_numbered(read):
    instance = read(YAML.replace("name: Nörd,", "").replace("name: NO,", ""))
    assert [site.name for site in instance.sites] == ["1", "2"]


def test_options_replace_supply_and_lift_the_vehicles_values(read):
    assert read(YAML, vehicle={"cost": 0.1}).vehicle == Vehicle(Decimal("0.1"), 40.5, 3)
    lifted = {"range": "unlimited", "max_per_site": "unlimited"}
    assert read(YAML, vehicle=lifted).vehicle == Vehicle(50, None, None)
    assert read(YAML.replace("40.5", "null")).vehicle == Vehicle(50, None, 3)
    assert read(YAML.partition("\n")[2], vehicle={"cost": 1, "range": "2"}).vehicle == Vehicle(1, 2)


def test_options_survive_being_stored_in_a_result():
    options = ReadOptions(vehicle={"cost": "1e-7", "range": "unlimited", "max_per_site": "2"})
    assert ReadOptions(**options.model_dump(mode="json")) == options


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("demand: 18", "demand: -18", "line 7, clients[2].demand: -18 is negative"),
        ("[9, 0.1]", "[9, .inf]", "line 9, cost[2][2]: '.inf' is not a finite number"),
        ("[9, 0.1]", "[9, 1e30]", "cost[2][2]: 1e30 is too large"),
        ("[9, 0.1]", "[9, true]", "cost[2][2]: expected a number, found 'true'"),
        ("[9, 0.1]", "[9]", "cost[2]: expected a value for each of the 2 sites, found 1"),
        ("[[13, 38], [22, 15], [27, null]]", "[[1, 2, 3], [4, 5, 6]]", "looks transposed"),
        ("name: 1e3", "name: 007", "line 7, clients[2].name: the name '007' is repeated"),
        ("name: NO", 'name: "No\\u0308rd "', "the name 'Nörd' is repeated"),
        ("name: NO", 'name: "\\e[2J"', "control character U+001B"),
        ("name: NO", "name: null", "put that in quotes"),
        ("capacity: 30", "capacty: 30", "line 4, sites[2].capacty: unknown key 'capacty'; did you"),
        (", capacity: 30", "", "line 4, sites[2].capacity: this key is missing"),
        ("demand: 18", "demand: 18,5", "decimal point and no comma"),
        ("range: 40.5, ", "", "line 1, vehicle: the vehicle's range is missing"),
        ("site: 3", "site: 2.5", "vehicle.max_per_site: 2.5 is not a whole number"),
        ("site: 3", "site: 3, cost_per_distance: 1", "not both"),
        ("demand: 18", "demand: 18, x: 1", "x is given without y"),
        ("demand: 18", "demand: 18, latitude: 91, longitude: 0", "between -90 and 90"),
        ("distance: [[13, 38], [22, 15], [27, null]]", "", "distance: this key is missing"),
        ("vehicle:", "format: 2\nvehicle:", "reads format 1, not '2'"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(read, old, new, message):
    with pytest.raises(InputError) as caught:
        read(YAML.replace(old, new))
    assert message in str(caught.value)
    assert caught.value.file.endswith("a.yaml")


def two_points(site, client):
    return f"""
        vehicle: {{cost: 1, range: 1, cost_per_distance: 0.25}}
        sites: [{{fixed_cost: 1, capacity: 1, {site}}}]
        clients: [{{demand: 1, {client}}}]"""


def test_planar_lanes_are_round_trips_rounded_half_up(read):
    instance = read(two_points("x: -1, y: 1", "x: 2, y: 5"))
    assert (instance.distance, instance.cost) == (matrix([10]), matrix([2.5]))
    diagonal = two_points("x: 0, y: 0", "x: 1, y: 1")  # 2.8284...
    assert read(diagonal).distance == matrix([2.828])
    assert read(diagonal, decimal_places=1).cost == matrix([0.7])
    assert read(two_points("x: 0, y: 0", "x: 0, y: 1"), decimal_places=0).cost == matrix([1])


def test_geographic_lanes_follow_great_circles(read):
    """From 60 degrees north over the pole and back is a third of 2 pi 6371.0088 km."""
    instance = read(two_points("latitude: 60, longitude: 10", "latitude: 60, longitude: -170"))
    assert instance.distance == matrix([13343.410])
    assert instance.geographic
    assert instance.sites[0].position == (10, 60)


def test_the_two_kinds_of_coordinates_do_not_mix(read):
    with pytest.raises(InputError, match="mixed"):
        read(two_points("latitude: 60, longitude: 10", "x: 1, y: 1"))


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("sample", ["depots.yaml", "planar.yaml", "coordinates", "small.yaml"])
def test_a_sample_survives_each_format(tmp_path, sample, target):
    instance = read_instance(SAMPLES / sample)
    write_instance(instance, tmp_path / target)
    assert read_instance(tmp_path / target) == instance


def test_the_three_forms_of_the_depots_agree():
    expected = read_instance(SAMPLES / "depots.yaml")
    assert read_instance(SAMPLES / "tables") == read_instance(SAMPLES / "depots.xlsx") == expected


def test_written_yaml_means_the_same_to_other_programs(tmp_path):
    write_instance(replace(EXPECTED, vehicle=Vehicle(Decimal("1e-7"), None)), tmp_path / "a.yaml")
    data = yaml.safe_load((tmp_path / "a.yaml").read_bytes())
    assert data["vehicle"] == {"cost": 1e-7, "range": None}
    names = [place["name"] for place in data["sites"] + data["clients"]]
    assert names == ["Nörd", "NO", "007", "1e3", "2026-01-05"]


AWKWARD = ["=1+1", "'=1", '="7"', "#N/A", "null", "a\nb", 'a" ,b', "_x0041_", "1,234", "a\u2028b"]
names = st.sampled_from(AWKWARD) | st.text(
    st.characters(exclude_categories=["C"]), min_size=1, max_size=5
).map(name_key).filter(bool)
amounts = st.sampled_from([0, 3, 17]).flatmap(lambda places: st.decimals(0, 10**6, places=places))


@st.composite
def instances(draw):
    some_names = st.lists(names, min_size=1, max_size=3, unique_by=name_key)
    positions = st.none() | st.tuples(amounts, amounts)
    sites = [Site(name, draw(amounts), draw(amounts), draw(positions)) for name in draw(some_names)]
    clients = [Client(name, draw(amounts), draw(positions)) for name in draw(some_names)]
    cost = [[draw(st.none() | amounts) for _ in sites] for _ in clients]
    distance = [[None if each is None else draw(amounts) for each in row] for row in cost]
    vehicle = Vehicle(draw(amounts), draw(st.none() | amounts), draw(st.none() | st.integers(0, 9)))
    return Instance(vehicle, tuple(sites), tuple(clients), matrix(*cost), matrix(*distance))


@settings(max_examples=60)
@given(instance=instances())
def test_any_instance_survives_each_format(tmp_path, instance):
    for target in TARGETS:
        write_instance(instance, tmp_path / target)
        assert read_instance(tmp_path / target) == instance, target
