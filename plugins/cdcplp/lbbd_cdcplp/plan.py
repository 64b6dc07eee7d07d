"""A plan in the instance's own names and numbers, as results store it and people read it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from lbbd_cdcplp.instance import Instance
from lbbd_cdcplp.variables import num_veh, p, x
from lbbd_core import Var

if TYPE_CHECKING:
    from lbbd_core.compiled import Ints

Plan = dict[str, Any]
Fleets = Mapping[int, Sequence[Sequence[int]]]
"""Each open site with its trucks, and each truck with its clients, all by position."""


def make_plan(instance: Instance, fleets: Fleets) -> Plan:
    sites = []
    for j, fleet in sorted(fleets.items()):
        trucks = sorted(map(sorted, fleet))
        sites.append(
            {
                "site": instance.sites[j].name,
                "trucks": [[instance.clients[i].name for i in truck] for truck in trucks],
                "distances": [_total(instance.distance[i][j] for i in truck) for truck in trucks],
                "demand": _total(instance.clients[i].demand for truck in trucks for i in truck),
            }
        )
    parts: dict[str, list[Decimal | None]] = {
        "opening": [instance.sites[j].fixed_cost for j in fleets],
        "trucks": [instance.vehicle.cost for fleet in fleets.values() for _ in fleet],
        "service": [instance.cost[i][j] for j in fleets for truck in fleets[j] for i in truck],
    }
    if instance.rules.move_cost:
        now = sites_of_clients({"sites": sites})
        moved = (name for name, was in instance.rules.current if now.get(name, was) != was)
        parts["moves"] = [instance.rules.move_cost for _ in moved]
    parts["total"] = [amount for part in parts.values() for amount in part]
    return {"sites": sites, "cost": {name: _total(part) for name, part in parts.items()}}


def fleets_of(instance: Instance, plan: Plan) -> Fleets:
    """A checked plan by position, without any idle truck or site."""
    sites = {site.name: j for j, site in enumerate(instance.sites)}
    clients = {client.name: i for i, client in enumerate(instance.clients)}
    return {
        sites[entry["site"]]: [[clients[name] for name in t] for t in entry["trucks"] if t]
        for entry in plan["sites"]
        if any(entry["trucks"])
    }


def open_sites(instance: Instance, plan: Plan) -> set[int]:
    """By position, with or without clients."""
    names = {entry["site"] for entry in plan["sites"]}
    return {j for j, site in enumerate(instance.sites) if site.name in names}


def sites_of_clients(plan: Plan) -> dict[str, str]:
    trucks = ((entry["site"], truck) for entry in plan["sites"] for truck in entry["trucks"])
    return {client: site for site, truck in trucks for client in truck}


def master_values(fleets: Fleets) -> dict[Var, float]:
    values: dict[Var, float] = {}
    for j, trucks in fleets.items():
        values |= {p[j]: 1, num_veh[j]: len(trucks)}
        values |= {x[i, j]: 1 for truck in trucks for i in truck}
    return values


def describe_plan(instance: Instance, plan: Plan) -> Iterator[str]:
    fleets = {**{j: [] for j in open_sites(instance, plan)}, **fleets_of(instance, plan)}
    plan = make_plan(instance, fleets)
    reach = "" if instance.vehicle.range is None else f" of {_total([instance.vehicle.range])}"
    for j, entry in zip(sorted(fleets), plan["sites"], strict=True):
        capacity = _total([instance.sites[j].capacity])
        yield f"Site {entry['site']}: demand {entry['demand']} of {capacity}"
        if not entry["trucks"]:
            yield "  open, with no client"
        width = max((len(str(distance)) for distance in entry["distances"]), default=0)
        for k, (truck, distance) in enumerate(
            zip(entry["trucks"], entry["distances"], strict=True)
        ):
            yield f"  truck {k + 1:<2} drives {distance:>{width}}{reach}:  {', '.join(truck)}"
    yield ""
    total = plan["cost"].pop("total")
    yield f"Cost {total} = " + " + ".join(f"{part} {cost}" for part, cost in plan["cost"].items())


def _total(amounts: Iterable[Decimal | None]) -> int | float:
    total = sum(filter(None, amounts), Decimal(0))
    return int(total) if total == total.to_integral_value() else float(total)


def fleets_from(trucks: Ints) -> Fleets:
    """From a row with each client's site, and one with its truck there."""
    riders: dict[int, dict[int, list[int]]] = {}
    for i, (j, k) in enumerate(trucks.T.tolist()):
        riders.setdefault(j, {}).setdefault(k, []).append(i)
    return {j: [*fleet.values()] for j, fleet in riders.items()}
