"""The tables of sites and of clients, and the names and ids by which lanes refer to them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.coordinates import axes_among
from lbbd_cdcplp.formats.tables.table import Table
from lbbd_cdcplp.formats.tables.words import words
from lbbd_cdcplp.instance import Client, Position, Site
from lbbd_core import unknown_name, warn

_TOTALS = ("total", "totals", "sum", "grand total")
_ID_WORDS = frozenset({"id", "code", "no", "number"})


def axes_of(table: Table) -> tuple[str, str] | None:
    try:
        return axes_among([column for column, cells in table.cells.items() if any(cells)])
    except ValueError as error:
        raise table.error(str(error)) from None


def read_places(table: Table, *fields: str) -> list[tuple[str, list[Decimal], Position | None]]:
    axes = axes_of(table) or ()
    places: list[tuple[str, list[Decimal], Position | None]] = []
    for index, name in enumerate(_names(table)):
        amounts = [table.read(field, index, values.amount) for field in fields]
        if (
            index
            and name.casefold().strip(" :") in _TOTALS
            and amounts[-1] == sum(row[1][-1] for row in places)
        ):
            raise table.error("this looks like a row of totals; remove it", index)
        position = None
        if any(table.cells[axis][index] for axis in axes):
            x, y = (table.read(axis, index, partial(values.coordinate, axis)) for axis in axes)
            position = x, y
        places.append((name, amounts, position))
    return places


def _names(table: Table) -> list[str]:
    """A name that several places share gains the id of each."""
    names = [str(table.read("name", index, values.name)) for index in range(len(table))]
    uses = Counter(map(values.name_key, names))
    for at, ids in table.labels("name").items():
        if len(uses) < len(names) and _is_id(table.header[at]) and _index(ids):
            table.used.add(at)
            warn(f"{table.sheet.place}: names are repeated, so those have gained their ids")
            names = [
                name if uses[values.name_key(name)] == 1 else f"{name} ({values.name(own)})"
                for name, own in zip(names, ids, strict=True)
            ]
            break
    seen: dict[str, int] = {}
    for index, name in enumerate(names):
        first = seen.setdefault(values.name_key(name), index)
        if first != index:
            cause = f"the name {name!r} is repeated; {table.row_name(first)} has it too"
            raise table.error(cause, index, "name")
    return names


class Labels:
    """Every column that tells the sites, or the clients, apart."""

    def __init__(self, kind: str, table: Table, places: Sequence[Site | Client]) -> None:
        self.kind = kind
        self.places = places
        self._table = table
        columns = table.labels("name") | {table.columns["name"]: [each.name for each in places]}
        self._indexes = {at: index for at, cells in columns.items() if (index := _index(cells))}
        self._by_folded: dict[str, set[str]] = {}
        for index in self._indexes.values():
            for key in index:
                self._by_folded.setdefault(key.casefold(), set()).add(key)

    def spelt(self, heading: str) -> str | None:
        """The name or id that a heading gives, perhaps in capitals, if there is just one."""
        key = values.name_key(heading)
        alike = self._by_folded.get(key.casefold(), set())
        return key if key in alike else min(alike) if len(alike) == 1 else None

    @property
    def folded(self) -> Collection[str]:
        """All names and ids, in small letters."""
        return self._by_folded

    def named(self, cell: str) -> str:
        """The place's own name, from any of its names and ids."""
        key, own = self.spelt(cell), self._indexes[self._table.columns["name"]]
        for index in (own, *self._indexes.values()):
            if key in index:
                return self.places[index[key]].name
        raise ValueError(unknown_name(self.kind, str(cell), own))

    def misfits(self, cells: Sequence[str]) -> int:
        """How many of the cells are no place, and of the places no cell."""
        keys = {self.spelt(cell) or cell for cell in cells}
        return min(len(keys ^ index.keys()) for index in self._indexes.values())

    def find(self, lanes: Table) -> list[int]:
        """The place of each row. One column serves for all rows, since an id may be another
        place's name."""
        main = lanes.columns.get(self.kind, -1)
        choices: list[tuple[int, bool, bool, int, int, int, list[str]]] = []
        for own, cells in ({main: lanes.cells[self.kind]} | lanes.labels(self.kind)).items():
            keys = set(map(values.name_key, set(cells)))
            by_id = _is_id(lanes.header.get(own, ""))
            for at, index in self._indexes.items():
                unknown = len(keys - index.keys())
                if own == main or not unknown:
                    unlike = by_id and not _is_id(self._table.header[at])
                    choices.append((unknown, own != main, unlike, len(choices), own, at, cells))
        *_, own, at, cells = min(choices)
        self._table.used.add(at)
        lanes.used.add(own)
        finder = self._finder(self._indexes[at])
        if own != main:
            return list(map(finder, cells))
        return [lanes.read(self.kind, row, finder) for row in range(len(lanes))]

    def _finder(self, index: dict[str, int]) -> Callable[[str], int]:
        def find(name: str) -> int:
            found = index.get(name)
            if found is None:
                found = index.get(values.name_key(values.name(name)))
            if found is None:
                raise ValueError(unknown_name(self.kind, str(name), index))
            return found

        return find


def _is_id(heading: str) -> bool:
    found = words(heading)
    return not _ID_WORDS.isdisjoint(found) or "".join(found).endswith("id")


def _index(cells: Sequence[str]) -> dict[str, int]:
    """Each cell's row, or nothing unless all the cells are names and differ."""
    with suppress(ValueError):
        index = {values.name_key(values.name(cell)): row for row, cell in enumerate(cells)}
        if len(index) == len(cells):
            return index
    return {}
