"""Costs or distances as a grid: clients down the side and sites along the top, or the reverse."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice

from lbbd_cdcplp.formats.tables.header import HEADER_WITHIN
from lbbd_cdcplp.formats.tables.headings import LANES
from lbbd_cdcplp.formats.tables.places import Labels
from lbbd_cdcplp.formats.tables.sheet import Row, Sheet
from lbbd_cdcplp.formats.tables.table import Table, is_comment
from lbbd_cdcplp.formats.tables.words import folded, in_brackets, words
from lbbd_cdcplp.formats.values import MAX_LANES
from lbbd_core import InputError

_HEADINGS = {*LANES.columns["site"], *LANES.columns["client"]}
_OTHER = {"site": "client", "client": "site"}


def known_labels(labels: Mapping[str, Labels], row: dict[int, str]) -> int:
    """How many of the row's cells name sites, or else clients."""
    return max(sum(map(bool, map(kind.spelt, row.values()))) for kind in labels.values())


def grid_header(sheet: Sheet, labels: Mapping[str, Labels]) -> Row | None:
    """The first row that mostly names sites or clients, apart from its corner."""
    for number, row in islice(sheet.rows(), HEADER_WITHIN):
        heads = dict(list(row.items())[1:]) or row
        if 2 * known_labels(labels, heads) >= len(heads):
            return number, row
    return None


class Grid(Table):
    """A table with a row for each cell of the grid: its site, its client and ``column``."""

    def __init__(
        self, sheet: Sheet, header: Row, column: str, labels: Mapping[str, Labels], mark: str
    ) -> None:
        super().__init__(sheet, header, {}, mark)
        self.above = list(_before(sheet, header))
        body = [row for row in _after(sheet, header, MAX_LANES) if not is_comment(row[1])]
        if not body:
            raise self.error("the grid has no rows below its header")
        self._side = _side(self.header, body, labels)
        self._heads = {at: cell for at, cell in self.header.items() if at != self._side}
        self._down = self._what_runs_down(body, labels)
        across = labels[_OTHER[self._down]]
        known = {at: name for at, cell in self._heads.items() if (name := across.spelt(cell))}
        # While a place is lacking, an unknown heading is more likely its name, misspelt.
        self._heads = known if len(known) >= len(across.places) else self._heads | known
        if not 0 < len(body) * len(self._heads) <= MAX_LANES:
            raise self.error(f"a grid has from 1 to {MAX_LANES:,} cells")
        self._places = list(self._heads)
        self._column = column
        self.cells = {self._down: [], _OTHER[self._down]: [], column: []}
        for number, row in body:
            if stray := row.keys() - self.header.keys() - {self._side}:
                raise sheet.error("this cell has no site or client above it", number, min(stray))
            for at in row.keys() - self._heads.keys() - {self._side}:
                self.others.setdefault(at, {})[len(self.rows)] = row[at]
            self.rows += [number] * len(self._heads)
            self.cells[self._down] += [row.get(self._side, "")] * len(self._heads)
            self.cells[_OTHER[self._down]] += self._heads.values()
            self.cells[column] += [row.get(at, "") for at in self._heads]

    def error(self, cause: str, index: int | None = None, column: str = "") -> InputError:
        if index is None:
            return self.sheet.error(cause, self.header_row)
        at = self._side if column == self._down else self._places[index % len(self._places)]
        row = self.header_row if column == _OTHER[self._down] else self.rows[index]
        return self.sheet.error(cause, row, at, column)

    def heading(self, column: str) -> str:
        """The corner, but for the end of "client / site", which would read as a unit."""
        corner = self.header.get(self._side, "") if column == self._column else ""
        before, slash, after = corner.partition("/")
        return f"{before} {in_brackets(after)}" if slash and folded(after) in _HEADINGS else corner

    def _what_runs_down(self, body: list[Row], labels: Mapping[str, Labels]) -> str:
        side = [row.get(self._side, "") for _, row in body]
        misfits = {
            down: labels[down].misfits(side) + labels[across].misfits(list(self._heads.values()))
            for down, across in _OTHER.items()
        }
        if misfits["site"] != misfits["client"]:
            return min(misfits, key=misfits.__getitem__)
        # In "client \ site" the rows come first. In "site / client" they may not.
        corner = self.header.get(self._side, "")
        first = corner.partition("\\")[0]
        parts = {folded(first), *words(first)}
        said = [kind for kind in _OTHER if not parts.isdisjoint(LANES.columns[kind])]
        if len(said) == 1:
            return said[0]
        cause = (
            "sites and clients have the same names, so the grid could be either way round; "
            "head its first column 'client' or 'site'"
        )
        raise self.sheet.error(cause, self.header_row, self._side)


def _side(header: dict[int, str], body: list[Row], labels: Mapping[str, Labels]) -> int:
    """The column of names: the one that is headed so, or else the first."""
    for at, cell in header.items():
        if folded(cell) in _HEADINGS and not known_labels(labels, {at: cell}):
            return at
    return min(min(row) for _, row in body)


def _before(sheet: Sheet, header: Row) -> Iterator[Row]:
    return (row for row in islice(sheet.rows(), HEADER_WITHIN) if row[0] < header[0])


def _after(sheet: Sheet, header: Row, most_cells: int) -> Iterator[Row]:
    cells = 0
    for number, row in sheet.rows():
        if number > header[0]:
            cells += max(1, len(row) - 1)
            if cells > most_cells:
                raise sheet.error(f"a grid has from 1 to {most_cells:,} cells", number)
            yield number, row
