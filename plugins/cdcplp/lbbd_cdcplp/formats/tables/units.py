"""Nothing is converted, so the units that a file states must agree with each other and with
what lbbd does with the numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from lbbd_cdcplp.formats.coordinates import PLANAR
from lbbd_cdcplp.formats.tables import words as vocabulary
from lbbd_cdcplp.formats.tables.sheet import StoredNumber
from lbbd_cdcplp.formats.tables.table import Table
from lbbd_cdcplp.formats.tables.words import LENGTHS, LOADS, PERIODS, SCALES, in_brackets, words
from lbbd_core import warn

Column = tuple[Table, str]

_UNITS = {"money": vocabulary.CURRENCIES, "load": LOADS, "length": LENGTHS}
_KINDS = {
    **dict.fromkeys(("fixed_cost", "cost", "cost_per_distance"), "money"),
    **dict.fromkeys(("capacity", "demand"), "load"),
    **dict.fromkeys(("distance", "range", "x", "y"), "length"),
}
_A_LANE = {"lane", "route", "trip", "round", "roundtrip", "delivery", "assignment", "visit"}
_A_SITE = {"site", "depot", "plant", "facility", "warehouse", "location", "dc"}
_A_CLIENT = {"client", "customer", "store", "location"}
_A_TRUCK = {"truck", "vehicle", "van", "lorry"}
_PER = {
    "cost": (
        _A_LANE | _A_TRUCK | _A_CLIENT,
        "a cost is for the whole lane or truck; multiply a cost per unit by the client's demand, "
        "and give a rate per distance as the vehicle's cost_per_distance",
    ),
    "cost_per_distance": (
        {*LENGTHS, "unit", "of", "distance"} | _A_TRUCK,
        "cost_per_distance is for one unit of distance, whatever the load",
    ),
    "fixed_cost": (_A_SITE, "a fixed cost is for the whole site"),
    "capacity": (_A_SITE, "a capacity is for the whole site"),
    "demand": (_A_CLIENT, "a demand is all that the client takes"),
    "distance": (_A_LANE | _A_TRUCK, "a distance is for one round trip"),
    "range": (_A_TRUCK | {"charge", "tank"}, "a range is for all of a truck's trips together"),
}
_HARMLESS = {"total", "max", "maximum", "net", "deg", "degrees", "decimal", "wgs", "optional"}
_ONE_WAY = re.compile(r"\b((one|1|single|each) ?(way|leg|direction)|outbound)\b")
_PER_UNIT = re.compile(r"\bunit (\w+ )?costs?\b")


@dataclass(frozen=True)
class _Claim:
    """That a column's ``aspect``, such as its currency or its period, is ``value``."""

    aspect: tuple[str, str]
    value: str
    table: Table
    column: str


def check_units(columns: Sequence[Column], has_range: bool, derived: bool) -> None:
    """``derived`` says that the lanes come from coordinates."""
    idle = () if derived else PLANAR if has_range else (*PLANAR, "distance")
    claims: dict[tuple[str, str], dict[str, _Claim]] = {}
    for table, column in columns:
        notes = _notes(table, column)
        _check_meaning(table, column, notes)
        # Zero is the same in every unit, but a coordinate's unit is also that of the others.
        nonzero = any(
            re.search("[0-9]" if column in PLANAR else "[1-9]", cell)
            for cell in table.cells[column]
        )
        if nonzero and column in _KINDS and column not in idle:
            for claim in _claims(table, column, notes):
                claims.setdefault(claim.aspect, {}).setdefault(claim.value, claim)
    if derived and any(
        column == "latitude" and any(table.cells[column]) for table, column in columns
    ):
        for value, claim in claims.get(("length", "unit"), {}).items():
            if value != "km":
                cause = f"this is in {value}, but distances from latitude and longitude are in km"
                raise claim.table.error(f"{cause}; convert it", None, claim.column)
    for (_, aspect), stated in claims.items():
        for one, other in combinations(stated.values(), 2):
            if not (_may_mean(one.value, other.value) or _may_mean(other.value, one.value)):
                way = "per" if aspect == "period" else "in"
                cause = (
                    f"this is {way} {other.value}, but {one.column!r} of {one.table.sheet.title} "
                    f"is {way} {one.value}; nothing is converted, so state both in one unit"
                )
                raise other.table.error(cause, None, other.column)


