"""The MiniZinc and classic formats, in miniature and as published."""

import csv
from dataclasses import replace

import pytest

from lbbd_cdcplp.formats import ReadOptions, read_instance
from lbbd_cdcplp.instance import Client, Instance, Site, Vehicle
from lbbd_core import InputError, solve
from tests.cdcplp.formats.cases import CLASSIC, DZN, matrix, saved

PLAIN = Instance(
    Vehicle(0, None),
    (Site("1", 180, 60), Site("2", 150, 30)),
    (Client("1", 12), Client("2", 18), Client("3", 20)),
    matrix([8, 30], [9, 4.5], [8, 7]),
    matrix([0, 0], [0, 0], [0, 0]),
)


@pytest.mark.parametrize("kind", CLASSIC)
def test_each_classic_layout_gives_the_same_instance_without_trucks(tmp_path, kind):
    assert read_instance(saved(tmp_path / "p1", CLASSIC[kind]), ReadOptions(format=kind)) == PLAIN


def test_a_classic_layout_is_never_guessed(tmp_path):
    with pytest.raises(InputError, match="barcelo, holmberg or orlib"):
        read_instance(saved(tmp_path / "p1", CLASSIC["holmberg"]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 8 7\n", " 8", "line 9: the file ends before the cost of client 3 at site 2"),
        (" 8 7\n", " 8 7\n1", "line 10: expected the end of the file"),
        (" 18\n", " -18\n", "line 6: the demand of client 2 must be at least 0"),
        (" 2 3\n", "9000 90000\n", "line 1: 90,000 clients by 9,000 sites are more than the limit"),
    ],
)
def test_a_bad_classic_file_is_refused_at_its_line(tmp_path, old, new, message):
    path = saved(tmp_path / "cap", CLASSIC["orlib"].replace(old, new))
    with pytest.raises(InputError, match=message):
        read_instance(path, ReadOptions(format="orlib"))


def test_minizinc_data_takes_a_fleet_limit_from_the_options(tmp_path):
    instance = read_instance(
        saved(tmp_path / "a.dzn", DZN), ReadOptions(vehicle={"max_per_site": 2})
    )
    distance = matrix([13, 38], [22, 15], [27, 11])
    assert instance == replace(PLAIN, vehicle=Vehicle(50, 40, 2), distance=distance)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[60, 30]", "[60]", "line 3, capacity: expected 2 values, as num_plants says, found 1"),
        ("1..3, 1..2", "1..2, 1..3", "line 5, distance: .*transposed"),
        ("max_distance", "max_distanse", "line 2, .*did you mean 'max_distance'"),
        ("max_distance = 40;", "", "max_distance: this key is missing"),
        ("9, 4.5", "9, -4", r"line 4, alloc_cost\[2\]\[2\]: -4 is negative"),
    ],
)
def test_bad_minizinc_data_is_refused_at_its_key(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_instance(saved(tmp_path / "a.dzn", DZN.replace(old, new)))


@pytest.mark.parametrize(("kind", "count"), [("barcelo", 57), ("holmberg", 71), ("orlib", 24)])
def test_every_published_classic_file_is_read_at_its_published_size(public_data, kind, count):
    paths = [path for path in (public_data / kind).iterdir() if path.suffix != ".csv"]
    instances = {path.stem: read_instance(path, ReadOptions(format=kind)) for path in paths}
    assert len(instances) == count
    for instance in instances.values():
        demand = sum(client.demand for client in instance.clients)
        assert 0 < demand <= sum(site.capacity for site in instance.sites)
    for row in csv.DictReader((public_data / kind / "optima.csv").read_text().splitlines()):
        instance = instances[row.get("file") or row["instance"]]
        assert len(instance.clients) == int(row.get("customers", 50))
        assert "plants" not in row or len(instance.sites) == int(row["plants"])


def test_every_published_minizinc_file_has_the_vehicle_of_its_name(public_data):
    paths = list((public_data / "cdcplp").glob("*.dzn"))
    assert len(paths) == 300
    for path in paths:
        vehicle = read_instance(path).vehicle
        assert f"-l{vehicle.range}-c{vehicle.cost}-" in path.name


@pytest.mark.parametrize("kind", CLASSIC)
@pytest.mark.parametrize("whole", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_classic_files_give_their_published_optima(public_data, kind, whole):
    """The first file of each set; when slow, the first 20, or all 24 of the OR-Library."""
    count = (24 if kind == "orlib" else 20) if whole else 1
    rows = (public_data / kind / "optima.csv").read_text().splitlines()[1 : count + 1]
    assert len(rows) == count
    for name, *_, optimum in csv.reader(rows):
        path = public_data / kind / (f"{name}.txt" if kind == "orlib" else name)
        result = solve("cdcplp", path, workers=1, options={"format": kind})
        assert result.status == "optimal", name
        assert result.objective == pytest.approx(float(optimum), abs=0.011), name
