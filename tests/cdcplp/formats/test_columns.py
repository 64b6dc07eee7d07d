"""Headings, units and further columns: each is used, refused, or named in a warning."""

from dataclasses import replace

import pytest

from lbbd_cdcplp.formats import ReadOptions, read_instance
from lbbd_core import InputError, solve
from tests.cdcplp.formats.cases import EXPECTED, TABLES, folder

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

GLOBE = {
    "sites": "name,fixed_cost,capacity,lat,lon\nN,100,50,0,0\n",
    "clients": "name,demand,lat,lon\nA,10,0,1\n",
    "lanes": None,
    "vehicle": "cost,range,cost_per_distance\n10,300,2\n",
}


def headed(changes, tables=TABLES):
    """The tables after changes such as ``sites.name=Depot; lanes.cost=Cost (EUR)``."""
    tables = dict(tables)
    for change in changes.split("; "):
        place, heading = change.split("=")
        title, column = place.split(".")
        header, body = tables[title].split("\n", 1)
        assert column in header.split(",")
        cells = [f'"{heading}"' if cell == column else cell for cell in header.split(",")]
        tables[title] = ",".join(cells) + "\n" + body
    return tables


def with_column(title, heading, cells, text=None):
    """A further column, whose last cell repeats."""
    header, *rows = (text or TABLES[title]).splitlines()
    cells = cells.split("|")
    cells += cells[-1:] * len(rows)
    return {title: "\n".join(map(",".join, zip([header, *rows], [heading, *cells], strict=False)))}


