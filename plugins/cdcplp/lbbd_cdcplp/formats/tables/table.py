"""A sheet whose header has been found: its columns by name, and its cells' places."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from typing import TypeVar

from lbbd_cdcplp.formats.tables.header import find_columns, find_header
from lbbd_cdcplp.formats.tables.headings import NAMES, Layout
from lbbd_cdcplp.formats.tables.numbers import decimal_marks, is_ambiguous, with_point
from lbbd_cdcplp.formats.tables.sheet import DELIMITERS, BrokenCell, Row, Sheet
from lbbd_cdcplp.formats.tables.words import folded
from lbbd_cdcplp.formats.values import MAX_LANES
from lbbd_core import InputError

T = TypeVar("T")

_MARKS = {"point": ".", "comma": ","}


class Table:
    def __init__(
        self, sheet: Sheet, header: Row, columns: dict[str, int], decimal_mark: str
    ) -> None:
        self.sheet = sheet
        self.header_row, self.header = header
        self.columns = columns
        self.above: list[Row] = []
        self.rows: list[int] = []
        """The number of each row in the sheet."""
        self.cells: dict[str, list[str]] = {column: [] for column in columns}
        self.others: dict[int, dict[int, str]] = {}
        """The cells of the other columns, by column and row."""
        self.used: set[int] = set()
        """The other columns that have served as ids or units."""
        self.titles: dict[str, str] = {}
        """For a column, any text outside its heading that may state its unit: its sheet's name."""
        self.spellings: dict[str, tuple[str, ...]] = {}
        self._mark = _MARKS.get(decimal_mark)
        self._marks_in = cache(lambda column: decimal_marks(self.cells[column]))

    def __len__(self) -> int:
        return len(self.rows)

    def error(self, cause: str, index: int | None = None, column: str = "") -> InputError:
        """An error at a cell, at a row, or at the header."""
        row = self.header_row if index is None else self.rows[index]
        return self.sheet.error(cause, row, self.columns.get(column), column)

    def heading(self, column: str) -> str:
        return self.header[self.columns[column]]

    def labels(self, column: str) -> dict[int, list[str]]:
        """A column of names and those that could take its place, such as ids, by position."""
        found = {self.columns[column]: self.cells[column]} if column in self.columns else {}
        for at, cells in self.others.items():
            if folded(self.header.get(at, "")) in self.spellings.get(column, ()):
                found[at] = [cells.get(index, "") for index in range(len(self))]
        return found

    def row_name(self, index: int) -> str:
        return f"{'row' if self.sheet.name else 'line'} {self.rows[index]}"

    def read(self, column: str, index: int, convert: Callable[[str], T]) -> T:
        """A cell, converted, or an error at its place."""
        cell = self.cells[column][index]
        try:
            if isinstance(cell, BrokenCell):
                raise ValueError(cell)
            if not cell:
                raise ValueError("the cell is empty")
            if column not in NAMES and not cell.isdigit():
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
            mark for other in self.cells if other not in NAMES for mark in self._marks_in(other)
        }
        if not marks and self.sheet.delimiter == ",":
            marks = {"."}
        return min(marks) if len(marks) == 1 and min(marks) in cell else None

    def fill(self, rows: Iterator[Row]) -> None:
        wanted = [(at, self.cells[column]) for column, at in self.columns.items()]
        width, taken = max(self.header), set(self.columns.values())
        shared: dict[str, str] = {}  # lanes repeat their names and most of their numbers
        for number, row in rows:
            if is_comment(row):
                continue
            if self.sheet.delimiter and len(row) == 1 and _has_other_delimiter(row, width):
                cause = (
                    f"the cells are not separated by {self.sheet.delimiter!r}, as the header's are"
                )
                raise self.sheet.error(cause, number)
            if row.keys().isdisjoint(taken):
                continue
            if self.sheet.delimiter and width + 1 in row:
                cause = f"there are more cells than the header's {width + 1}"
                if self.sheet.delimiter == ",":
                    cause += "; a name or a number with a comma needs quotes"
                raise self.sheet.error(cause, number)
            if len(self.rows) >= MAX_LANES:
                raise self.sheet.error(f"a table may have at most {MAX_LANES:,} rows", number)
            for at in row.keys() - taken:
                self.others.setdefault(at, {})[len(self.rows)] = _shared(row[at], shared)
            self.rows.append(number)
            for at, cells in wanted:
                cells.append(_shared(row.get(at, ""), shared))


def read_table(sheet: Sheet, layout: Layout, decimal_mark: str) -> Table:
    rows = sheet.rows()
    above, header = find_header(sheet, layout, rows)
    table = Table(sheet, header, find_columns(sheet, layout, header), decimal_mark)
    table.above, table.spellings = above, layout.columns
    table.fill(rows)
    return table


def _shared(cell: str, seen: dict[str, str]) -> str:
    return seen.setdefault(cell, cell) if type(cell) is str else cell


def is_comment(row: dict[int, str]) -> bool:
    return len(row) == 1 and row.get(0, "").startswith("#") and type(row[0]) is str


def _has_other_delimiter(row: dict[int, str], gaps: int) -> bool:
    return gaps > 0 and any(row.get(0, "").count(delimiter) >= gaps for delimiter in DELIMITERS)
