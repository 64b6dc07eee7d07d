"""What has changed from one plan to another."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path

from lbbd_cdcplp.check import decisions_of
from lbbd_cdcplp.plan import Plan, sites_of_clients
from lbbd_cdcplp.problem import PlantLocation
from lbbd_core import InputError, InvalidSolution
from lbbd_core.files import read_json


def plan_in(path: Path) -> Plan:
    """That of a result, or of an exported table."""
    if (plan := PlantLocation.solution_in_file(path)) is None:
        result = read_json(path)
        if not isinstance(result, dict) or result.get("solution") is None:
            raise InputError("this is no result with a plan", path)
        plan = result["solution"]
    try:
        decisions_of(plan)
    except InvalidSolution as error:
        raise InputError(str(error), path, "solution") from None
    return plan


def changes(old: Plan, new: Plan) -> Iterator[str]:
    """It needs no instance, so the plans may be those of two different ones."""
    before, after = ({e["site"]: len(e["trucks"]) for e in plan["sites"]} for plan in (old, new))
    yield f"Sites    {site_changes(old, new) or 'the same'}"
    fleets = (
        f"{site} {before.get(site, 0)} to {after.get(site, 0)}"
        for site in before | after
        if before.get(site, 0) != after.get(site, 0)
    )
    yield f"Trucks   {_listed(fleets) or 'the same at each site'}"
    was, now = sites_of_clients(old), sites_of_clients(new)
    moved = [client for client in now if client in was and was[client] != now[client]]
    yield f"Clients  {len(moved)} of {len(was.keys() & now.keys())} move to another site"
    notes = {client: f"{was[client]} to {now[client]}" for client in moved}
    notes |= {client: f"new, at {now[client]}" for client in now if client not in was}
    notes |= {client: f"gone from {was[client]}" for client in was if client not in now}
    width = max(map(len, notes), default=0)
    yield from (f"  {client:<{width}}  {note}" for client, note in notes.items())
    yield from _costs(old.get("cost"), new.get("cost"))


def site_changes(old: Plan, new: Plan) -> str:
    before, after = ([entry["site"] for entry in plan["sites"]] for plan in (old, new))
    parts = {
        "opens": _listed(site for site in after if site not in before),
        "closes": _listed(site for site in before if site not in after),
    }
    return "; ".join(f"{verb} {sites}" for verb, sites in parts.items() if sites)


def difference(old: float, new: float) -> str:
    """In decimals, so that 0.3 less 0.1 is 0.2."""
    return format((Decimal(str(new)) - Decimal(str(old))).normalize(), "+f")


def _costs(old: object, new: object) -> Iterator[str]:
    """An exported table states none."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return
    pairs = {part: (old.get(part, 0), new.get(part, 0)) for part in {"total": 0} | old | new}
    if all(type(amount) in (int, float) for pair in pairs.values() for amount in pair):
        (was, now), others = pairs.pop("total"), pairs.items()
        parts = _listed(f"{part} {difference(*pair)}" for part, pair in others if len({*pair}) > 1)
        yield f"Cost     {was} to {now}, {difference(was, now)}" + f": {parts}" * bool(parts)


def _listed(texts: Iterable[str]) -> str:
    return ", ".join(texts)