def _check_meaning(table: Table, column: str, notes: list[str]) -> None:
    """Refuse a heading which says that its column holds another quantity."""
    heading = table.heading(column)
    for note in notes:
        if cause := _other_meaning(column, words(note)):
            raise table.error(cause, None, column)
    known = vocabulary.UNIT_WORDS | _HARMLESS | _PER.get(column, (set(), ""))[0]
    note = in_brackets(heading)
    if column in _PER and any(word not in known for word in words(note)):
        warn(f"{table.sheet.place}: {note!r} is no unit that lbbd knows, so {column!r} is as typed")


def _other_meaning(column: str, found: list[str]) -> str | None:
    text = " ".join(found)
    if column in ("latitude", "longitude"):
        return "coordinates are in degrees" if {"rad", "radians"} & {*found} else None
    if column not in _PER:
        return None
    if _ONE_WAY.search(text) and _KINDS[column] != "load":
        what = "costs must be for" if _KINDS[column] == "money" else "distances must be"
        return f"{what} round trips"
    if "minimum" in found or (found[:1] == ["min"] and len(found) > 1 and "per" not in found):
        return "this looks like a minimum, and lbbd has none"
    if "%" in found or "percent" in found:
        return "this must be an amount, not a percentage"
    allowed, cause = _PER[column]
    if _PER_UNIT.search(text) or (column == "cost" and "distance" in found):
        return cause
    for rest in (part.split() for part in f" {text} ".split(" per ")[1:]):
        if column == "cost_per_distance":
            if set(rest) - allowed - {"in", "round", "trip", *vocabulary.CURRENCIES, *PERIODS}:
                return cause
        elif rest and rest[0] not in allowed and not _is_period(column, rest[0]):
            return cause
    divisor = LOADS.keys() - {"pound", "pounds"} | LENGTHS.keys() - {"m"} - PERIODS.keys()
    if column in ("cost", "fixed_cost") and not divisor.isdisjoint(found):  # as in cost_km
        return cause
    return None


def _is_period(column: str, word: str) -> bool:
    """An hour is time on the road, except for what a site holds or a client takes."""
    return word == "period" or (
        word in PERIODS and (PERIODS[word] != "hour" or _KINDS[column] == "load")
    )


def _claims(table: Table, column: str, notes: list[str]) -> Iterator[_Claim]:
    kind = _KINDS[column]
    scales = []
    for note in notes:
        found = words(note)
        per = found.index("per") if "per" in found else len(found)
        for at, word in enumerate(found):
            if column == "cost_per_distance" and at > per and word in LENGTHS:
                yield _Claim(("length", "unit"), LENGTHS[word], table, column)
                continue
            if word in PERIODS and kind != "length" and _is_period(column, word):
                yield _Claim((kind, "period"), PERIODS[word], table, column)
            elif word in _UNITS[kind] and (at < per or kind == "money"):
                yield _Claim((kind, "unit"), _UNITS[kind][word], table, column)
            if word in SCALES and not (kind == "length" and word in LENGTHS):
                scales.append(SCALES[word])
    for scale in scales or ["plain numbers"]:
        yield _Claim((kind, "scale"), scale, table, column)


def _may_mean(sign: str, currency: str) -> bool:
    return currency in vocabulary.SHARED_SIGNS.get(sign, ())


def _notes(table: Table, column: str) -> list[str]:
    """All that states a column's unit: its heading, a column of units, and its own cells."""
    cells = table.cells[column]
    formats = {cell.unit for cell in cells if isinstance(cell, StoredNumber)}
    signs = set(re.findall("[$€£¥]", "".join(set(cells))))
    notes = [table.heading(column), table.titles.get(column, ""), *sorted(formats | signs)]
    for at, stated in table.others.items():
        if _states_unit_of(table.header.get(at, ""), column):
            table.used.add(at)
            notes += sorted(set(stated.values()))[:100]
    return notes


def _states_unit_of(heading: str, column: str) -> bool:
    found = [word for word in words(heading) if word not in ("of", "measure", "code")]
    if found[-1:] == ["currency"]:
        return _KINDS.get(column) == "money"
    if found[-1:] not in (["unit"], ["units"], ["uom"]):
        return False
    if len(found) == 1:
        return column in ("capacity", "demand", "distance", "range")
    return column.endswith("_".join(found[:-1]))
