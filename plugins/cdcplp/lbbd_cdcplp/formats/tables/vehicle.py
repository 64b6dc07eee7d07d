"""The vehicle's table: a header and one row, or a row for each key and its value."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice
from typing import Any

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.options import VEHICLE_FIELDS
from lbbd_cdcplp.formats.tables.header import HEADER_WITHIN, matches
from lbbd_cdcplp.formats.tables.headings import VEHICLE
from lbbd_cdcplp.formats.tables.sheet import Row, Sheet
from lbbd_cdcplp.formats.tables.table import Table, read_table
from lbbd_cdcplp.formats.tables.words import words
from lbbd_core import unknown_name

_LONGEST_UNIT = 4  # words


_FIELDS = VEHICLE_FIELDS | {"min_sites": values.count, "max_sites": values.fleet_limit}
"""The table also holds the limits on the number of open sites."""


def read_vehicle(sheet: Sheet, decimal_mark: str) -> tuple[dict[str, Any], list[Table]]:
    """The values, and the tables that hold them: one for each key, if keys are rows."""
    rows = list(islice(sheet.rows(), 2 * HEADER_WITHIN))
    scores = [matches(VEHICLE, row) for _, row in rows]
    if max(scores, default=0) == 1:
        first = scores.index(1)
        if any(cell[-1].isdigit() for cell in rows[first][1].values()) or sum(scores) > 1:
            return _by_rows(sheet, rows[first:], rows[:first], decimal_mark)
    # No column is required, so a title with one of their words could pass for the header.
    header = scores.index(max(scores)) if rows else 0
    table = read_table(replace(sheet, rows=lambda: iter(rows[header:])), VEHICLE, decimal_mark)
    table.above = rows[:header]
    if not len(table):
        raise table.error("the table has no vehicle below its header")
    if len(table) > 1:
        raise table.error("there is one kind of vehicle, so its table has one row", 1)
    given = [key for key, cells in table.cells.items() if cells[0]]
    return {key: table.read(key, 0, _FIELDS[key]) for key in given}, [table]


def _by_rows(
    sheet: Sheet, rows: list[Row], above: list[Row], decimal_mark: str
) -> tuple[dict[str, Any], list[Table]]:
    at = next(at for at, cell in rows[0][1].items() if _key(cell))
    # Above the first known key, a row with a number is a misspelt key rather than a title.
    rows = [row for row in above if row[1].get(at + 1, " ")[-1].isdigit()] + rows
    fields: dict[str, Any] = {}
    tables = []
    for number, row in rows:
        if at not in row or row[at].startswith("#"):
            continue
        key = _key(row[at])
        if key is None:
            raise sheet.error(unknown_name("key", row[at][:60], _FIELDS), number, at)
        if key in fields:
            raise sheet.error(f"the key {key!r} is repeated", number, at)
        if row.get(at + 2, "").isdigit():
            raise sheet.error(f"the key {key!r} has more than one value", number, at + 2)
        fields[key] = None
        if at + 1 in row:
            table = _one_value(sheet, key, (number, row), at, decimal_mark)
            fields[key] = table.read(key, 0, _FIELDS[key])
            tables.append(table)
    return fields, tables


def _key(cell: str) -> str | None:
    return next(iter(VEHICLE.headed({0: cell})), None)


def _one_value(sheet: Sheet, key: str, row: Row, at: int, decimal_mark: str) -> Table:
    """A table of the value beside this key, so that it is read like any other."""
    number, cells = row
    table = Table(sheet, (number, {at + 1: cells[at]}), {key: at + 1}, decimal_mark)
    table.fill(iter([(number, {at + 1: cells[at + 1]})]))
    after = cells.get(at + 2, "")
    if len(words(after)) <= _LONGEST_UNIT:  # anything longer is a remark
        table.titles[key] = after
    return table
