"""A sheet whose header has been found: its columns by name, and its cells' places."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from functools import cache
from itertools import islice
from typing import TypeVar

from lbbd_cdcplp.formats.tables.headings import OTHER_MEANINGS, Layout, folded
from lbbd_cdcplp.formats.tables.numbers import decimal_marks, is_ambiguous, with_point
from lbbd_cdcplp.formats.tables.sheet import DELIMITERS, BrokenCell, Row, Sheet
from lbbd_cdcplp.formats.values import MAX_LANES, described
from lbbd_core import InputError

T = TypeVar("T")

HEADER_WITHIN = 50  # rows that are not empty
_NAMES = ("name", "site", "client")
_MARKS = {"point": ".", "comma": ","}


class Table:
    def __init__(self, sheet: Sheet, layout: Layout, decimal_mark: str) -> None:
        self.sheet = sheet
        self._mark = _MARKS.get(decimal_mark)
        self._marks_in = cache(lambda column: decimal_marks(self.cells[column]))
        self.cells: dict[str, list[str]] = {}
        self._fill(layout)

    def __len__(self) -> int:
        return len(self._rows)

    def error(self, cause: str, index: int | None = None, column: str = "") -> InputError:
        """An error at a cell, at a row, or at the header."""
        row = self._header_row if index is None else self._rows[index]
        return self.sheet.error(cause, row, self._columns.get(column), column)

    def row_name(self, index: int) -> str:
        return f"{'row' if self.sheet.name else 'line'} {self._rows[index]}"

    def read(self, column: str, index: int, convert: Callable[[str], T]) -> T:
        """A cell, converted, or an error at its place."""
        cell = self.cells[column][index]
        try:
            if isinstance(cell, BrokenCell):
                raise ValueError(cell)
            if not cell:
                raise ValueError("the cell is empty")
            if column not in _NAMES and not cell.isdigit():
                cell = with_point(cell, self._decimal_mark(column, cell))
            return convert(cell)
        except ValueError as error:
            raise self.error(str(error), index, column) from None

    def _decimal_mark(self, column: str, cell: str) -> str | None:
        """What the option or the neighbours say of a cell like ``1,234``."""
        if self._mark or not is_ambiguous(cell):
            return self._mark
        if marks := self._marks_in(column):
            return min(marks) if len(marks) == 1 else None
        # Other columns may have been pasted from elsewhere, so they never multiply by a thousand.
        marks = {
            mark for other in self.cells if other not in _NAMES for mark in self._marks_in(other)
        }
        if not marks and self.sheet.delimiter == ",":
            marks = {"."}
        return min(marks) if len(marks) == 1 and min(marks) in cell else None

    def _fill(self, layout: Layout) -> None:
        rows = self.sheet.rows()
        self._header_row, header = _header(self.sheet, layout, rows)
        self._columns = _columns(self.sheet, layout, self._header_row, header)
        self._rows: list[int] = []
        self.cells = {column: [] for column in self._columns}
        wanted = [(at, self.cells[column]) for column, at in self._columns.items()]
        width = max(header)
        shared: dict[str, str] = {}  # lanes repeat their names and most of their numbers
        for number, row in rows:
            if _is_comment(row):
                continue
            if self.sheet.delimiter and len(row) == 1 and _has_other_delimiter(row, width):
                cause = (
                    f"the cells are not separated by {self.sheet.delimiter!r}, as the header's are"
                )
                raise self.sheet.error(cause, number)
            if row.keys().isdisjoint(self._columns.values()):
                continue
            if self.sheet.delimiter and width + 1 in row:
                cause = f"there are more cells than the header's {width + 1}"
                if self.sheet.delimiter == ",":
                    cause += "; a name or a number with a comma needs quotes"
                raise self.sheet.error(cause, number)
            if len(self._rows) >= MAX_LANES:
                raise self.sheet.error(f"a table may have at most {MAX_LANES:,} rows", number)
            self._rows.append(number)
            for at, cells in wanted:
                cell = row.get(at, "")
                cells.append(shared.setdefault(cell, cell) if type(cell) is str else cell)


def matches(layout: Layout, row: dict[int, str]) -> int:
    """How many of the layout's columns have a heading in this row."""
    headings = {folded(cell) for cell in row.values()}
    return sum(not headings.isdisjoint(spellings) for spellings in layout.columns.values())


def _is_comment(row: dict[int, str]) -> bool:
    return len(row) == 1 and row.get(0, "").startswith("#") and type(row[0]) is str


def _has_other_delimiter(row: dict[int, str], gaps: int) -> bool:
    return gaps > 0 and any(row.get(0, "").count(delimiter) >= gaps for delimiter in DELIMITERS)


def _header(sheet: Sheet, layout: Layout, rows: Iterator[Row]) -> Row:
    """Skip any title, and leave ``rows`` just after the header."""
    spellings = layout.columns
    nearest: tuple[int, Row, list[str]] | None = None
    for number, row in islice(rows, HEADER_WITHIN):
        headings = {folded(cell) for cell in row.values()}
        missing = [column for column in layout.required if headings.isdisjoint(spellings[column])]
        score = matches(layout, row)
        if score and not missing:
            return number, row
        if nearest is None or score > nearest[0]:
            nearest = score, (number, row), missing
    if nearest is None:
        raise sheet.error("the table is empty")
    score, (number, row), missing = nearest
    if not score:
        expected = ", ".join(layout.required or layout.optional)
        raise sheet.error(f"found no header row; expected one with {expected}", number)
    others = {folded(cell): cell for cell in row.values()}
    cause = f"the header has no column {missing[0]!r}"
    if close := get_close_matches(folded(missing[0]), others, n=1):
        cause += f"; is {described(others[close[0]])} meant to be it?"
    raise sheet.error(cause, number)


def _columns(sheet: Sheet, layout: Layout, number: int, header: dict[int, str]) -> dict[str, int]:
    by_heading: dict[str, list[int]] = {}
    for at, cell in header.items():
        by_heading.setdefault(folded(cell), []).append(at)
    columns = {}
    for column, spellings in layout.columns.items():
        found = next((by_heading[each] for each in spellings if each in by_heading), [])
        if len(found) > 1:
            raise sheet.error(f"two columns are headed {column!r}", number, found[1])
        if found:
            columns[column] = found[0]
    # Extra columns are welcome, but an optional one that is misspelt would be lost in silence.
    absent = {folded(column): column for column in layout.optional if column not in columns}
    for at, cell in header.items():
        close = get_close_matches(folded(cell), absent, n=1, cutoff=0.8)
        if close and at not in columns.values():
            cause = f"unknown column {described(cell)}; did you mean {absent[close[0]]!r}?"
            raise sheet.error(cause, number, at)
    for column, (words, cause) in OTHER_MEANINGS.items():
        if column in columns and re.search(words, header[columns[column]], re.IGNORECASE):
            raise sheet.error(cause, number, columns[column])
    return columns
