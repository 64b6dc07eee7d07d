"""Finds the rules that leave an instance without a plan, and the smallest change to them.

It solves the instance again with some rules lifted, each time only until it has a plan.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from lbbd_cdcplp.instance import Instance

MOST_LISTED = 5


class Undecided(Exception):
    """The time for an explanation is over."""


class Rule(NamedTuple):
    """``kind`` is the key that states it. One on a site or a client has that name as ``place``."""

    kind: str
    place: str = ""


Eased = Mapping[Rule, int]
"""The rules that are lifted, each with the new value if it is a limit."""


def advice(instance: Instance, has_plan: Callable[[Instance], bool]) -> str | None:
    """``has_plan`` raises Undecided if it cannot tell."""
    lifted = dict(_rules(instance))
    if not lifted:
        return None

    def is_feasible(eased: Eased) -> bool:
        return has_plan(_eased(instance, eased))

    singles: list[str] = []
    try:
        if not is_feasible(lifted):
            return "lifting the fleet limit and the rules would not help"
        for rule in _single_remedies(lifted, is_feasible):
            singles += _changes(instance, _least(instance, {rule: lifted[rule]}, is_feasible))
            if len(singles) == MOST_LISTED:
                break
        if not singles:
            changes = _changes(
                instance, _least(instance, _needed(lifted, is_feasible), is_feasible)
            )
            return f"no single change gives a plan, but these do together: {' and '.join(changes)}"
    except Undecided:
        if not singles:
            return "the time did not suffice to find the rule that is to blame"
    return f"to get a plan, {', or '.join(singles)}"


def _rules(instance: Instance) -> Iterator[tuple[Rule, int]]:
    """Each with a value at which it no longer binds."""
    rules = instance.rules
    if instance.vehicle.max_per_site is not None:
        yield Rule("max_per_site"), len(instance.clients)
    if rules.max_sites is not None:
        yield Rule("max_sites"), len(instance.sites)
        yield from ((Rule("open", site), 0) for site in rules.open)
    if rules.min_sites:
        yield Rule("min_sites"), 0
    yield from ((Rule("closed", site), 0) for site in rules.closed)
    yield from ((Rule("assign", client), 0) for client, _ in rules.assign)


def _single_remedies(lifted: Eased, is_feasible: Callable[[Eased], bool]) -> Iterator[Rule]:
    """Where lifting all rules of one kind does not help, lifting one of them cannot."""
    for kind in dict.fromkeys(rule.kind for rule in lifted):
        own = {rule: value for rule, value in lifted.items() if rule.kind == kind}
        if is_feasible(own):
            yield from (rule for rule in own if len(own) == 1 or is_feasible({rule: own[rule]}))


def _needed(lifted: Eased, is_feasible: Callable[[Eased], bool]) -> Eased:
    """A minimal correction set: each rule is put back unless that costs the plan."""
    for rule in reversed([*lifted]):
        if is_feasible(fewer := {other: lifted[other] for other in lifted if other != rule}):
            lifted = fewer
    return lifted


def _least(instance: Instance, eased: Eased, is_feasible: Callable[[Eased], bool]) -> Eased:
    """With each limit as near to its present value as still gives a plan, by bisection."""
    for rule in (rule for rule in eased if not rule.place):
        fails, works = _limit(instance, rule), eased[rule]
        while abs(works - fails) > 1:
            middle = (works + fails) // 2
            fails, works = (
                (fails, middle) if is_feasible({**eased, rule: middle}) else (middle, works)
            )
        eased = {**eased, rule: works}
    return eased


def _limit(instance: Instance, rule: Rule) -> int:
    owner = instance.vehicle if rule.kind == "max_per_site" else instance.rules
    return int(getattr(owner, rule.kind))


def _eased(instance: Instance, eased: Eased) -> Instance:
    old, vehicle = instance.rules, instance.vehicle

    def left(kind: str, places: Iterable[str]) -> tuple[str, ...]:
        return (*(place for place in places if Rule(kind, place) not in eased),)

    rules = replace(
        old,
        open=left("open", old.open),
        closed=left("closed", old.closed),
        assign=(*(pair for pair in old.assign if Rule("assign", pair[0]) not in eased),),
        min_sites=eased.get(Rule("min_sites"), old.min_sites),
        max_sites=eased.get(Rule("max_sites"), old.max_sites),
    )
    limit = eased.get(Rule("max_per_site"), vehicle.max_per_site)
    return replace(instance, rules=rules, vehicle=replace(vehicle, max_per_site=limit))


def _changes(instance: Instance, eased: Eased) -> Iterator[str]:
    sites = dict(instance.rules.assign)
    for rule, value in eased.items():
        if rule.kind == "open":
            yield f"let the open site {rule.place!r} close"
        elif rule.kind == "closed":
            yield f"let the closed site {rule.place!r} open"
        elif rule.kind == "assign":
            yield f"lift the assignment of {rule.place!r} to {sites[rule.place]!r}"
        else:
            name = "the fleet limit max_per_site" if rule.kind == "max_per_site" else rule.kind
            verb = "lower" if rule.kind == "min_sites" else "raise"
            yield f"{verb} {name} from {_limit(instance, rule)} to {value}"
