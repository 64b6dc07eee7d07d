"""A CSV file as a sheet, whichever character separates its cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from lbbd_cdcplp.formats.tables.header import HEADER_WITHIN
from lbbd_cdcplp.formats.tables.sheet import DELIMITERS, MAX_COLUMNS, MAX_ROWS, Row, Sheet
from lbbd_core import InputError
from lbbd_core.files import csv_text, read_text

SUFFIXES = (".csv", ".tsv", ".txt")
_LONGEST_ROW = 1_000_000  # characters
_SAMPLE = 20_000

Fit = Callable[[dict[int, str]], int]
"""How many headings a row has."""


def csv_sheet(path: Path, fit: Fit, encoding: str | None) -> Sheet:
    text = read_text(path, encoding)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"the file has more than the limit of {MAX_ROWS:,} lines", path)
    delimiter = max(DELIMITERS, key=partial(_fit, text[:_SAMPLE], path, fit))
    return Sheet(path, partial(_rows, text, path, delimiter), delimiter=delimiter)


def _fit(sample: str, path: Path, fit: Fit, delimiter: str) -> int:
    """The right delimiter is the one that uncovers the most headings."""
    best = 0
    with suppress(InputError):
        for _, row in islice(_rows(sample, path, delimiter), HEADER_WITHIN):
            best = max(best, fit(row))
    return best


def _rows(text: str, path: Path, delimiter: str) -> Iterator[Row]:
    if '" ' in text:  # the strict parser, needed to notice a lost quote, refuses these spaces
        text = re.sub(rf'(?<![^\n{delimiter}])( *+"(?>(?:[^"]++|"")*)") *', r"\1", text)
    number, length = 1, 0

    def lines() -> Iterator[str]:
        nonlocal length
        for line in re.finditer(r"[^\n]*\n|[^\n]+", text):
            length += line.end() - line.start()
            if length > _LONGEST_ROW:
                raise csv.Error(f"the row is longer than the limit of {_LONGEST_ROW:,} characters")
            yield line[0]

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            if len(cells) > MAX_COLUMNS:
                raise csv.Error(f"the row has more than the limit of {MAX_COLUMNS:,} cells")
            row = {
                at: _unguarded(cell) if cell[0] in "'=" else cell
                for at, cell in enumerate(map(str.strip, cells))
                if cell
            }
            if row:
                yield number, row
            number, length = reader.line_num + 1, 0
    except csv.Error as error:
        cause = str(error)
        if "end of data" in cause or "expected after" in cause:
            cause = "a quote is opened and not closed at the end of its cell"
        elif "field limit" in cause:
            cause = f"a cell is longer than the limit of {csv.field_size_limit():,} characters"
        raise InputError(cause, path, f"line {number}") from None


def _unguarded(cell: str) -> str:
    """Undo the two ways of making a spreadsheet keep text: ``'=A1`` and ``="007"``."""
    if cell[0] == "'" and csv_text(cell[1:]) == cell:
        return cell[1:]
    formula = re.fullmatch(r'="([^"]+)"', cell)
    return formula[1] if formula else cell
