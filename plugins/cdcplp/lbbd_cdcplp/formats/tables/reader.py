"""From the tables of sites, clients, lanes and the vehicle to an instance."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from decimal import Decimal
from difflib import get_close_matches
from functools import partial
from pathlib import Path

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.coordinates import GEOGRAPHIC, axes_among, derive_lanes
from lbbd_cdcplp.formats.options import ReadOptions, VehicleOptions
from lbbd_cdcplp.formats.tables.csv_files import SUFFIXES, csv_sheet
from lbbd_cdcplp.formats.tables.headings import CLIENTS, LANES, SITES, VEHICLE, Layout, folded
from lbbd_cdcplp.formats.tables.sheet import Sheet
from lbbd_cdcplp.formats.tables.table import Table
from lbbd_cdcplp.formats.tables.vehicle import read_vehicle
from lbbd_cdcplp.formats.tables.workbook import workbook_sheets
from lbbd_cdcplp.instance import Client, Instance, Matrix, Position, Site
from lbbd_core import InputError, unknown_name

_TOTALS = ("total", "totals", "sum", "grand total")


def read_tables(path: Path, options: ReadOptions) -> Instance:
    source = _Source(path, options)
    site_table, client_table = source.table(SITES), source.table(CLIENTS)
    try:
        values.check_size(len(client_table), len(site_table))
    except ValueError as error:
        wrong = client_table if 0 < len(site_table) <= values.MAX_SITES else site_table
        raise wrong.error(str(error)) from None
    site_axes, client_axes = _axes(site_table), _axes(client_table)
    if site_axes and client_axes and site_axes != client_axes:
        raise client_table.error(f"the sites have {' and '.join(site_axes)}; use the same here")
    geographic = GEOGRAPHIC in (site_axes, client_axes)
    sites = tuple(
        Site(name, fixed_cost, capacity, position)
        for name, (fixed_cost, capacity), position in _places(site_table, "fixed_cost", "capacity")
    )
    clients = tuple(
        Client(name, demand, position)
        for name, (demand,), position in _places(client_table, "demand")
    )

    sheet = source.sheet(VEHICLE)
    in_file = read_vehicle(sheet, options.decimal_mark) if sheet else VehicleOptions()
    given = options.vehicle.over(in_file)
    try:
        vehicle = given.vehicle()
    except ValueError as error:
        if sheet:
            raise sheet.error(str(error)) from None
        raise source.lacks(VEHICLE, "or options.vehicle with a cost and a range") from None

    rate = given.cost_per_distance
    if lanes := source.sheet(LANES):
        if rate is not None:
            raise lanes.error("give either lanes or the vehicle's cost_per_distance, not both")
        cost, distance = _lanes(Table(lanes, LANES, options.decimal_mark), clients, sites)
    elif rate is None:
        raise source.lacks(LANES, "or coordinates and the vehicle's cost_per_distance")
    else:
        _require_positions(site_table, sites)
        _require_positions(client_table, clients)
        try:
            cost, distance = derive_lanes(clients, sites, rate, geographic, options.decimal_places)
        except ValueError as error:
            raise InputError(f"a lane from the coordinates: {error}", path) from None
    return Instance(vehicle, sites, clients, cost, distance, geographic)


class _Source:
    """The sheets of a workbook or the files of a folder, found by their names."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._path = path
        self._options = options
        self._folder = os.path.isdir(path)
        self._found: list[tuple[str, Path | Sheet]]
        if self._folder:
            try:
                files = sorted(path.iterdir())
            except OSError as error:
                raise InputError(f"the folder cannot be read ({error.strerror})", path) from None
            # Not the lock files and resource forks that spreadsheets and macOS leave about.
            files = [file for file in files if not file.name.startswith((".", "~"))]
            self._found = [(file.stem, file) for file in files if file.suffix.lower() in SUFFIXES]
        elif path.suffix.lower() in SUFFIXES and os.path.exists(path):
            cause = "an instance is several tables; give the folder of sites.csv, clients.csv, ..."
            raise InputError(cause, path)
        else:
            self._found = [(sheet.name or "", sheet) for sheet in workbook_sheets(path)]

    def sheet(self, layout: Layout) -> Sheet | None:
        found = [entry for title, entry in self._found if folded(title) in layout.titles]
        if len(found) > 1:
            names = " and ".join(repr(entry.name) for entry in found[:2])
            raise InputError(f"both {names} could be the table of {layout.titles[0]}", self._path)
        if found and isinstance(found[0], Path):
            return csv_sheet(found[0], layout, self._options.encoding)
        return found[0] if found and isinstance(found[0], Sheet) else None

    def table(self, layout: Layout) -> Table:
        sheet = self.sheet(layout)
        if sheet is None:
            raise self.lacks(layout)
        return Table(sheet, layout, self._options.decimal_mark)

    def lacks(self, layout: Layout, alternative: str = "") -> InputError:
        title = layout.titles[0]
        cause = f"expected a file {title}.csv" if self._folder else f"expected a sheet {title!r}"
        cause += f", {alternative}" if alternative else ""
        names = {folded(title): entry.name for title, entry in self._found}
        if close := get_close_matches(title, names, n=1):
            cause += f"; is {names[close[0]]!r} meant to be it?"
        return InputError(cause, self._path)


