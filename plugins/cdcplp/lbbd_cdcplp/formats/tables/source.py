"""The sheets of a workbook or the files of a folder, found by their names."""

from __future__ import annotations

import os
from collections.abc import Callable
from difflib import get_close_matches
from functools import partial
from pathlib import Path

from lbbd_cdcplp.formats.options import ReadOptions
from lbbd_cdcplp.formats.tables.csv_files import SUFFIXES, csv_sheet
from lbbd_cdcplp.formats.tables.header import matches
from lbbd_cdcplp.formats.tables.headings import Layout
from lbbd_cdcplp.formats.tables.sheet import Sheet, listed
from lbbd_cdcplp.formats.tables.words import folded, stems
from lbbd_cdcplp.formats.tables.workbook import workbook_sheets
from lbbd_core import InputError, warn


class Source:
    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.decimal_mark = options.decimal_mark
        self._path = path
        self._encoding = options.encoding
        self._folder = os.path.isdir(path)
        self._read: set[int] = set()
        self._found: list[tuple[str, Path | Sheet]]
        if self._folder:
            try:
                files = sorted(path.iterdir())
            except OSError as error:
                raise InputError(f"the folder cannot be read ({error.strerror})", path) from None
            # Not the lock files and resource forks that spreadsheets and macOS leave about.
            files = [file for file in files if not file.name.startswith((".", "~"))]
            self._found = [(file.stem, file) for file in files if file.suffix.lower() in SUFFIXES]
        elif path.suffix.lower() in SUFFIXES and os.path.exists(path):
            cause = "an instance is several tables; give the folder of sites.csv, clients.csv, ..."
            raise InputError(cause, path)
        else:
            self._found = [(sheet.name or "", sheet) for sheet in workbook_sheets(path)]

    def has(self, layout: Layout, usual_title: bool = False) -> bool:
        return bool(self._usual(layout) if usual_title else self._candidates(layout))

    def title(self, layout: Layout) -> str:
        return self._found[self._only(layout)][0]

    def sheet(self, layout: Layout, fit: Callable[[dict[int, str]], int] | None = None) -> Sheet:
        """``fit`` scores a row as the header, which settles the separator of a CSV file."""
        at = self._only(layout)
        self._read.add(at)
        entry = self._found[at][1]
        if isinstance(entry, Path):
            return csv_sheet(entry, fit or partial(matches, layout), self._encoding)
        return entry

    def lacks(self, layout: Layout, alternative: str = "") -> InputError:
        title = layout.titles[0]
        cause = f"expected a file {title}.csv" if self._folder else f"expected a sheet {title!r}"
        cause += f", {alternative}" if alternative else ""
        names = {folded(title): entry.name for title, entry in self._found}
        if close := get_close_matches(title, names, n=1):
            cause += f"; is {names[close[0]]!r} meant to be it?"
        return InputError(cause, self._path)

    def warn_of_the_rest(self) -> None:
        rest = [
            str(entry.name) for at, (_, entry) in enumerate(self._found) if at not in self._read
        ]
        if rest:
            warn(f"{self._path}: ignored {listed('file' if self._folder else 'sheet', rest)}")

    def _only(self, layout: Layout) -> int:
        found = self._candidates(layout)
        if not found:
            raise self.lacks(layout)
        if len(found) > 1:
            names = " and ".join(repr(self._found[at][1].name) for at in found[:2])
            raise InputError(f"both {names} could be the table of {layout.titles[0]}", self._path)
        return found[0]

    def _usual(self, layout: Layout) -> list[int]:
        return [at for at, (title, _) in enumerate(self._found) if folded(title) in layout.titles]

    def _candidates(self, layout: Layout) -> list[int]:
        if not layout.other_titles:
            return self._usual(layout)
        titles = {*layout.titles, *layout.other_titles}
        return self._usual(layout) or [
            at for at, (title, _) in enumerate(self._found) if titles.intersection(stems(title))
        ]
