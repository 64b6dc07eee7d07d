"""The independent check of a plan. It works on the instance as written, in exact arithmetic, and
shares no code with the solvers or with the code that writes plans."""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from typing import Any

from lbbd_cdcplp.instance import Instance, Rules
from lbbd_core import InvalidSolution, unknown_name

_EXACT = Context(prec=2000)
"""More digits than any sum of an instance's numbers and a float can have."""


def decisions_of(plan: Any) -> dict[str, Any]:
    """A plan's sites and trucks, without the totals that it states."""
    entries = [{"site": entry.get("site"), "trucks": entry["trucks"]} for entry in _entries(plan)]
    for entry in entries:
        _text("site", entry["site"])
        for truck in entry["trucks"]:
            for name in truck:
                _text("client", name)
    return {"sites": entries}


def check_plan(instance: Instance, plan: Any) -> Fraction:
    """Return a plan's cost, or raise InvalidSolution at the first rule or figure that is wrong."""
    with localcontext(_EXACT):
        return Fraction(_cost(instance, plan))


def _cost(instance: Instance, plan: Any) -> Decimal:
    sites = {site.name: j for j, site in enumerate(instance.sites)}
    clients = {client.name: i for i, client in enumerate(instance.clients)}
    vehicle = instance.vehicle
    cost = dict.fromkeys(("opening", "trucks", "service", "moves"), Decimal(0))
    site_of: dict[str, str] = {}
    opened: set[int] = set()
    served: set[int] = set()

    for entry in _entries(plan):
        j = _once("site", entry.get("site"), sites, opened)
        site, trucks = instance.sites[j], entry["trucks"]
        if vehicle.max_per_site is not None and len(trucks) > vehicle.max_per_site:
            raise InvalidSolution(
                f"site {site.name!r} has {len(trucks)} trucks; the limit is {vehicle.max_per_site}"
            )
        load, distances = Decimal(0), []
        for number, truck in enumerate(trucks, start=1):
            driven = Decimal(0)
            for name in truck:
                i = _once("client", name, clients, served)
                price, trip = instance.cost[i][j], instance.distance[i][j]
                if price is None or trip is None:
                    raise InvalidSolution(f"the lane from {site.name!r} to {name!r} is closed")
                site_of[name] = site.name
                driven += trip
                load += instance.clients[i].demand
                cost["service"] += price
            if vehicle.range is not None and driven > vehicle.range:
                raise InvalidSolution(
                    f"truck {number} of site {site.name!r} drives {_in_full(driven)}; "
                    f"its range is {vehicle.range}"
                )
            distances.append(driven)
        if load > site.capacity:
            raise InvalidSolution(
                f"site {site.name!r} serves a demand of {_in_full(load)}; "
                f"its capacity is {site.capacity}"
            )
        _as_stated(f"the demand at site {site.name!r}", entry.get("demand"), load)
        _as_stated(f"the distances at site {site.name!r}", entry.get("distances"), distances)
        cost["opening"] += site.fixed_cost
        cost["trucks"] += vehicle.cost * len(trucks)

    for name, i in clients.items():
        if i not in served:
            raise InvalidSolution(f"client {name!r} is not served")
    rules = instance.rules
    _keep_the_rules(rules, {instance.sites[j].name for j in opened}, site_of)
    cost["moves"] += rules.move_cost * sum(site_of[name] != was for name, was in rules.current)
    cost["total"] = sum(cost.values(), Decimal(0))
    stated = plan.get("cost")
    parts = stated if isinstance(stated, dict) else {"total": stated}
    for part, value in cost.items():
        _as_stated(f"the {part} cost", parts.get(part), value)
    return cost["total"]


def _keep_the_rules(rules: Rules, opened: set[str], site_of: dict[str, str]) -> None:
    for site in (site for site in rules.closed if site in opened):
        raise InvalidSolution(f"site {site!r} is used, but is to be closed")
    for site in (site for site in rules.open if site not in opened):
        raise InvalidSolution(f"site {site!r} is not open, but is to be")
    for client, site in (pair for pair in rules.assign if site_of[pair[0]] != pair[1]):
        raise InvalidSolution(
            f"client {client!r} is served by {site_of[client]!r}, but is assigned to {site!r}"
        )
    if len(opened) < rules.min_sites:
        raise InvalidSolution(
            f"it opens {len(opened)} of the sites; min_sites is {rules.min_sites}"
        )
    if rules.max_sites is not None and len(opened) > rules.max_sites:
        raise InvalidSolution(
            f"it opens {len(opened)} of the sites; max_sites is {rules.max_sites}"
        )


def _entries(plan: Any) -> Iterator[dict[str, Any]]:
    if not isinstance(plan, dict) or not isinstance(plan.get("sites"), list):
        raise InvalidSolution("a plan is an object with a list under `sites`")
    for number, entry in enumerate(plan["sites"], start=1):
        trucks = entry.get("trucks") if isinstance(entry, dict) else None
        if not isinstance(trucks, list) or not all(isinstance(truck, list) for truck in trucks):
            raise InvalidSolution(f"entry {number} of `sites` needs `trucks`: lists of clients")
        yield entry


def _text(kind: str, name: Any) -> None:
    if not isinstance(name, str):
        raise InvalidSolution(f"a {kind} is named by text, not by {name!r}")


def _once(kind: str, name: Any, known: dict[str, int], seen: set[int]) -> int:
    _text(kind, name)
    if name not in known:
        raise InvalidSolution(unknown_name(kind, name, known))
    if known[name] in seen:
        raise InvalidSolution(f"{kind} {name!r} appears twice")
    seen.add(known[name])
    return known[name]


def _as_stated(what: str, stated: Any, true: Decimal | list[Decimal]) -> None:
    """A plan need not give its own figures, but those that it gives must be right."""
    if stated is None:
        return
    claims = stated if isinstance(stated, list) else [stated]
    truths = true if isinstance(true, list) else [true]
    if len(claims) != len(truths) or not all(map(_agrees, claims, truths)):
        raise InvalidSolution(f"{what} should be {', '.join(map(_in_full, truths))}, not {stated}")


def _agrees(claim: Any, truth: Decimal) -> bool:
    """Figures are stored as floats, and may have been summed as floats."""
    is_number = type(claim) is int or (isinstance(claim, float) and math.isfinite(claim))
    return is_number and abs(Decimal(claim) - truth) <= truth.scaleb(-14)


def _in_full(value: Decimal) -> str:
    """Every digit, since a limit may be passed in the last."""
    return format(value.normalize(), "f")
