"""Costs and distances as grids, and lanes without distances."""

import pytest
from openpyxl import Workbook

from lbbd_cdcplp.formats import ReadOptions, read_instance
from lbbd_core import InputError
from tests.cdcplp.formats.cases import EXPECTED, GRIDS, TABLES, folder, matrix

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NO_RANGE = ReadOptions(vehicle={"range": "unlimited"})
COSTS_ONLY = "".join(row.rpartition(",")[0] + "\n" for row in TABLES["lanes"].split())


@pytest.mark.parametrize(
    "changed",
    [
        {},
        {"costs": "NÖRD,no,CLIENT\n8,30,007\n9,0.1,1e3\n8,,2026-01-05\n"},
        {"costs": None, "lanes": COSTS_ONLY},
        {"costs": None, "lanes": GRIDS["costs"].replace("client", "client / site (EUR)")},
        {"costs": "Spring\n" + GRIDS["costs"].replace(",", ";").replace(".", ",")[6:]},
        {"distances": None, "Distance_km": GRIDS["distances"].replace(",", "\t")},
    ],
)
def test_grids_give_the_instance_of_their_lanes(tmp_path, changed):
    assert read_instance(folder(tmp_path, **GRIDS | changed)) == EXPECTED


def test_a_further_column_of_a_grid_is_listed(tmp_path):
    costs = GRIDS["costs"].replace("\n", ",Remarks\n")
    with pytest.warns(UserWarning, match="ignored the column 'Remarks'"):
        assert read_instance(folder(tmp_path, **GRIDS | {"costs": costs})) == EXPECTED


def test_a_grid_may_lie_anywhere_on_its_sheet(tmp_path):
    book = Workbook(write_only=True)
    for title, text in (TABLES | GRIDS).items():
        if text:
            sheet = book.create_sheet(title)
            for row in ["Spring", "", *text.split()]:
                sheet.append([None, None, *row.split(",")])
    book.save(tmp_path / "a.xlsx")
    assert read_instance(tmp_path / "a.xlsx") == EXPECTED


@pytest.mark.parametrize("lanes", [COSTS_ONLY, GRIDS["costs"]])
def test_distances_are_needed_only_with_a_range(tmp_path, lanes):
    instance = read_instance(folder(tmp_path, lanes=lanes), NO_RANGE)
    assert (instance.cost, instance.distance) == (EXPECTED.cost, matrix([0, 0], [0, 0], [0, None]))
    with pytest.raises(InputError, match="has a range, so the lanes need distances"):
        read_instance(tmp_path)


@pytest.mark.parametrize(
    ("corner", "cost"),
    [
        ("Customer", ([1, 2], [3, 4])),
        ("site \\ client", ([1, 3], [2, 4])),
        ("site/client", None),
        ("", None),
    ],
)
def test_only_the_corner_can_turn_a_square_grid_of_numbered_places(tmp_path, corner, cost):
    sites, clients = "id,fixed_cost,capacity\n1,5,5\n2,5,5", "id,demand\n1,1\n2,1"
    folder(tmp_path, sites=sites, clients=clients, lanes=f"{corner},1,2\n1,1,2\n2,3,4")
    if cost is None:
        with pytest.raises(InputError, match="either way round"):
            read_instance(tmp_path, NO_RANGE)
    else:
        assert read_instance(tmp_path, NO_RANGE).cost == matrix(*cost)


@pytest.mark.parametrize(
    ("title", "old", "new", "message"),
    [
        ("costs", "NO", "NX", r"line 1, column 3 \(site\): unknown site 'NX'"),
        ("costs", "1e3", "1e4", r"line 3, column 1 \(client\): unknown client '1e4'"),
        ("costs", "0.1", "-1", r"line 3, column 3 \(cost\): -1 is negative"),
        ("costs", "0.1", "0,1", "line 3, column 4: this cell has no site or client above it"),
        ("costs", "2026-01-05,8,\n", "", "no cell for the lane from 'Nörd' to '2026-01-05'"),
        ("costs", "client", "EUR/pallet", "whole lane"),
        ("costs", "client", "distance", "whole lane"),
        ("costs", "Nörd,NO", "a,b", "a row for each lane .* or a grid"),
        ("distances", "15", "", "line 2, column 3 .*'NO' to '1e3' has a cost and no distance"),
        ("distances", ",007", "one way,007", "round trips"),
    ],
)
def test_a_bad_grid_is_refused_at_its_cell(tmp_path, title, old, new, message):
    with pytest.raises(InputError, match=f"{title}.csv: .*{message}"):
        read_instance(folder(tmp_path, **GRIDS | {title: GRIDS[title].replace(old, new)}))
