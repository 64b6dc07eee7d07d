"""Finding a table's header below any title, and its columns in the header."""

from __future__ import annotations

from collections.abc import Iterator
from difflib import get_close_matches
from itertools import islice

from lbbd_cdcplp.formats.tables.headings import Layout
from lbbd_cdcplp.formats.tables.sheet import Row, Sheet
from lbbd_cdcplp.formats.tables.words import folded
from lbbd_cdcplp.formats.values import described

HEADER_WITHIN = 50  # rows that are not empty


def matches(layout: Layout, row: dict[int, str]) -> int:
    """How many of the layout's columns have a heading in this row."""
    return len(layout.headed(row))


def find_header(sheet: Sheet, layout: Layout, rows: Iterator[Row]) -> tuple[list[Row], Row]:
    """The rows of any title, and the header. ``rows`` is left just after the header."""
    above: list[Row] = []
    for row in islice(rows, HEADER_WITHIN):
        if (headed := layout.headed(row[1])) and headed.keys() >= layout.required.keys():
            return above, row
        above.append(row)
    if not above:
        raise sheet.error("the table is empty")
    number, nearest = max(above, key=lambda row: matches(layout, row[1]))
    headed = layout.headed(nearest)
    if not headed:
        expected = ", ".join(layout.required or layout.optional)
        raise sheet.error(f"found no header row; expected one with {expected}", number)
    missing = next(column for column in layout.required if column not in headed)
    others = {folded(cell): cell for cell in nearest.values()}
    cause = f"the header has no column {missing!r}"
    if close := get_close_matches(folded(missing), others, n=1):
        cause += f"; is {described(others[close[0]])} meant to be it?"
    raise sheet.error(cause, number)


def find_columns(sheet: Sheet, layout: Layout, header: Row) -> dict[str, int]:
    number, headings = header
    columns = {}
    for column, found in layout.headed(headings).items():
        if len(found) > 1:
            raise sheet.error(f"two columns are headed {column!r}", number, found[1])
        columns[column] = found[0]
    absent = {folded(column): column for column in layout.optional if column not in columns}
    for at, cell in headings.items():
        close = get_close_matches(folded(cell), absent, n=1, cutoff=0.8)
        if close and at not in columns.values():
            cause = f"unknown column {described(cell)}; did you mean {absent[close[0]]!r}?"
            raise sheet.error(cause, number, at)
    return columns
