"""Columns that the instance does not use: refused if they look like a rule or a cost that lbbd
would leave out, and otherwise listed in a warning."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence, Set
from contextlib import suppress
from decimal import Decimal

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.tables.numbers import with_point
from lbbd_cdcplp.formats.tables.rules import (
    COST,
    ONE_WAY,
    SECOND_DEMAND,
    Rule,
    names_any,
    rules_for,
)
from lbbd_cdcplp.formats.tables.sheet import BrokenCell, letters, listed
from lbbd_cdcplp.formats.tables.table import Table
from lbbd_cdcplp.formats.tables.words import words
from lbbd_core import warn

_DOUBTFUL_TITLE = re.compile(
    r"\b(thousands?|millions?|000|one ?way|miles|unit costs?|per (unit|pallet|kg|t|ton|tonne|km))\b"
)


def check_extras(
    table: Table, kind: str, partners: Set[str] = frozenset(), demands: Sequence[Decimal] = ()
) -> None:
    """``partners`` are the names, in small letters, of the sites for a table of clients and the
    reverse. ``demands`` gives the demand of each row's client, in a table of lanes."""
    unused = {at: cells for at, cells in table.others.items() if cells and at not in table.used}
    broken = {at: rule for at in unused if (rule := _broken_rule(table, kind, at, partners))}
    costs = [unused[at] for at, rule in broken.items() if rule is COST]
    for at, rule in broken.items():
        if not _is_counted(table, rule, unused[at], costs, demands):
            cause = (
                f"the column {values.described(table.header[at])} looks like {rule.looks_like}. "
                "To have the column ignored, add the word 'note' to its heading"
            )
            raise table.sheet.error(cause, table.header_row, at)
    if unused:
        names = [table.header.get(at) or f"{letters(at)} (no heading)" for at in sorted(unused)]
        warn(f"{table.sheet.place}: ignored {listed('column', names)}")
    for _, row in table.above:
        for cell in row.values():
            if _DOUBTFUL_TITLE.search(" ".join(words(cell))):
                title = values.described(cell)
                warn(f"{table.sheet.place}: ignored the title {title}; numbers are taken as typed")


def _broken_rule(table: Table, kind: str, at: int, partners: Set[str]) -> Rule | None:
    by_other_name = kind == "clients" and "demand" not in words(table.heading("demand"))
    rules = rules_for(table.header.get(at, ""), kind, *[SECOND_DEMAND] * by_other_name)
    if not rules:
        return None
    given = table.others[at]
    cells = {cell.casefold() for cell in given.values()}
    if len(given) < len(table):
        cells.add("")
    if any(isinstance(cell, BrokenCell) for cell in given.values()):
        cells |= {"0", "1"}  # it could be either
    if names_any(cells, partners):
        cells.add("yes")
    return next((rule for rule in rules if rule.matters(cells)), None)


def _is_counted(
    table: Table,
    rule: Rule,
    cells: Mapping[int, str],
    costs: Sequence[Mapping[int, str]],
    demands: Sequence[Decimal],
) -> bool:
    """Whether the column is only a step towards one that is used: a part, a rate or a half."""
    total = (
        "distance" if rule is ONE_WAY else "fixed_cost" if "fixed_cost" in table.cells else "cost"
    )
    if rule not in (COST, ONE_WAY) or total not in table.cells:
        return False

    def own(column: str, row: int) -> Decimal:
        return _number(table.cells[column][row])

    ways: list[Callable[[int], Decimal]] = [lambda row: 2 * _number(cells.get(row, ""))]
    if rule is COST:
        ways = [
            lambda row: _number(cells.get(row, "")),
            lambda row: sum((_number(part.get(row, "")) for part in costs), Decimal(0)),
            lambda row: _number(cells.get(row, "")) * own("distance", row),
            lambda row: _number(cells.get(row, "")) * own("capacity", row),
            lambda row: _number(cells.get(row, "")) * demands[row],
        ]
    rows = [row for row, cell in enumerate(table.cells[total]) if cell]
    for way in ways:
        with suppress(ValueError, LookupError):
            if all(abs(way(row) - own(total, row)) <= own(total, row) / 200 for row in rows):
                return True
    return False


def _number(cell: str) -> Decimal:
    return values.number(with_point(cell, None)) if cell else Decimal(0)
