"""The sheets of an .xlsx workbook, with each cell as the text that its author meant."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache, partial
from pathlib import Path

from lbbd_cdcplp.formats.tables.archive import MAX_UNPACKED, Archive
from lbbd_cdcplp.formats.tables.number_formats import BUILT_IN, GENERAL, NumberFormat, number_format
from lbbd_cdcplp.formats.tables.sheet import (
    MAX_COLUMNS,
    MAX_ROWS,
    BrokenCell,
    Row,
    Sheet,
    StoredNumber,
)
from lbbd_cdcplp.formats.values import shown
from lbbd_core import InputError, warn

_MAX_TEXT = 50_000_000  # characters in all of a sheet, and in the shared strings
_MAX_STYLES = 30_000_000  # bytes; old workbooks collect tens of thousands
_MOST_ARRAYS = 100  # side by side
_CELL = re.compile("([A-Z]{1,3})([0-9]{1,7})")
_TRUE = ("1", "true")
_PLACEHOLDERS = ("", "0", "0.0")
_RECALCULATE = "open the workbook in a spreadsheet, recalculate it and save it again"
_NEVER_CALCULATED = BrokenCell(f"the formula has no saved value; {_RECALCULATE}")


def workbook_sheets(path: Path) -> list[Sheet]:
    return _Workbook(Archive(path)).sheets


class _Workbook:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        roots = dict(archive.links("").values()) if "_rels/.rels" in archive else {}
        root = roots.get("officeDocument", "")
        if not root.endswith(".xml"):
            raise InputError("this is not an .xlsx workbook; save it as one", archive.path)
        links = archive.links(root)
        self._epoch = datetime(1899, 12, 30)
        self._to_calculate = False  # its writer asks for that, having no values or stale ones
        self._manual = False
        self.sheets = []
        for _, tag, attributes, _ in archive.elements(root):
            if tag == "workbookPr" and attributes.get("date1904") in _TRUE:
                self._epoch = datetime(1904, 1, 1)
            elif tag == "calcPr":
                self._to_calculate = attributes.get("fullCalcOnLoad") in _TRUE
                self._manual = attributes.get("calcMode") == "manual"
            elif tag == "sheet":
                link = next((link for key, link in attributes.items() if key.endswith(":id")), "")
                kind, part = links.get(link, ("", ""))
                if kind == "worksheet":
                    name = attributes.get("name", "")[:100] or "?"
                    self.sheets.append(Sheet(archive.path, partial(self._rows, part, name), name))
        parts = dict(links.values())
        self._strings = self._shared(parts["sharedStrings"]) if "sharedStrings" in parts else []
        self._formats = self._number_formats(parts["styles"]) if "styles" in parts else {}

    def _shared(self, part: str) -> list[str]:
        strings: list[str] = []
        pieces: list[str] = []
        for parent, tag, _, text in self._archive.elements(part, _MAX_TEXT):
            if tag == "t" and parent != "rPh":  # not the phonetic guide of Japanese text
                pieces.append(text)
            elif tag == "si":
                strings.append(_unescaped("".join(pieces)))
                pieces.clear()
        return strings

    def _number_formats(self, part: str) -> dict[str, NumberFormat]:
        """For each style that changes what a number means."""
        kinds = dict(BUILT_IN)
        styles: list[str] = []
        for parent, tag, attributes, _ in self._archive.elements(part, _MAX_STYLES):
            if parent == "numFmts":
                code = attributes.get("formatCode", "")[:255]
                kinds[attributes.get("numFmtId", "")] = number_format(code)
            elif parent == "cellXfs" and tag == "xf":
                styles.append(attributes.get("numFmtId", ""))
        return {str(index): kinds[key] for index, key in enumerate(styles) if key in kinds}

    def _rows(self, part: str, name: str) -> Iterator[Row]:
        row: dict[int, str] = {}
        number, column, length = 0, -1, 0
        pieces: list[str] = []
        formula = False
        arrays = _Arrays()
        saved: set[bool] = set()  # of each formula, whether its value could be a placeholder
        for parent, tag, attributes, text in self._archive.elements(part, MAX_UNPACKED):
            if tag == "v" or (tag == "t" and parent != "rPh"):
                pieces.append(text)
                length += len(text) + 1
                if length > _MAX_TEXT:
                    raise self._archive.damaged("a sheet holds too much text")
            elif tag == "f":
                formula = True
                arrays.add(attributes)
            elif tag == "c":
                reference = attributes.get("r")
                column = _column(reference.rstrip("0123456789")[:4]) if reference else column + 1
                if not 0 <= column < MAX_COLUMNS:
                    raise self._archive.damaged("a cell lies outside its sheet")
                value = "".join(pieces) if pieces else None
                if formula := formula or arrays.cover(reference):
                    saved.add((value or "") in _PLACEHOLDERS)
                if cell := self._cell(value, attributes, formula):
                    row[column] = cell
                pieces.clear()
                formula = False
            elif tag == "row" and parent == "sheetData":
                given = attributes.get("r", "")
                number = max(number + 1, int(given) if re.fullmatch("[0-9]{1,9}", given) else 0)
                if number > MAX_ROWS:
                    raise self._archive.damaged(f"a sheet has more than {MAX_ROWS:,} rows")
                if row:
                    yield number, row
                row, column = {}, -1
        stale = False in saved and (self._to_calculate or self._manual)
        if stale or (saved == {True} and not self._to_calculate):
            doubt = "may be out of date" if stale else "are all 0 or empty, as if never calculated"
            place = f"{self._archive.path}: sheet {name!r}"
            warn(f"{place}: the saved values of its formulas {doubt}; {_RECALCULATE}")

    def _cell(self, text: str | None, attributes: dict[str, str], formula: bool) -> str:
        kind = attributes.get("t", "n")
        if formula and (text is None or (self._to_calculate and text in _PLACEHOLDERS)):
            return _NEVER_CALCULATED
        if not text:
            return _NEVER_CALCULATED if formula and kind != "str" else ""
        try:
            if kind == "s":
                return self._strings[abs(int(text))]
            if kind == "n":
                return self._number(text, self._formats.get(attributes.get("s", "0"), GENERAL))
        except (ValueError, IndexError, OverflowError):
            return BrokenCell("the cell is damaged")
        if kind == "e":
            return BrokenCell(f"the cell holds the error {text[:20]!r}")
        if kind == "b":
            return "FALSE" if text == "0" else "TRUE"
        return text.removesuffix("T00:00:00") if kind == "d" else _unescaped(text)

    def _number(self, text: str, style: NumberFormat) -> str:
        if not style.date:
            return _stored(text, style)
        try:
            moment = self._epoch + timedelta(seconds=round(float(text) * 86400))
        except OverflowError:
            return BrokenCell("the cell has the format of a date, and its number is none")
        return moment.isoformat(" ").removesuffix(" 00:00:00")


class _Arrays:
    """The ranges of array formulas, of which only the first cell holds the formula."""

    def __init__(self) -> None:
        self._ranges: list[tuple[range, range]] = []

    def add(self, formula: dict[str, str]) -> None:
        corners = [_CELL.fullmatch(each) for each in formula.get("ref", "").split(":")]
        if formula.get("t") == "array" and len(corners) == 2 and corners[0] and corners[1]:
            (left, top), (right, bottom) = corners[0].groups(), corners[1].groups()
            rows = range(int(top), int(bottom) + 1)
            open_still = [each for each in self._ranges if each[1].stop > rows.start]
            self._ranges = [
                *open_still[-_MOST_ARRAYS:],
                (range(_column(left), _column(right) + 1), rows),
            ]

    def cover(self, reference: str | None) -> bool:
        if not self._ranges or not (cell := _CELL.fullmatch(reference or "")):
            return False
        column, row = _column(cell[1]), int(cell[2])
        return any(column in columns and row in rows for columns, rows in self._ranges)


@lru_cache(maxsize=1 << 14)
def _stored(text: str, style: NumberFormat) -> StoredNumber:
    """The number as a spreadsheet shows and compares it: 3.3, not 3.3000000000000003."""
    number = StoredNumber((text if text.isdigit() else shown(float(text))).zfill(style.width))
    if style.unit:
        number.unit = style.unit
    return number


@lru_cache(maxsize=MAX_COLUMNS)
def _column(letters: str) -> int:
    index = 0
    for letter in letters.upper():
        index = 26 * index + ord(letter) - ord("A") + 1
    return index - 1


def _unescaped(text: str) -> str:
    if "_x" in text:
        text = re.sub(r"_x(00[0-9A-Fa-f]{2})_", lambda code: chr(int(code[1], 16)), text)
    return text.replace("\r\n", "\n").strip()
