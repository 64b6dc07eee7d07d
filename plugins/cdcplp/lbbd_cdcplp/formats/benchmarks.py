"""MiniZinc data. Benchmark files name nothing, so their sites and clients are called 1, 2, ..."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.documents import items, lanes, mapping, value
from lbbd_cdcplp.formats.options import VEHICLE_FIELDS, ReadOptions, VehicleOptions
from lbbd_cdcplp.instance import Client, Instance, Matrix, Site, Vehicle
from lbbd_core import InputError
from lbbd_core.files import Document, read_dzn

_DZN_VEHICLE = {"cost": "vehicle_cost", "range": "max_distance"}
_DZN_KEYS = (
    *("num_clients", "num_plants", "demand", "open_cost", "capacity", "alloc_cost", "distance"),
    *_DZN_VEHICLE.values(),
)

Amounts = Sequence[Decimal]


def read_minizinc(path: Path, options: ReadOptions) -> Instance:
    document = read_dzn(path)
    data = mapping(document, _DZN_KEYS)
    clients, sites = (value(document, values.count, key) for key in ("num_clients", "num_plants"))
    try:
        values.check_size(clients, sites)
    except ValueError as error:
        raise document.error(str(error), "num_clients" if sites else "num_plants") from None
    in_file = {
        field: value(document, VEHICLE_FIELDS[field], key)
        for field, key in _DZN_VEHICLE.items()
        if key in data or getattr(options.vehicle, field) is None
    }
    vehicle = vehicle_without_coordinates(path, options, VehicleOptions(**in_file))
    return numbered(
        vehicle,
        _vector(document, "open_cost", sites, "num_plants"),
        _vector(document, "capacity", sites, "num_plants"),
        _vector(document, "demand", clients, "num_clients"),
        *lanes(document, ("alloc_cost", "distance"), clients, sites, vehicle),
    )


def numbered(
    vehicle: Vehicle,
    fixed_cost: Amounts,
    capacity: Amounts,
    demand: Amounts,
    cost: Matrix,
    distance: Matrix,
) -> Instance:
    """An instance whose sites and clients have no names of their own."""
    sites = zip(fixed_cost, capacity, strict=True)
    return Instance(
        vehicle,
        tuple(Site(str(index), *site) for index, site in enumerate(sites, 1)),
        tuple(Client(str(index), amount) for index, amount in enumerate(demand, 1)),
        cost,
        distance,
    )


def _vector(document: Document, key: str, size: int, size_key: str) -> Amounts:
    found = len(value(document, items, key))
    if found != size:
        raise document.error(f"expected {size} values, as {size_key} says, found {found}", key)
    return [value(document, values.amount, key, index) for index in range(size)]


def vehicle_without_coordinates(
    path: Path, options: ReadOptions, in_file: VehicleOptions
) -> Vehicle:
    if options.vehicle.cost_per_distance is not None:
        cause = "options.vehicle.cost_per_distance is for coordinates, and this file has none"
        raise InputError(cause, path)
    return options.vehicle.over(in_file).vehicle()
