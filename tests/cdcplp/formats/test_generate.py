"""The generator follows the paper's recipe, and the commands around it."""

import math
from statistics import correlation, mean

import pytest
from typer.testing import CliRunner

from lbbd_cdcplp.commands import app
from lbbd_cdcplp.formats import ReadOptions, read_instance
from lbbd_cdcplp.generate import apply_recipe, generate, on_a_map
from lbbd_cdcplp.instance import Vehicle
from lbbd_core import InputError, solve
from tests.cdcplp.formats.cases import CLASSIC, EXPECTED, SAMPLES, YAML, saved


def flat(matrix):
    return [int(entry) for row in matrix for entry in row]


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).stdout


def test_the_seed_decides_the_instance():
    assert generate(8, 3, seed=1) == generate(8, 3, seed=1) != generate(8, 3, seed=-1)


@pytest.mark.parametrize(("truck_range", "longest"), [(40, 40), (50, 50), (100, 50)])
def test_uncorrelated_distances_run_from_10_to_50_within_the_range(truck_range, longest):
    instance = generate(60, 20, truck_range=truck_range)
    assert set(flat(instance.distance)) == set(range(10, longest + 1))
    assert abs(correlation(flat(instance.cost), flat(instance.distance))) < 0.1


def test_correlated_distances_lie_within_5_of_the_scaled_cost():
    instance = generate(60, 20, correlated=True)
    pairs = zip(flat(instance.cost), flat(instance.distance), strict=True)
    assert {trip - 15 - round(30 * cost / 99) for cost, trip in pairs} == set(range(-5, 6))


@pytest.mark.parametrize(("clients", "sites"), [(1, 1), (1, 30), (3, 2), (9, 9), (20, 10), (90, 2)])
def test_every_client_fits_whole_at_some_site(clients, sites):
    for seed in range(20):
        instance = generate(clients, sites, truck_range=7, seed=seed)
        room = [site.capacity for site in instance.sites]
        for demand in sorted((client.demand for client in instance.clients), reverse=True):
            room[room.index(max(room))] -= demand
        assert min(room) >= 0
        assert max(flat(instance.distance)) <= 7


def test_the_recipe_keeps_the_base_and_its_closed_lanes():
    instance = apply_recipe(EXPECTED, truck_range=45, truck_cost="0.5", correlated=True)
    assert instance.vehicle == Vehicle(0.5, 45, 3)
    assert [site.capacity for site in instance.sites] == [90, 45]
    assert (instance.clients, instance.cost) == (EXPECTED.clients, EXPECTED.cost)
    assert instance.distance[2][1] is None


def test_the_recipe_gives_the_capacities_of_the_public_instances(public_data):
    base = read_instance(public_data / "barcelo" / "p1", ReadOptions(format="barcelo"))
    public = read_instance(public_data / "cdcplp" / "p01-l50-c80-correlated.dzn")
    ours = apply_recipe(base)
    assert (ours.sites, ours.clients, ours.cost) == (public.sites, public.clients, public.cost)


def test_synthetic_data_resembles_the_papers_base_files(public_data):
    def figures(instances):
        rows = []
        for instance in instances:
            demand = [float(client.demand) for client in instance.clients]
            size = [float(site.capacity) for site in instance.sites]
            fixed = [float(site.fixed_cost) for site in instance.sites]
            ratios = sum(size) / sum(demand), sum(fixed) / sum(size), correlation(size, fixed)
            rows.append((mean(demand), mean(flat(instance.cost)), *ratios))
        return list(map(mean, zip(*rows, strict=True)))

    paths = [public_data / "barcelo" / f"p{number}" for number in range(1, 26)]
    real = [apply_recipe(read_instance(path, ReadOptions(format="barcelo"))) for path in paths]
    synthetic = [generate(30, 15, seed=seed) for seed in range(50)]
    assert figures(synthetic) == pytest.approx(figures(real), rel=0.2)


@pytest.mark.parametrize("name", ["small.yaml", "medium.yaml"])
def test_a_sample_is_what_the_command_on_its_first_line_makes(name):
    comment, _, text = (SAMPLES / name).read_text().partition("\n")
    assert command(*comment.split()[3:]) == text


def test_a_map_has_round_trips_mostly_out_of_range_and_three_times_the_capacity(tmp_path):
    command("generate", "--map", "--clients", 200, "--sites", 40, "--out", tmp_path / "map.json")
    instance = read_instance(tmp_path / "map.json")
    assert instance == on_a_map(200, 40) != on_a_map(200, 40, seed=1)
    trips = [
        2 * math.dist(c.position, s.position) for c in instance.clients for s in instance.sites
    ]
    assert flat(instance.distance) == flat(instance.cost) == pytest.approx(trips, abs=0.5001)
    assert mean(trip <= 50 for trip in trips) < 0.35
    ratio = sum(s.capacity for s in instance.sites) / sum(c.demand for c in instance.clients)
    assert 2.9 < ratio < 3.2


@pytest.mark.parametrize(("sites", "truck_range"), [(1, 50), (4, 3), (9, 1)])
def test_a_map_has_a_plan_even_with_few_sites_or_a_short_range(sites, truck_range):
    assert solve("cdcplp", on_a_map(12, sites, truck_range=truck_range)).status == "optimal"


def test_generate_takes_a_classic_base(tmp_path):
    base, out = saved(tmp_path / "p1", CLASSIC["barcelo"]), tmp_path / "a.json"
    command("generate", "--base", base, "--from", "barcelo", "--range", 40, "--out", out)
    instance = read_instance(out)
    assert (instance.vehicle, instance.sites[0].capacity) == (Vehicle(80, 40), 90)


def test_convert_applies_options(tmp_path):
    source = saved(tmp_path / "a.yaml", YAML.replace("cost: 50", "cost: 1"))
    command("convert", source, tmp_path / "tables", "--set", "options.vehicle.cost=50")
    assert read_instance(tmp_path / "tables") == EXPECTED


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("generate --clients 0", "at least one client"),
        ("generate --clients 9999 --sites 9999", "more than the limit"),
        ("generate --range -1", "the range: -1 is negative"),
        ("generate --from orlib", "--base, which is not given"),
        ("generate --base a.yaml --sites 3", "--base sets the size"),
        ("convert a.yaml a.yaml", "also the input"),
        ("convert a.yaml a.doc", "is written as .yaml"),
        ("convert a.yaml b.json --from barcello", "did you mean 'barcelo'"),
        ("convert a.yaml b.json --set vehicle.rang=1", "did you mean 'range'"),
        ("convert a.yaml b.json --set encoding=klingon", "unknown encoding"),
    ],
)
def test_a_bad_command_is_refused_and_writes_nothing(tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "a.yaml", YAML)
    with pytest.raises(InputError, match=message):
        command(*words.split())
    assert [path.name for path in tmp_path.iterdir()] == ["a.yaml"]
