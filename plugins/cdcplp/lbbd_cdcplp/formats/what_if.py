"""A planner's rules, as options and files state them, matched with an instance's names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.values import Unlimited
from lbbd_cdcplp.instance import Client, Instance, Rules, Site
from lbbd_core import InputError, unknown_name

Refusal = Callable[..., InputError]
"""Makes an error from its cause and the keys that lead to its place."""


def _text(given: Any) -> Any:
    """The places of a benchmark file are called 1, 2 and so on."""
    return str(given) if isinstance(given, int) and not isinstance(given, bool) else given


def _names(given: Any) -> Any:
    if isinstance(given, list | tuple | set | frozenset):
        return [
            *map(_text, sorted(given, key=str) if isinstance(given, set | frozenset) else given)
        ]
    return given if isinstance(given, Mapping) else [] if given is None else [_text(given)]


def _pairs(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {_text(client): _text(site) for client, site in given.items()}
    return {} if given is None else given


Names = Annotated[tuple[str, ...], BeforeValidator(_names)]
Pairs = Annotated[dict[str, str | None], BeforeValidator(_pairs)]


class StatedRules(BaseModel):
    """What a file or the options say. ``None`` is silence."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    open: Names = ()
    """These sites are open, and are paid for even without a client."""
    closed: Names = ()
    """These sites are not used."""
    assign: Pairs = {}
    """For a client, the site that serves it. Null lifts the file's rule for that client."""
    min_sites: Annotated[int, BeforeValidator(values.count)] | None = None
    max_sites: Annotated[int | Unlimited, BeforeValidator(values.fleet_limit)] | None = None
    move_cost: Annotated[Decimal, BeforeValidator(values.amount)] | None = None
    """The cost of serving a client from another site than its current one."""
    current: Pairs = {}
    """For a client, the site that serves it today. By default it comes from the start."""


IN_FILES = ("open", "closed", "assign", "min_sites", "max_sites")
"""The others belong to one run, and not to an instance."""


def stated_in(rules: Rules) -> dict[str, Any]:
    """The keys of ``StatedRules`` that say something."""
    given = vars(rules) | {"assign": dict(rules.assign), "current": dict(rules.current)}
    return {key: value for key, value in given.items() if value or (key, value) == ("max_sites", 0)}


def in_the_options(cause: str, *keys: object) -> InputError:
    return InputError(cause, place=f"setting options.{keys[0]}")


def with_rules(instance: Instance, stated: StatedRules, refuse: Refusal) -> Instance:
    """These rules add to the instance's own, and win where both speak of one site or client."""
    old, site, client = (
        instance.rules,
        _Finder("site", instance.sites),
        _Finder("client", instance.clients),
    )
    opened, closed = (site.each(getattr(stated, key), refuse, key) for key in ("open", "closed"))
    if both := [name for name in closed if name in opened]:
        raise refuse(f"site {both[0]!r} is to be both open and closed", "closed")
    assigned = {
        client.one(name, refuse, "assign", name): to and site.one(to, refuse, "assign", name)
        for name, to in stated.assign.items()
    }
    for name, to in assigned.items():
        if to in closed:
            raise refuse(f"client {name!r} is assigned to {to!r}, which is closed", "assign", name)
    least = old.min_sites if stated.min_sites is None else stated.min_sites
    most = old.max_sites if stated.max_sites is None else stated.max_sites
    if isinstance(stated.max_sites, int) and (stated.min_sites or 0) > stated.max_sites:
        raise refuse(f"min_sites is {least}, and max_sites only {most}", "min_sites")
    # Today's plan may have clients and sites that the instance has lost.
    current = {client.spelt(name): to and site.spelt(to) for name, to in stated.current.items()}
    rules = Rules(
        open=site.in_order({*old.open} - {*closed} | {*opened}),
        closed=site.in_order({*old.closed} - {*opened} | {*closed}),
        assign=client.pairs(dict(old.assign) | assigned),
        min_sites=least,
        max_sites=most if isinstance(most, int) else None,
        move_cost=old.move_cost if stated.move_cost is None else stated.move_cost,
        current=client.pairs(current or dict(old.current)),
    )
    return replace(instance, rules=rules)


class _Finder:
    def __init__(self, kind: str, places: Sequence[Site | Client]) -> None:
        self._kind, self._all = kind, dict.fromkeys(place.name for place in places)
        self._by_key = {values.name_key(name): name for name in self._all}

    def spelt(self, name: str) -> str:
        return name if name in self._all else self._by_key.get(values.name_key(name), name)

    def one(self, name: str, refuse: Refusal, *keys: object) -> str:
        if (found := self.spelt(name)) not in self._all:
            raise refuse(unknown_name(self._kind, name, self._all), *keys)
        return found

    def each(self, names: Sequence[str], refuse: Refusal, key: str) -> list[str]:
        """One text may also list several, as in ``--set options.open=Hull,York``."""
        if len(names) == 1 and self.spelt(names[0]) not in self._all:
            return [self.one(name.strip(), refuse, key) for name in names[0].split(",")]
        return [self.one(name, refuse, key, position) for position, name in enumerate(names)]

    def in_order(self, names: Iterable[str]) -> tuple[str, ...]:
        return (*filter({*names}.__contains__, self._all),)

    def pairs(self, sites: Mapping[str, str | None]) -> tuple[tuple[str, str], ...]:
        return (*((name, to) for name in self._all if (to := sites.get(name))),)
