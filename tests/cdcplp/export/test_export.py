"""A plan's tables and pictures show what the result says, and names stay text."""

import csv
import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from lbbd_cdcplp.commands import app
from lbbd_cdcplp.export import export_plan
from lbbd_cdcplp.formats import read_instance
from lbbd_cdcplp.generate import generate
from lbbd_cdcplp.instance import Vehicle
from lbbd_core import InputError, InvalidSolution, verify
from tests.cdcplp.formats.cases import SAMPLES, YAML, saved

PLAN = {
    "sites": [
        {"site": "=$x^$", "trucks": [["1e3"]]},
        {"site": "Nörd", "trucks": [["2026-01-05"], ["007"]]},
    ]
}


@pytest.fixture
def export(tmp_path):
    instance = saved(tmp_path / "a.yaml", YAML.replace("name: NO", 'name: "=$x^$"'))

    def export(name, result=None):
        path = saved(tmp_path / "r.json", json.dumps(result or {"format": 1, "solution": PLAN}))
        words = ["export", str(instance), str(path), str(tmp_path / name)]
        CliRunner().invoke(app, words, catch_exceptions=False)
        return tmp_path / name

    return export


def words_of(svg):
    return {text.text for text in ElementTree.parse(svg).iterfind(".//{*}text")}


def test_a_result_from_a_classic_file_fits_its_converted_copy(export, tmp_path):
    result = {"solution": PLAN, "settings": {"options": {"format": "holmberg"}}}
    assert export("plan.csv", result).read_bytes() == export("plain.csv").read_bytes()
    plain = verify("cdcplp", tmp_path / "a.yaml", tmp_path / "r.json")
    classic = saved(tmp_path / "classic.json", json.dumps(result))
    assert verify("cdcplp", tmp_path / "a.yaml", classic) == plain


def test_csv_has_a_row_for_each_client_and_no_formula(export):
    assert list(csv.reader(export("p.csv").read_text("utf-8-sig").splitlines())) == [
        ["client", "site", "truck", "distance", "cost"],
        ["007", "Nörd", "2", "13", "8"],
        ["1e3", "'=$x^$", "1", "15", "0.1"],
        ["2026-01-05", "Nörd", "1", "27", "8"],
    ]


def test_a_workbook_keeps_names_as_text_and_adds_up(export):
    book = load_workbook(export("p.xlsx"), data_only=True)
    assert list(book["plan"].values)[1:3] == [
        ("007", "Nörd", 2, 13, 8),
        ("1e3", "=$x^$", 1, 15, 0.1),
    ]
    assert list(book["trucks"].values)[2] == ("Nörd", 1, 1, 27, 40.5, 50)
    assert list(book["sites"].values)[1:] == [
        ("=$x^$", 1, 18, 30, 150, 50, 0.1, 200.1),
        ("Nörd", 2, 32, 60, 1180.25, 100, 16, 1296.25),
    ]


def test_a_picture_shows_names_as_typed_with_the_range_and_the_cost(export):
    words = words_of(export("p.svg"))
    assert {
        "=$x^$, truck 1",
        "Nörd, truck 2",
        "007",
        "Trucks, against their range of 40.5",
    } <= words
    assert any(word.startswith("Cost 1,496.35:") for word in words)
    assert "closed site" not in words


@pytest.mark.parametrize(("name", "start"), [("p.PNG", b"\x89PNG"), ("p.pdf", b"%PDF")])
def test_the_suffix_chooses_the_kind_of_picture(export, name, start):
    assert export(name).read_bytes().startswith(start)


def test_coordinates_add_a_map_with_the_closed_sites_too(tmp_path):
    instance = replace(read_instance(SAMPLES / "coordinates"), vehicle=Vehicle(0, None))
    names = [client.name for client in instance.clients]
    sites = [{"site": "Lyon", "trucks": [names[:7]]}, {"site": "Grenoble", "trucks": [names[7:]]}]
    export_plan(instance, {"sites": sites}, tmp_path / "p.svg")
    assert {"longitude", "Valence", "Trucks, with no range limit"} <= words_of(tmp_path / "p.svg")


def test_a_large_fleet_is_drawn_without_a_label_for_each_truck(tmp_path):
    instance = generate(300, 1)
    plan = {"sites": [{"site": "1", "trucks": [[client.name] for client in instance.clients]}]}
    export_plan(instance, plan, tmp_path / "p.svg")
    assert len(words_of(tmp_path / "p.svg")) < 20


def test_the_instance_is_read_with_the_options_of_the_run(export, tmp_path):
    """The plan needs two trucks at a site, which the file allows and this run did not."""
    options = {"vehicle": {"max_per_site": 1}, "another_option": True}
    with pytest.raises(InvalidSolution, match="2 trucks"):
        export("p.csv", {"solution": PLAN, "settings": {"options": options}})
    assert not (tmp_path / "p.csv").exists()


@pytest.mark.parametrize(
    ("name", "result", "message"),
    [
        ("p.csv", {"solution": None}, "found no plan"),
        ("p.csv", [1], "not a result"),
        ("p.csv", {"format": 2, "solution": PLAN}, "format 1 only"),
        ("p.doc", None, "is written as .csv"),
        ("r.json", None, "also the input"),
        ("absent/p.csv", None, "cannot be written"),
    ],
)
def test_what_cannot_be_exported_is_refused(export, name, result, message):
    with pytest.raises(InputError, match=message):
        export(name, result)
