"""The objective values that the user knows for a study's instances, from the literature, say."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath

from lbbd_core._errors import InputError, unknown_name
from lbbd_core.files import parse_number, read_text

HEADINGS = ("best_known", "best known", "optimum", "best", "objective", "value")
"""Of the column with the values. The first that a file has is read."""


def matched(given: Mapping[str, float], instances: Iterable[str]) -> dict[str, float]:
    """For values that are written out in the study, which must all be those of its instances."""
    spellings = {name: _spellings(name) for name in instances}
    known = {spelling for own in spellings.values() for spelling in own}
    for name in (name for name in given if name not in known):
        raise InputError(unknown_name("instance", name, spellings), place=name)
    return _by_instance(given, spellings)


def read_best_known(path: Path, instances: Iterable[str]) -> dict[str, float]:
    """A CSV file, which may list further instances."""
    spellings = {name: _spellings(name) for name in instances}
    known = {spelling for own in spellings.values() for spelling in own}
    found: dict[str, float] = {}
    for line, name, cell in _entries(path):
        if name in known and cell:
            try:
                value = float(parse_number(cell))
            except ValueError as error:
                raise InputError(str(error), path, f"line {line}") from None
            if found.setdefault(name, value) != value:
                raise InputError(f"{name!r} has two different values", path, f"line {line}")
    if not found:
        raise InputError("it has a value for none of the study's instances", path)
    return _by_instance(found, spellings)


def _entries(path: Path) -> list[tuple[int, str, str]]:
    text = read_text(path)
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(str(error), path, f"line {reader.line_num}") from None
    rows = [(line, row) for line, row in rows if any(row)]
    header = [cell.casefold() for cell in rows[0][1]] if rows else []
    column = next((heading for heading in HEADINGS if heading in header), None)
    if "instance" not in header or column is None:
        raise InputError("expected a header with the columns instance and best_known", path)
    at_name, at_value = header.index("instance"), header.index(column)
    for line, row in rows:
        if len(row) != len(header):
            cause = f"it has {len(row)} cells, and the header {len(header)}"
            raise InputError(cause, path, f"line {line}")
    return [(line, row[at_name], row[at_value]) for line, row in rows[1:]]


def _spellings(instance: str) -> tuple[str, ...]:
    path = PurePosixPath(instance)
    return instance, instance.removesuffix(path.suffix), path.name, path.stem


def _by_instance(
    values: Mapping[str, float], spellings: Mapping[str, tuple[str, ...]]
) -> dict[str, float]:
    given = {name: [each for each in own if each in values] for name, own in spellings.items()}
    return {name: values[own[0]] for name, own in given.items() if own}
