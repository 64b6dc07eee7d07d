"""From the tables of sites, clients, lanes and the vehicle to an instance."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.coordinates import GEOGRAPHIC, derive_lanes
from lbbd_cdcplp.formats.options import ReadOptions, VehicleOptions
from lbbd_cdcplp.formats.tables.extras import check_extras
from lbbd_cdcplp.formats.tables.headings import (
    CLIENTS,
    LANES,
    NAMES,
    SITES,
    VEHICLE,
    Layout,
    located,
)
from lbbd_cdcplp.formats.tables.lanes import Lanes, read_lanes
from lbbd_cdcplp.formats.tables.places import Labels, axes_of, read_places
from lbbd_cdcplp.formats.tables.rule_columns import assigned, open_and_closed
from lbbd_cdcplp.formats.tables.source import Source
from lbbd_cdcplp.formats.tables.table import Table, read_table
from lbbd_cdcplp.formats.tables.units import check_units
from lbbd_cdcplp.formats.tables.vehicle import read_vehicle
from lbbd_cdcplp.formats.what_if import StatedRules, with_rules
from lbbd_cdcplp.instance import Client, Instance, Site, Vehicle
from lbbd_core import InputError


def read_tables(path: Path, options: ReadOptions) -> Instance:
    source = Source(path, options)
    site_table, client_table = _places_table(source, SITES), _places_table(source, CLIENTS)
    sites, clients, geographic = _sites_and_clients(site_table, client_table)
    in_file, vehicle_tables = _vehicle_table(source)
    limits = {key: in_file.pop(key) for key in ("min_sites", "max_sites") if key in in_file}
    given = options.vehicle.over(VehicleOptions(**in_file))
    vehicle = _vehicle(source, given)
    site_labels = Labels("site", site_table, sites)
    opened, closed = open_and_closed(site_table, sites)
    rules = {
        "open": opened,
        "closed": closed,
        "assign": assigned(client_table, clients, site_labels),
    }
    tables = [site_table, client_table, *vehicle_tables]

    rate = given.cost_per_distance
    lanes: list[Lanes] = []
    if rate is None:
        if not source.has(LANES):
            raise source.lacks(LANES, "or coordinates and the vehicle's cost_per_distance")
        labels = {"site": site_labels, "client": Labels("client", client_table, clients)}
        cost, distance, lanes = read_lanes(source, labels, vehicle.range is not None)
        tables += [each.table for each in lanes]
    elif source.has(LANES, usual_title=True):
        cause = "give either lanes or the vehicle's cost_per_distance, not both"
        raise source.sheet(LANES).error(cause)
    else:
        _require_positions(site_table, sites)
        _require_positions(client_table, clients)
        try:
            cost, distance = derive_lanes(clients, sites, rate, geographic, options.decimal_places)
        except ValueError as error:
            raise InputError(f"a lane from the coordinates: {error}", path) from None

    replaced = [
        (table, key) for table in vehicle_tables for key, new in options.vehicle if new is not None
    ]
    columns = [(table, column) for table in tables for column in table.cells if column not in NAMES]
    columns = [column for column in columns if column not in replaced and column[1] not in limits]
    check_units(columns, vehicle.range is not None, derived=rate is not None)
    check_extras(site_table, "sites", _labels_in(client_table))
    check_extras(client_table, "clients", _labels_in(site_table))
    for table in vehicle_tables:
        check_extras(table, "vehicle")
    for each in lanes:
        check_extras(each.table, "lanes", demands=[clients[at].demand for at in each.client_of])
    source.warn_of_the_rest()
    instance = Instance(vehicle, sites, clients, cost, distance, geographic)
    stated = StatedRules.model_validate(rules | limits)
    return with_rules(instance, stated, lambda cause, *_: InputError(cause, path))


def _places_table(source: Source, layout: Layout) -> Table:
    sheet = source.sheet(layout)
    table = read_table(sheet, layout, source.decimal_mark)
    if source.has(LANES) or axes_of(table):
        return table
    return read_table(sheet, located(layout), source.decimal_mark)


def _sites_and_clients(
    site_table: Table, client_table: Table
) -> tuple[tuple[Site, ...], tuple[Client, ...], bool]:
    """The places, and whether their positions are geographic."""
    try:
        values.check_size(len(client_table), len(site_table))
    except ValueError as error:
        wrong = client_table if 0 < len(site_table) <= values.MAX_SITES else site_table
        raise wrong.error(str(error)) from None
    site_axes, client_axes = axes_of(site_table), axes_of(client_table)
    if site_axes and client_axes and site_axes != client_axes:
        raise client_table.error(f"the sites have {' and '.join(site_axes)}; use the same here")
    sites = tuple(
        Site(name, cost, capacity, position)
        for name, (cost, capacity), position in read_places(site_table, "fixed_cost", "capacity")
    )
    clients = tuple(
        Client(name, demand, position)
        for name, (demand,), position in read_places(client_table, "demand")
    )
    return sites, clients, GEOGRAPHIC in (site_axes, client_axes)


def _vehicle_table(source: Source) -> tuple[dict[str, Any], list[Table]]:
    if not source.has(VEHICLE):
        return {}, []
    return read_vehicle(source.sheet(VEHICLE), source.decimal_mark)


def _vehicle(source: Source, given: VehicleOptions) -> Vehicle:
    try:
        return given.vehicle()
    except ValueError as error:
        if source.has(VEHICLE):
            raise source.sheet(VEHICLE).error(str(error)) from None
        raise source.lacks(VEHICLE, "or options.vehicle with a cost and a range") from None


def _labels_in(table: Table) -> set[str]:
    return {cell.casefold() for cells in table.labels("name").values() for cell in cells if cell}


def _require_positions(table: Table, places: Sequence[Site | Client]) -> None:
    for index, place in enumerate(places):
        if place.position is None:
            raise table.error("without a table of lanes, coordinates are needed", index)