@pytest.mark.parametrize(
    "changes",
    [
        "sites.name=WarehouseID; clients.name=Store name; lanes.site=From; lanes.client=To",
        "sites.name=Locations; clients.name=Customers; lanes.site=Origin; lanes.client=cust_id",
        "sites.fixed_cost=Setup cost; clients.demand=Qty; lanes.cost=Transport cost",
        "sites.fixed_cost=annual_fixed_cost_eur; lanes.cost=Cost (€/year); vehicle.cost=cost €",
        "sites.capacity=Capacity in tonnes; clients.demand=demand_t",
        "sites.capacity=capacity (pallets/day); clients.demand=Daily demand (pallets)",
        "lanes.distance=Distance_km; vehicle.range=Range (km per day)",
        "lanes.distance=Round trip (miles); vehicle.range=range_mi",
        "lanes.distance=distance (min); vehicle.range=range (minutes)",
        "lanes.cost=cost ($ per trip); vehicle.cost=Cost per truck (USD)",
        "lanes.cost=cost (kEUR); vehicle.cost=cost (000s); sites.fixed_cost=fixed cost (€1,000)",
        "vehicle.max_per_site=Trucks per depot",
    ],
)
def test_usual_headings_with_units_that_agree_are_read(tmp_path, changes):
    assert read_instance(folder(tmp_path, **headed(changes))) == EXPECTED


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ("lanes.cost=cost (per pallet)", "whole lane"),
        ("lanes.cost=cost_per_widget", "whole lane"),
        ("lanes.cost=Cost EUR/t", "whole lane"),
        ("lanes.cost=unit cost", "whole lane"),
        ("lanes.cost=cost_km", "whole lane"),
        ("lanes.cost=cost (one way)", "round trips"),
        ("vehicle.cost=cost (per hour)", "whole lane or truck"),
        ("lanes.distance=one_way_distance", "round trips"),
        ("lanes.distance=distance (km each way)", "round trips"),
        ("vehicle.range=range (one-way)", "round trips"),
        ("vehicle.range=range (km per trip)", "trips together"),
        ("sites.fixed_cost=fixed cost (EUR/m2)", "whole site"),
        ("sites.capacity=capacity (per truck)", "whole site"),
        ("sites.capacity=capacity (%)", "percentage"),
        ("lanes.distance=distance (m); vehicle.range=range (km)", "in metres, but 'range' .* km"),
        ("lanes.distance=km; vehicle.range=range (h)", "in km, but 'range' .* hours"),
        ("sites.capacity=capacity (t); clients.demand=demand_kg", "in kg, but .* tonnes"),
        ("sites.capacity=capacity (m³); clients.demand=demand (pallets)", "pallets, but .* m3"),
        ("sites.capacity=annual capacity; clients.demand=demand/week", "per week, but .* year"),
        ("sites.fixed_cost=fixed cost (EUR); lanes.cost=cost ($)", r"in \$, but .* EUR"),
        ("sites.fixed_cost=fixed cost (CAD); lanes.cost=cost_usd", "in USD, but .* CAD"),
        ("sites.fixed_cost=fixed cost (per year); vehicle.cost=daily cost", "per day, but"),
        ("sites.fixed_cost=fixed cost (k€)", "plain numbers, but .* thousands"),
        ("sites.fixed_cost=fixed cost ($M)", "plain numbers, but .* millions"),
        ("clients.demand=demand ('000)", "in thousands, but .* plain numbers"),
    ],
)
def test_a_unit_that_changes_the_answer_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read_instance(folder(tmp_path, **headed(changes)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ("vehicle.range=range (miles)", "latitude and longitude are in km"),
        ("vehicle.cost_per_distance=cost per mile", "latitude and longitude are in km"),
        ("vehicle.cost_per_distance=cost_per_distance (per 100 km)", "one unit of distance"),
        ("vehicle.cost_per_distance=cost per km per tonne", "whatever the load"),
        ("sites.lat=lat (radians)", "degrees"),
    ],
)
def test_great_circles_are_in_kilometres(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read_instance(folder(tmp_path, **headed(changes, GLOBE)))


def test_planar_coordinates_have_the_unit_of_the_range(tmp_path):
    plane = "sites.lat=x_km; sites.lon=y_km; clients.lat=X coord; clients.lon=Y coord"
    assert read_instance(folder(tmp_path, **headed(plane, GLOBE))).distance == ((2,),)
    with pytest.raises(InputError, match=r"in miles, but 'x' of sites\.csv is in km"):
        read_instance(folder(tmp_path, **headed(f"{plane}; vehicle.range=range (mi)", GLOBE)))


@pytest.mark.parametrize(
    "tables",
    [
        {"sites": TABLES["sites"].replace("150", "€150").replace("1180", "$1180")},
        with_column("clients", "Unit", "kg|t"),
        with_column("sites", "currency", "EUR|GBP"),
        headed("lanes.distance=distance (km)") | {"vehicle": "cost,50\nrange,40,miles\n"},
    ],
)
def test_units_outside_the_headings_count_too(tmp_path, tables):
    with pytest.raises(InputError, match="nothing is converted"):
        read_instance(folder(tmp_path, **tables))


def test_the_unit_of_a_replaced_value_does_not_count(tmp_path):
    folder(tmp_path, **headed("lanes.distance=distance (km); vehicle.range=range (miles)"))
    assert read_instance(tmp_path, ReadOptions(vehicle={"range": 40.5})) == EXPECTED


@pytest.mark.parametrize(
    ("title", "heading", "matters", "idle"),
    [
        ("sites", "mandatory", "yes|no", "no"),
        ("sites", "Opened?", "1|", "0"),
        ("sites", "forbidden", "|x", "FALSE"),
        ("sites", "available", "Y|N", "Y"),
        ("sites", "status", "candidate|closed", "candidate"),
        ("sites", "min throughput", "10|0", "0"),
        ("sites", "max_clients", "2", "-"),
        ("sites", "Trucks", "0", "blue"),
        ("sites", "handling cost per unit", "0.5", "0"),
        ("sites", "capacity_m3", "7", "n/a"),
        ("clients", "only from", "NO|Nörd", "Maria"),
        ("clients", "max distance", "20", "none"),
        ("clients", "deliveries per week", "3", "-"),
        ("clients", "penalty", "100", "0"),
        ("lanes", "allowed", "1|0", "1"),
        ("lanes", "allowed", "x|", "x"),
        ("lanes", "capacity", "10", "none"),
        ("lanes", "toll", "2|0", "0.00"),
        ("lanes", "cost per km", "2", "0"),
        ("lanes", "one way km", "13|38|22|15|27", "6.5|19|11|7.5|13.5"),
        ("lanes", "price", "1", "8|30|9|0.1|8"),
        ("vehicle", "fleet size", "4", "large"),
        ("vehicle", "payload (t)", "12", "-"),
        ("vehicle", "max stops", "5", "-"),
    ],
)
def test_a_column_is_refused_if_its_cells_would_change_the_answer(
    tmp_path, title, heading, matters, idle
):
    with pytest.raises(InputError, match=r"line 1, column \d: the column .* looks like"):
        read_instance(folder(tmp_path, **with_column(title, heading, matters)))
    for column in (
        with_column(title, heading, idle),
        with_column(title, f"note: {heading}", matters),
    ):
        with pytest.warns(UserWarning, match=f"{title}.csv: ignored the column"):
            assert read_instance(folder(tmp_path, **column)) == EXPECTED


@pytest.mark.parametrize("heading", ["zip", "phone", "cost centre", "tax id", "revenue", "year"])
def test_other_numbers_are_only_warned_of(tmp_path, heading):
    with pytest.warns(UserWarning, match=f"ignored the column '{heading}'"):
        assert read_instance(folder(tmp_path, **with_column("clients", heading, "41"))) == EXPECTED


def test_a_rate_that_the_cost_was_worked_out_from_is_no_further_cost(tmp_path):
    lanes = "site,client,cost,distance,unit cost\nNO,007,24,1,2\nNO,1e3,9,1,0.5\n"
    with pytest.warns(UserWarning, match="ignored the column 'unit cost'"):
        assert [row[1] for row in read_instance(folder(tmp_path, lanes=lanes)).cost] == [
            24,
            9,
            None,
        ]


def test_the_result_lists_what_was_ignored(tmp_path):
    sites = "Costs in thousands\n" + with_column("sites", "manager", "Ann")["sites"]
    folder(tmp_path, **headed("clients.demand=demand (bushels)") | {"sites": sites, "old": "a"})
    warnings = solve("cdcplp", tmp_path, preset="paper", workers=1).warnings
    for said in ("'(bushels)'", "'manager'", "'Costs in thousands'", "the file 'old.csv'"):
        assert sum(said in warning for warning in warnings) == 1


def test_a_column_without_a_heading_is_listed(tmp_path):
    clients = "".join(f"{n or ''},{row}\n" for n, row in enumerate(TABLES["clients"].split()))
    with pytest.warns(UserWarning, match=r"'A \(no heading\)'"):
        assert read_instance(folder(tmp_path, clients=clients)) == EXPECTED


def test_a_new_heading_or_title_never_displaces_a_released_one(tmp_path):
    tables = with_column("sites", "Warehouse name", "a|b", headed("sites.name=id")["sites"])
    with pytest.warns(UserWarning, match="ignored the"):
        assert read_instance(folder(tmp_path, **tables, costs="a", warehouses="a")) == EXPECTED


def test_lanes_may_give_the_ids_of_sites_that_have_names(tmp_path):
    lanes = TABLES["lanes"].replace("Nörd", "S1").replace("NO", "S2")
    assert (
        read_instance(folder(tmp_path, lanes=lanes, **with_column("sites", "id", "S1|S2")))
        == EXPECTED
    )


def test_a_column_of_ids_is_not_taken_for_names_that_look_alike(tmp_path):
    lanes = headed("lanes.site=site_id")["lanes"]
    swapped = read_instance(folder(tmp_path, lanes=lanes, **with_column("sites", "id", "NO|Nörd")))
    assert swapped.cost == tuple(row[::-1] for row in EXPECTED.cost)


def test_a_repeated_name_gains_its_id(tmp_path):
    sites = with_column("sites", "id", "Nörd|NO", TABLES["sites"].replace("Nörd", "NO"))
    with pytest.warns(UserWarning, match="names are repeated"):
        instance = read_instance(folder(tmp_path, **sites))
    assert [site.name for site in instance.sites] == ["NO (Nörd)", "NO (NO)"]
    assert replace(instance, sites=EXPECTED.sites) == EXPECTED
