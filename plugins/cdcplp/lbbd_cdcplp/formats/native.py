"""Reading the plugin's own format, as YAML or JSON."""

from __future__ import annotations

from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.coordinates import GEOGRAPHIC, PLANAR, axes_among, derive_lanes
from lbbd_cdcplp.formats.documents import items, lanes, mapping, value
from lbbd_cdcplp.formats.options import VEHICLE_FIELDS, ReadOptions, VehicleOptions
from lbbd_cdcplp.formats.what_if import IN_FILES, StatedRules, with_rules
from lbbd_cdcplp.instance import Client, Instance, Position, Site
from lbbd_core import InputError
from lbbd_core.files import Document, read_document, validation_problem

VERSION = "1"
_RULES = {"sites": ("open", "closed"), "clients": ("assign",)}


def read_native(path: Path, options: ReadOptions) -> Instance:
    return native_instance(read_document(path, options.encoding), options)


def native_instance(document: Document, options: ReadOptions) -> Instance:
    if isinstance(document.data, dict) and document.data.get("format", VERSION) != VERSION:
        found = values.described(document.data["format"])
        raise document.error(f"this release reads format {VERSION}, not {found}", "format")
    keys = "format", "vehicle", "sites", "clients", "cost", "distance"
    data = mapping(document, (*keys, *IN_FILES))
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
    return _with_rules(Instance(vehicle, sites, clients, cost, distance, geographic), document)


def _with_rules(instance: Instance, document: Document) -> Instance:
    """A file may state them at its top, as the options do, or at each site and client."""
    data = document.data
    given = {key: data[key] for key in IN_FILES if key in data}
    try:
        at_top = StatedRules.model_validate(given)
    except ValidationError as error:
        keys, cause = validation_problem(StatedRules, error)
        raise document.error(cause, *keys) from None
    states = {
        key: [
            site.name
            for j, site in enumerate(instance.sites)
            if data["sites"][j].get(key) is not None
            and value(document, values.yes_or_no, "sites", j, key)
        ]
        for key in ("open", "closed")
    }
    rows = {client.name: i for i, client in enumerate(instance.clients)}
    assign = {
        name: value(document, values.name, "clients", i, "assign")
        for name, i in rows.items()
        if data["clients"][i].get("assign") is not None
    }

    def refuse(cause: str, key: str, *within: Any) -> InputError:
        keys = ("clients", rows[within[0]], key) if key == "assign" else ("sites",)
        return document.error(cause, *keys)

    at_places = StatedRules.model_validate({**states, "assign": assign})
    return with_rules(with_rules(instance, at_places, refuse), at_top, document.error)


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
            entry = mapping(
                document, ("name", *fields, *PLANAR, *GEOGRAPHIC, *_RULES[key]), key, index
            )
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
