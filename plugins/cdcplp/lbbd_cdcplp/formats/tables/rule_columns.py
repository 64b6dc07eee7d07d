"""The columns that keep a site open or closed, and that give a client its site.

Such a heading may also stand over other things, such as opening hours. So a column counts as a
rule only if one of its cells says yes, or comes near the name of a site.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from difflib import get_close_matches

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.tables.places import Labels
from lbbd_cdcplp.formats.tables.sheet import BrokenCell
from lbbd_cdcplp.formats.tables.table import Table
from lbbd_cdcplp.formats.tables.words import folded
from lbbd_cdcplp.instance import Client, Site
from lbbd_core import warn

_OPEN = ("open", "mustopen", "mustbeopen", "keepopen", "forceopen", "forcedopen")
_CLOSED = ("closed", "close", "mustclose", "mustbeclosed", "keepclosed", "forceclosed")
_ASSIGN = ("assign", "assigned", "assignto", "assignedto", "assignedsite", "servedby")


def open_and_closed(table: Table, sites: Sequence[Site]) -> tuple[list[str], list[str]]:
    opened, closed = (dict(_answers(table, headings)) for headings in (_OPEN, _CLOSED))
    for row in (row for row, is_open in opened.items() if is_open and closed.get(row)):
        raise table.error(f"site {sites[row].name!r} is to be both open and closed", row)
    if not all(opened.values()) and not closed:
        warn(
            f"{table.sheet.place}: a site that need not be open may still be; "
            "to rule one out, say yes in a column 'closed'"
        )
    return (
        [sites[row].name for row, yes in opened.items() if yes],
        [sites[row].name for row, yes in closed.items() if yes],
    )


def assigned(table: Table, clients: Sequence[Client], sites: Labels) -> dict[str, str]:
    found: dict[str, str] = {}
    for at, cells in _columns(table, _ASSIGN):
        cells = {row: cell for row, cell in cells.items() if cell != "-"}
        if not any(
            get_close_matches(cell.casefold(), sites.folded, 1, 0.7) for cell in cells.values()
        ):
            continue
        table.used.add(at)
        for row, cell in cells.items():
            try:
                site = sites.named(cell)
                if found.setdefault(clients[row].name, site) != site:
                    raise ValueError("another column gives this client another site")
            except ValueError as error:
                raise table.sheet.error(str(error), table.rows[row], at, table.header[at]) from None
    return found


def _answers(table: Table, headings: Collection[str]) -> Iterator[tuple[int, bool]]:
    """By row, for the cells that are not empty."""
    for at, cells in _columns(table, headings):
        if not any(cell.casefold() in values.YES for cell in cells.values()):
            continue
        table.used.add(at)
        for row, cell in cells.items():
            try:
                if isinstance(cell, BrokenCell):
                    raise ValueError(cell)
                yield row, values.yes_or_no(cell)
            except ValueError as error:
                raise table.sheet.error(str(error), table.rows[row], at, table.header[at]) from None


def _columns(table: Table, headings: Collection[str]) -> Iterator[tuple[int, dict[int, str]]]:
    for at, cells in table.others.items():
        heading = table.header.get(at, "")
        if folded(heading) in headings and "note" not in heading.casefold():
            yield at, cells
