"""The tables and their columns, under the names that people give them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from lbbd_cdcplp.formats.tables.words import folded, stems

Spellings = Mapping[str, tuple[str, ...]]
"""For each column, its other headings. The first that a table has is used, so a new one goes
last, or a file that has both would become another instance."""

NAMES = ("name", "site", "client")
"""The columns that hold no numbers."""


@dataclass(frozen=True)
class Layout:
    titles: tuple[str, ...]
    """Names of the sheet or the file, the usual one first."""
    other_titles: tuple[str, ...]
    """Names that count only where there is none of ``titles``."""
    required: Spellings
    optional: Spellings
    without_units: tuple[str, ...] = ()
    """Columns whose heading takes a unit only in brackets."""

    @cached_property
    def columns(self) -> dict[str, tuple[str, ...]]:
        return {
            column: tuple(map(folded, (column, *others)))
            for column, others in {**self.required, **self.optional}.items()
        }

    def headed(self, row: Mapping[int, str]) -> dict[str, list[int]]:
        """For each column that this row has a heading for, the cells with its best heading."""
        exact: dict[str, list[int]] = {}
        for at, cell in row.items():
            exact.setdefault(folded(cell), []).append(at)
        found = {
            column: places
            for column, spellings in self.columns.items()
            if (places := next((exact[each] for each in spellings if each in exact), None))
        }
        known = {each for spellings in self.columns.values() for each in spellings}
        others = {at: stems(cell) for at, cell in row.items() if folded(cell) not in known}
        # The longest first: in "cost per km in EUR", the column is not "cost".
        wanted = [column for column in self.columns if column not in (*NAMES, *self.without_units)]
        spelt = {each: column for column in wanted for each in self.columns[column]}
        loose: dict[str, list[int]] = {}
        for at, candidates in others.items():
            if stem := max((each for each in candidates if each in spelt), key=len, default=""):
                loose.setdefault(spelt[stem], []).append(at)
        return loose | found


def _labels(nouns: str) -> tuple[str, ...]:
    endings = (" name", "", "s", " id", " code", " no", " number")
    return tuple(noun + ending for ending in endings for noun in nouns.split(", "))


_POSITION = {"x": (), "y": (), "latitude": ("lat",), "longitude": ("lon", "lng", "long")}
_SITE = ("site name", "depot", "plant", "facility", "site id")
_CLIENT = ("client name", "customer", "customer name", "client id", "customer id")
_SITE_NOUNS = (
    "site, facility, depot, plant, warehouse, dc, distribution center, distribution centre, "
    "hub, factory, candidate, supplier"
)
_ANY_SITE = (*_labels(_SITE_NOUNS), "facilities", "factories")
_ANY_CLIENT = _labels("client, customer, cust, store, shop, retailer, market, demand point")
_ANY_PLACE = (*_labels("location, node, city, town, place"), "names", "code", "label", "cities")
_COST = (
    *("costs", "total cost", "lane cost", "transport cost", "transportation cost"),
    *("shipping cost", "delivery cost", "freight cost", "assignment cost", "allocation cost"),
    *("service cost", "serving cost", "travel cost"),
)
_DISTANCE = ("round trip", "round trip distance", "distances", "dist", "km", "miles", "mileage")

SITES = Layout(
    ("sites", "site", "depots", "plants", "facilities"),
    ("depot", "plant", "facility", "warehouses", "warehouse", "dcs", "hubs", "locations"),
    {
        "name": ("site", *_SITE, "id", *_ANY_SITE, *_ANY_PLACE),
        "fixed_cost": (
            *("opening cost", "open cost", "fixed costs", "opening costs", "setup cost"),
            *("fixed charge", "facility cost", "site cost", "cost"),
        ),
        "capacity": ("capacities", "max capacity", "maximum capacity", "supply"),
    },
    _POSITION,
    without_units=tuple(_POSITION),
)
CLIENTS = Layout(
    ("clients", "client", "customers"),
    ("customer", "stores", "demand", "demands", "demandpoints"),
    {
        "name": ("client", *_CLIENT, "id", *_ANY_CLIENT, *_ANY_PLACE),
        "demand": ("demands", "total demand", "customer demand", "quantity", "qty"),
    },
    _POSITION,
    without_units=tuple(_POSITION),
)
_ENDS = {
    "site": (*_SITE, *_ANY_SITE, *_labels("from, origin, source")),
    "client": (*_CLIENT, *_ANY_CLIENT, *_labels("to, destination")),
}
LANES = Layout(
    ("lanes", "lane"),
    (
        "costmatrix",
        "arcs",
        "routes",
        *(folded(each) + s for each in ("cost", *_COST) for s in ("", "s")),
    ),
    {**_ENDS, "cost": _COST},
    {"distance": _DISTANCE},
)
DISTANCES = Layout(
    ("distances", "distance"), ("distancematrix",), {**_ENDS, "distance": _DISTANCE}, {}
)
VEHICLE = Layout(
    ("vehicle", "vehicles", "truck", "trucks"),
    (),
    {},
    {
        "cost": (
            *("vehicle cost", "truck cost", "fixed cost", "cost per truck", "cost per vehicle"),
        ),
        "range": ("max distance", "maximum distance", "max range", "truck range", "vehicle range"),
        "max_per_site": (
            *("max trucks per site", "max vehicles per site", "fleet limit"),
            *(
                f"{most} {what} per {site}"
                for most in ("max", "maximum", "")
                for what in ("trucks", "vehicles", "fleet size", "fleet limit")
                for site in ("site", "depot", "plant", "facility", "warehouse")
            ),
        ),
        "cost_per_distance": (
            *("cost per km", "cost per unit distance", "cost per unit of distance"),
            *("cost per kilometre", "cost per kilometer", "cost per mile"),
        ),
        "min_sites": ("minimum sites", "min open sites"),
        "max_sites": ("maximum sites", "max open sites"),
    },
)
PLAN = Layout(("plan",), (), {"client": _CLIENT, "site": _SITE, "truck": ("vehicle",)}, {})


def located(layout: Layout) -> Layout:
    """With more headings for coordinates. Beside lanes they do not count, as they would give
    stored instances another fingerprint."""
    more = {axis: (f"{axis} coord", f"{axis} coordinate", f"coord {axis}") for axis in _POSITION}
    optional = {axis: (*_POSITION[axis], *more[axis]) for axis in _POSITION}
    return replace(layout, optional=optional, without_units=())