def _axes(table: Table) -> tuple[str, str] | None:
    try:
        return axes_among([column for column, cells in table.cells.items() if any(cells)])
    except ValueError as error:
        raise table.error(str(error)) from None


def _places(table: Table, *fields: str) -> list[tuple[str, list[Decimal], Position | None]]:
    axes = _axes(table) or ()
    places: list[tuple[str, list[Decimal], Position | None]] = []
    seen: dict[str, int] = {}
    for index in range(len(table)):
        name = str(table.read("name", index, values.name))
        first = seen.setdefault(values.name_key(name), index)
        if first != index:
            cause = f"the name {name!r} is repeated; {table.row_name(first)} has it too"
            raise table.error(cause, index, "name")
        amounts = [table.read(field, index, values.amount) for field in fields]
        if (
            index
            and name.casefold().strip(" :") in _TOTALS
            and amounts[-1] == sum(row[1][-1] for row in places)
        ):
            raise table.error("this looks like a row of totals; remove it", index)
        position = None
        if any(table.cells[axis][index] for axis in axes):
            x, y = (table.read(axis, index, partial(values.coordinate, axis)) for axis in axes)
            position = x, y
        places.append((name, amounts, position))
    return places


def _require_positions(table: Table, places: Sequence[Site | Client]) -> None:
    for index, place in enumerate(places):
        if place.position is None:
            raise table.error("without a table of lanes, coordinates are needed", index)


def _lanes(table: Table, clients: Sequence[Client], sites: Sequence[Site]) -> list[Matrix]:
    if not len(table):
        raise table.error("the table has no lanes below its header")
    client_of, site_of = _finder("client", clients), _finder("site", sites)
    width = len(sites)
    rows: list[int | None] = [None] * (len(clients) * width)
    cost: list[Decimal | None] = [None] * len(rows)
    distance = cost.copy()
    for index in range(len(table)):
        site, client = table.read("site", index, site_of), table.read("client", index, client_of)
        lane = client * width + site
        if (first := rows[lane]) is not None:
            ends = f"from {sites[site].name!r} to {clients[client].name!r}"
            cause = f"the lane {ends} is repeated; {table.row_name(first)} has it too"
            raise table.error(cause, index)
        rows[lane] = index
        if table.cells["cost"][index] or table.cells["distance"][index]:
            cost[lane] = table.read("cost", index, values.amount)
            distance[lane] = table.read("distance", index, values.amount)
    starts = range(0, len(rows), width)
    return [tuple(tuple(flat[at : at + width]) for at in starts) for flat in (cost, distance)]


def _finder(kind: str, places: Sequence[Site | Client]) -> Callable[[str], int]:
    indexes = {values.name_key(place.name): index for index, place in enumerate(places)}

    def find(name: str) -> int:
        index = indexes.get(name)
        if index is None:
            index = indexes.get(values.name_key(values.name(name)))
        if index is None:
            raise ValueError(unknown_name(kind, str(name), indexes))
        return index

    return find
