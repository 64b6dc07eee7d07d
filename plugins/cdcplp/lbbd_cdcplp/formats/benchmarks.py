"""The formats of the public benchmark sets. They name nothing, so things are called 1, 2, ..."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.documents import items, lanes, mapping, value
from lbbd_cdcplp.formats.options import VEHICLE_FIELDS, ReadOptions, VehicleOptions
from lbbd_cdcplp.instance import Client, Instance, Matrix, Site, Vehicle
from lbbd_core import InputError
from lbbd_core.files import Document, Tokens, read_dzn

_DZN_VEHICLE = {"cost": "vehicle_cost", "range": "max_distance"}
_DZN_KEYS = (
    *("num_clients", "num_plants", "demand", "open_cost", "capacity", "alloc_cost", "distance"),
    *_DZN_VEHICLE.values(),
)
_NO_TRUCKS = VehicleOptions(cost=Decimal(0), range=values.UNLIMITED)

Amounts = Sequence[Decimal]
A = TypeVar("A")
B = TypeVar("B")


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
    vehicle = _vehicle(path, options, VehicleOptions(**in_file))
    return numbered(
        vehicle,
        _vector(document, "open_cost", sites, "num_plants"),
        _vector(document, "capacity", sites, "num_plants"),
        _vector(document, "demand", clients, "num_clients"),
        *lanes(document, ("alloc_cost", "distance"), clients, sites, vehicle),
    )


def read_barcelo(path: Path, options: ReadOptions) -> Instance:
    file = _Classic(path, "clients", "sites")
    cost = [file.costs_of(client) for client in file.clients]
    demand = [file.demand(client) for client in file.clients]
    fixed_cost = [file.fixed_cost(site) for site in file.sites]
    capacity = [file.capacity(site) for site in file.sites]
    return file.instance(options, fixed_cost, capacity, demand, cost)


def read_holmberg(path: Path, options: ReadOptions) -> Instance:
    file = _Classic(path, "sites", "clients")
    capacity, fixed_cost = _pairs(file.sites, file.capacity, file.fixed_cost)
    demand = [file.demand(client) for client in file.clients]
    by_site = [[file.cost(client, site) for client in file.clients] for site in file.sites]
    return file.instance(options, fixed_cost, capacity, demand, list(zip(*by_site, strict=True)))


def read_orlib(path: Path, options: ReadOptions) -> Instance:
    file = _Classic(path, "sites", "clients")
    capacity, fixed_cost = _pairs(file.sites, file.capacity, file.fixed_cost)
    demand, cost = _pairs(file.clients, file.demand, file.costs_of)
    return file.instance(options, fixed_cost, capacity, demand, cost)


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


class _Classic:
    """A plant location file without trucks, which starts with its two dimensions."""

    def __init__(self, path: Path, *dimensions: str) -> None:
        self._tokens = Tokens(path)
        size = {key: self._tokens.integer(f"the number of {key}") for key in dimensions}
        try:
            values.check_size(**size)
        except ValueError as error:
            raise self._tokens.error(str(error)) from None
        self.clients = range(1, size["clients"] + 1)
        self.sites = range(1, size["sites"] + 1)

    def demand(self, client: int) -> Decimal:
        return self._amount(f"the demand of client {client}")

    def fixed_cost(self, site: int) -> Decimal:
        return self._amount(f"the fixed cost of site {site}")

    def capacity(self, site: int) -> Decimal:
        return self._amount(f"the capacity of site {site}")

    def cost(self, client: int, site: int) -> Decimal:
        return self._amount(f"the cost of client {client} at site {site}")

    def costs_of(self, client: int) -> Amounts:
        return [self.cost(client, site) for site in self.sites]

    def instance(
        self,
        options: ReadOptions,
        fixed_cost: Amounts,
        capacity: Amounts,
        demand: Amounts,
        cost: Sequence[Amounts],
    ) -> Instance:
        self._tokens.end()
        vehicle = _vehicle(self._tokens.path, options, _NO_TRUCKS)
        distance = ((Decimal(0),) * len(self.sites),) * len(self.clients)
        return numbered(vehicle, fixed_cost, capacity, demand, tuple(map(tuple, cost)), distance)

    def _amount(self, what: str) -> Decimal:
        return self._tokens.number(what, minimum=0)


def _pairs(
    numbers: range, first: Callable[[int], A], second: Callable[[int], B]
) -> tuple[list[A], list[B]]:
    pairs = [(first(number), second(number)) for number in numbers]
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def _vector(document: Document, key: str, size: int, size_key: str) -> Amounts:
    found = len(value(document, items, key))
    if found != size:
        raise document.error(f"expected {size} values, as {size_key} says, found {found}", key)
    return [value(document, values.amount, key, index) for index in range(size)]


def _vehicle(path: Path, options: ReadOptions, in_file: VehicleOptions) -> Vehicle:
    if options.vehicle.cost_per_distance is not None:
        cause = "options.vehicle.cost_per_distance is for coordinates, and this file has none"
        raise InputError(cause, path)
    return options.vehicle.over(in_file).vehicle()
