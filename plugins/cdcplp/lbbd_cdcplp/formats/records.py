"""An instance as the keys and values that every writer writes."""

from __future__ import annotations

from decimal import Decimal

from lbbd_cdcplp.formats.coordinates import GEOGRAPHIC, PLANAR
from lbbd_cdcplp.formats.what_if import stated_in
from lbbd_cdcplp.instance import Instance, Position
from lbbd_core import InputError

Cell = str | Decimal | int | None
Record = dict[str, Cell]


def vehicle_record(instance: Instance) -> Record:
    vehicle = instance.vehicle
    record: Record = {"cost": vehicle.cost, "range": vehicle.range}
    if vehicle.max_per_site is not None:
        record["max_per_site"] = vehicle.max_per_site
    return record


def limits_record(instance: Instance) -> Record:
    """Those on the number of open sites."""
    stated = stated_in(instance.rules)
    if stated.keys() & {"move_cost", "current"}:
        raise InputError("move_cost and current belong to one run, and are not written to a file")
    return {key: stated[key] for key in ("min_sites", "max_sites") if key in stated}


def site_records(instance: Instance) -> list[Record]:
    states = dict.fromkeys(instance.rules.open, "open") | dict.fromkeys(
        instance.rules.closed, "closed"
    )
    return [
        {
            "name": site.name,
            "fixed_cost": site.fixed_cost,
            "capacity": site.capacity,
            **_position(site.position, instance.geographic),
            **({states[site.name]: "yes"} if site.name in states else {}),
        }
        for site in instance.sites
    ]


def client_records(instance: Instance) -> list[Record]:
    sites = dict(instance.rules.assign)
    return [
        {
            "name": client.name,
            "demand": client.demand,
            **_position(client.position, instance.geographic),
            **({"assign": sites[client.name]} if client.name in sites else {}),
        }
        for client in instance.clients
    ]


def plain(number: Decimal | int) -> str:
    """A number without an exponent, which YAML 1.1 and some spreadsheets would take for text."""
    return format(Decimal(number), "f")


def _position(position: Position | None, geographic: bool) -> Record:
    if position is None:
        return {}
    if geographic:  # people say the latitude first
        return dict(zip(GEOGRAPHIC[::-1], position[::-1], strict=True))
    return dict(zip(PLANAR, position, strict=True))
