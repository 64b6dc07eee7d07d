"""The sheets of an .xlsx workbook, with each cell as the text that its author meant."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache, partial
from pathlib import Path

from lbbd_cdcplp.formats.tables.archive import MAX_UNPACKED, Archive
from lbbd_cdcplp.formats.tables.sheet import (
    MAX_COLUMNS,
    MAX_ROWS,
    BrokenCell,
    Row,
    Sheet,
    StoredNumber,
)
from lbbd_core import InputError

_MAX_TEXT = 50_000_000  # characters in all of a sheet, and in the shared strings
_MAX_STYLES = 30_000_000  # bytes; old workbooks collect tens of thousands
_BUILT_IN_DATES = dict.fromkeys(map(str, (*range(14, 23), *range(45, 48))), "date")
_NEVER_CALCULATED = BrokenCell(
    "the formula has no saved value; open the workbook in a spreadsheet and save it again"
)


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
        self.sheets = []
        for _, tag, attributes, _ in archive.elements(root):
            if tag == "workbookPr" and attributes.get("date1904") in ("1", "true"):
                self._epoch = datetime(1904, 1, 1)
            elif tag == "sheet":
                link = next((link for key, link in attributes.items() if key.endswith(":id")), "")
                kind, part = links.get(link, ("", ""))
                if kind == "worksheet":
                    name = attributes.get("name", "")[:100] or "?"
                    self.sheets.append(Sheet(archive.path, partial(self._rows, part), name))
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

    def _number_formats(self, part: str) -> dict[str, str]:
        """For each style that changes what a number means: ``date``, or zeros as in ``000``."""
        kinds = dict(_BUILT_IN_DATES)
        styles: list[str] = []
        for parent, tag, attributes, _ in self._archive.elements(part, _MAX_STYLES):
            if parent == "numFmts":
                code = attributes.get("formatCode", "")[:255]
                shown = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", code)
                kind = "date" if re.search("[dmyhs]", shown, re.IGNORECASE) else ""
                zeros = re.fullmatch("0{2,40}", code)
                kinds[attributes.get("numFmtId", "")] = code if zeros else kind
            elif parent == "cellXfs" and tag == "xf":
                styles.append(attributes.get("numFmtId", ""))
        return {str(index): kinds[key] for index, key in enumerate(styles) if kinds.get(key)}

    def _rows(self, part: str) -> Iterator[Row]:
        row: dict[int, str] = {}
        number, column, length = 0, -1, 0
        pieces: list[str] = []
        formula = False
        for parent, tag, attributes, text in self._archive.elements(part, MAX_UNPACKED):
            if tag == "v" or (tag == "t" and parent != "rPh"):
                pieces.append(text)
                length += len(text) + 1
                if length > _MAX_TEXT:
                    raise self._archive.damaged("a sheet holds too much text")
            elif tag == "f":
                formula = True
            elif tag == "c":
                reference = attributes.get("r")
                column = _column(reference.rstrip("0123456789")[:4]) if reference else column + 1
                if not 0 <= column < MAX_COLUMNS:
                    raise self._archive.damaged("a cell lies outside its sheet")
                if cell := self._cell("".join(pieces), attributes, formula):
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

    def _cell(self, text: str, attributes: dict[str, str], formula: bool) -> str:
        kind = attributes.get("t", "n")
        if not text:
            return _NEVER_CALCULATED if formula and kind != "str" else ""
        try:
            if kind == "s":
                return self._strings[abs(int(text))]
            if kind == "n":
                return self._number(text, self._formats.get(attributes.get("s", ""), ""))
        except (ValueError, IndexError):
            return BrokenCell("the cell is damaged")
        if kind == "e":
            return BrokenCell(f"the cell holds the error {text[:20]!r}")
        if kind == "b":
            return "FALSE" if text == "0" else "TRUE"
        return text.removesuffix("T00:00:00") if kind == "d" else _unescaped(text)

    def _number(self, text: str, number_format: str) -> str:
        if number_format == "date":
            with suppress(OverflowError):
                moment = self._epoch + timedelta(seconds=round(float(text) * 86400))
                return moment.isoformat(" ").removesuffix(" 00:00:00")
        return _stored(text, len(number_format))


@lru_cache(maxsize=1 << 14)
def _stored(text: str, width: int) -> StoredNumber:
    """The shortest decimal for the number, which is what was typed: 1.1, not 1.1000000000000001."""
    shortest = text if text.isdigit() else repr(float(text)).removesuffix(".0")
    return StoredNumber(shortest.zfill(width))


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
