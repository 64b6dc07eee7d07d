"""The MiniZinc and classic formats, in miniature and as published."""

import csv
from contextlib import suppress
from dataclasses import replace
from itertools import product
from random import Random

import pytest

from lbbd_cdcplp.formats import ReadOptions, read_instance
from lbbd_cdcplp.formats.classic import LAYOUTS
from lbbd_cdcplp.instance import Client, Instance, Site, Vehicle
from lbbd_core import InputError, solve
from tests.cdcplp.formats.cases import CLASSIC, DZN, matrix, saved

pytestmark = pytest.mark.filterwarnings("error:.*misplaced")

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


@pytest.mark.parametrize("counts", ["3 2", "2 3"])
def test_avella_and_boccias_costs_are_for_a_unit_of_demand(tmp_path, counts):
    text = f"{counts}\n12 18 20\n60 30\n180 150\n1 0.5 0.4\n2.5 0.25 0"
    instance = read_instance(saved(tmp_path / "i.plc", text), ReadOptions(format="avella-boccia"))
    assert instance == replace(PLAIN, cost=matrix([12, 30], [9, 4.5], [8, 0]))


def square_file(kind):
    random = Random(0)

    def draw(low, high):
        return [random.randint(low, high) for _ in range(8)]

    demand, capacity, fixed = draw(5, 30), draw(80, 120), draw(600, 900)
    cost = [[number + 0.5 for number in draw(0, 60)] for _ in range(8)]
    sites = list(zip(capacity, fixed, strict=True))
    rows = {
        "barcelo": [*cost, demand, fixed, capacity],
        "holmberg": [*sites, demand, *cost],
        "orlib": [*sites, *([need, *row] for need, row in zip(demand, cost, strict=True))],
        "avella-boccia": [demand, capacity, fixed, *cost],
    }[kind]
    return " ".join(str(number) for row in [(8, 8), *rows] for number in row)


@pytest.mark.parametrize("named", LAYOUTS)
@pytest.mark.parametrize("kind", LAYOUTS)
def test_only_the_wrong_layout_gets_a_warning(tmp_path, recwarn, kind, named):
    read_instance(saved(tmp_path / "p", square_file(kind)), ReadOptions(format=named))
    suggested = [str(warning.message).split()[-1] for warning in recwarn]
    assert suggested == ([] if named == kind else [kind])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "kind"),
    [*zip(LAYOUTS, LAYOUTS, strict=True), ("yang", "holmberg"), ("orlib-splittable", "orlib")],
)
def test_published_files_pass_in_silence_in_their_own_layout_only(
    public_data, recwarn, folder, kind
):
    paths = [path for path in (public_data / folder).glob("*") if path.suffix != ".csv"]
    if not paths:
        pytest.skip(f"LBBD_DATA has no {folder}")
    for path, named in product(paths, LAYOUTS):
        recwarn.clear()
        with suppress(InputError):
            read_instance(path, ReadOptions(format=named))
            assert bool(recwarn.list) == (named != kind), (path, named)


def test_a_classic_layout_is_never_guessed(tmp_path):
    with pytest.raises(InputError, match="barcelo, holmberg, orlib, avella-boccia"):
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
