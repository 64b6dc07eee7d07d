"""Headings which suggest a rule or a cost that the problem does not have."""

from __future__ import annotations

import re
from collections.abc import Callable, Set
from dataclasses import dataclass

from lbbd_cdcplp.formats.tables.words import words

_YES = {"yes", "y", "true", "1", "x", "✓", "ok", "open", "active", "available", "allowed"}
_NO = {"no", "n", "false", "0", "-", "none", "n/a"}
_BARRED = {"closed", "inactive", "unavailable", "forbidden", "blocked", "excluded", "exclude"}
_FORCED = {"must open", "mandatory", "required", "forced", "fixed", "existing"}
_AMOUNT = re.compile(r"\W*\d[\d\W]*\w{0,8}")


def _any_amount(cells: Set[str]) -> bool:
    return any(_AMOUNT.fullmatch(cell[:50]) and re.search("[1-9]", cell) for cell in cells)


def _any_number(cells: Set[str]) -> bool:
    return _any_amount(cells) or "0" in cells


def _any_yes(cells: Set[str]) -> bool:
    return not (_YES | _BARRED | _FORCED).isdisjoint(cells)


def _any_no(cells: Set[str]) -> bool:
    """An empty cell is a no where others say yes."""
    return not (_NO | _BARRED).isdisjoint(cells) or ("" in cells and not _YES.isdisjoint(cells))


def _any_state(cells: Set[str]) -> bool:
    return not (_BARRED | _FORCED | {"0", "no", "false"}).isdisjoint(cells)


@dataclass(frozen=True)
class Rule:
    tables: str
    heading: str
    matters: Callable[[Set[str]], bool]
    """Whether these cells, in small letters, would change anything."""
    looks_like: str


_PLACES = "sites clients lanes"
_ALL = f"{_PLACES} vehicle"
_CHOICE = (
    "a choice that is forced or forbidden; lbbd reads the columns 'open' and 'closed' of the sites "
    "and 'assign' of the clients, and a lane without a row is closed"
)
_FLEET = "a limit on trucks; the only such limit is the vehicle's max_per_site, alike at all sites"
_TRUCKS = "trucks|vehicles|vans|lorries|fleet(?! (id|no|type|name|age))|(truck|vehicle) count"

COST = Rule(
    _ALL,
    "costs?|price|fees?|tolls?|penalty|rate|tariff|(sur)?charges?|rent|tax|discount|subsidy|"
    "opex|capex|freight|(eur|usd|gbp|[$€£]) per",
    _any_amount,
    "a cost that is not counted; add it to the table's own cost",
)
ONE_WAY = Rule("lanes", "one ?way", _any_amount, "a one-way trip; distances are round trips")
SECOND_DEMAND = Rule("clients", "demand", _any_amount, "the demand, and so does another")
_RULES = (
    Rule(
        "vehicle lanes",
        "capacity|cap|payload|load",
        _any_number,
        "a limit on the load, and only sites have a capacity",
    ),
    Rule("sites vehicle", _TRUCKS, _any_number, _FLEET),
    Rule("vehicle", "count|number|quantity|qty|available|per (site|depot)", _any_number, _FLEET),
    COST,
    ONE_WAY,
    Rule(
        _ALL, "min|minimum|at least|lower bound", _any_amount, "a minimum that lbbd does not have"
    ),
    Rule("sites", "capacity(?! (used|util))", _any_number, "a second capacity; a site has one"),
    Rule(
        _ALL,
        "max|maximum|at most|upper bound|limit|budget|quota|radius|range",
        _any_number,
        "a limit that lbbd does not have",
    ),
    Rule(
        "clients lanes vehicle",
        "trips|visits|stops|deliveries|frequency|window|deadline|earliest|latest|shift|"
        "(service|loading|unloading) (time|minutes|distance)|(working|driving) hours",
        _any_amount,
        "a rule on trips; each client takes one round trip, at any time",
    ),
    Rule(
        _PLACES,
        "must|mandatory|compulsory|required|forced?|fixed|locked|pinned|(pre ?)?assigned|"
        "served by|dedicated|only|keep|existing|closed?|optional|split(table)?|forbid(den)?|"
        "prohibited|banned|blocked|excluded?|disabled|inactive|unavailable|"
        r"not (allowed|available|permitted)|(allowed|eligible|permitted) \w+s",
        _any_yes,
        _CHOICE,
    ),
    Rule("sites", "open(ed)?", _any_yes, _CHOICE),
    Rule(
        _PLACES,
        "(?<!not )(allow(ed)?|permitted|available|availability|active|enabled?|eligible|"
        "included?|feasible|usable|use|valid|candidate|serve)",
        _any_no,
        _CHOICE,
    ),
    Rule("lanes", "open", _any_no, _CHOICE),
    Rule(_PLACES, "status|state", _any_state, _CHOICE),
)
_BESIDE_THE_POINT = re.compile(
    r"\b(notes?|comments?|remarks?|info|ignored?|old|previous|prior|former|last|historical|"
    r"speed|temp|temperature|credit|growth|phone|plate|(tax|cost) (id|no|number|code|cent..))\b"
)


def rules_for(heading: str, table: str, *further: Rule) -> list[Rule]:
    text = re.sub(r"\b(time|duration|in) min\b", "time", " ".join(words(heading)))
    if _BESIDE_THE_POINT.search(text):
        return []
    return [
        rule
        for rule in (*_RULES, *further)
        if table in rule.tables and re.search(rf"(?<!\w)({rule.heading})(?!\w)", text)
    ]


def names_any(cells: Set[str], names: Set[str]) -> bool:
    """Whether a cell is one of the names, or a list with one."""
    return any(part.strip() in names for cell in cells - _NO for part in re.split("[,;|]", cell))
