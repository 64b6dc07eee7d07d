"""Reading the plugin's own format, as YAML or JSON."""

from __future__ import annotations

from decimal import Decimal
from functools import partial
from pathlib import Path

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.coordinates import GEOGRAPHIC, PLANAR, axes_among, derive_lanes
from lbbd_cdcplp.formats.documents import items, lanes, mapping, value
from lbbd_cdcplp.formats.options import VEHICLE_FIELDS, ReadOptions, VehicleOptions
from lbbd_cdcplp.instance import Client, Instance, Position, Site
from lbbd_core.files import Document, read_document

VERSION = "1"


def read_native(path: Path, options: ReadOptions) -> Instance:
    return native_instance(read_document(path, options.encoding), options)


def native_instance(document: Document, options: ReadOptions) -> Instance:
    if isinstance(document.data, dict) and document.data.get("format", VERSION) != VERSION:
        found = values.described(document.data["format"])
        raise document.error(f"this release reads format {VERSION}, not {found}", "format")
    data = mapping(document, ("format", "vehicle", "sites", "clients", "cost", "distance"))
    site_count, client_count = (len(value(document, items, key)) for key in ("sites", "clients"))
    try:
        values.check_size(client_count, site_count)
    except ValueError as error:
        raise document.error(str(error), "clients" if site_count else "sites") from None

    given = options.vehicle.over(_vehicle(document))
    try:
        vehicle = given.vehicle()
    except ValueError as error:
        raise document.error(str(error), "vehicle") from None

    places = _Places(document)
    sites = tuple(
        Site(name, fixed_cost, capacity, position)
        for name, (fixed_cost, capacity), position in places.read("sites", "fixed_cost", "capacity")
    )
    clients = tuple(
        Client(name, demand, position)
        for name, (demand,), position in places.read("clients", "demand")
    )
    geographic = places.axes == GEOGRAPHIC
    rate = given.cost_per_distance
    if rate is None:
        if places.axes and "cost" not in data and "distance" not in data:
            cause = "give the matrices cost and distance, or cost_per_distance for the coordinates"
            raise document.error(cause, "vehicle")
        cost, distance = lanes(document, ("cost", "distance"), client_count, site_count, vehicle)
    elif "cost" in data or "distance" in data:
        cause = "give either the matrices or the vehicle's cost_per_distance, not both"
        raise document.error(cause, "cost" if "cost" in data else "distance")
    else:
        try:
            cost, distance = derive_lanes(clients, sites, rate, geographic, options.decimal_places)
        except ValueError as error:
            raise document.error(str(error), "vehicle", "cost_per_distance") from None
    return Instance(vehicle, sites, clients, cost, distance, geographic)


def _vehicle(document: Document) -> VehicleOptions:
    if document.data.get("vehicle") is None:
        return VehicleOptions()
    found = mapping(document, list(VEHICLE_FIELDS), "vehicle")
    fields = {
        key: value(document, VEHICLE_FIELDS[key], "vehicle", key)
        for key in found
        if found[key] is not None
    }
    if "range" in found:
        fields.setdefault("range", values.UNLIMITED)
    return VehicleOptions(**fields)


class _Places:
    """Reads sites and clients, which must agree on their kind of coordinates."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self.axes: tuple[str, str] | None = None

    def read(self, key: str, *fields: str) -> list[tuple[str, list[Decimal], Position | None]]:
        document = self._document
        places = []
        seen: dict[str, int] = {}
        for index in range(len(document.data[key])):
            entry = mapping(document, ("name", *fields, *PLANAR, *GEOGRAPHIC), key, index)
            name = str(index + 1)
            if "name" in entry:
                name = value(document, values.name, key, index, "name")
            first = seen.setdefault(values.name_key(name), index)
            if first != index:
                cause = f"the name {name!r} is repeated; {key}[{first + 1}] has it too"
                raise document.error(cause, key, index, "name")
            amounts = [value(document, values.amount, key, index, field) for field in fields]
            places.append((name, amounts, self._position(key, index)))
        return places

    def _position(self, key: str, index: int) -> Position | None:
        axes = value(self._document, axes_among, key, index)
        if axes is None:
            return None
        if self.axes not in (None, axes):
            cause = "x and y are mixed with latitude and longitude; use one kind throughout"
            raise self._document.error(cause, key, index)
        self.axes = axes
        x, y = (
            value(self._document, partial(values.coordinate, axis), key, index, axis)
            for axis in axes
        )
        return x, y
