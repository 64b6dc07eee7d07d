"""Choosing the reader or the writer for a path."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from lbbd_cdcplp.formats.benchmarks import read_minizinc
from lbbd_cdcplp.formats.classic import LAYOUTS, read_classic
from lbbd_cdcplp.formats.native import read_native
from lbbd_cdcplp.formats.native_writer import as_json, as_yaml
from lbbd_cdcplp.formats.options import ReadOptions
from lbbd_cdcplp.formats.what_if import in_the_options, with_rules
from lbbd_cdcplp.instance import Instance
from lbbd_core import InputError
from lbbd_core.files import Tokens, write_atomic


def _read_tables(path: Path, options: ReadOptions) -> Instance:
    from lbbd_cdcplp.formats.tables.reader import read_tables

    return read_tables(path, options)


_READERS: dict[str, Callable[[Path, ReadOptions], Instance]] = {
    "native": read_native,
    "dzn": read_minizinc,
    "tables": _read_tables,
    **dict.fromkeys(LAYOUTS, read_classic),
}
_BY_SUFFIX = {
    **dict.fromkeys((".yaml", ".yml", ".json"), "native"),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".csv", ".tsv"), "tables"),
    ".dzn": "dzn",
}


def read_instance(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Instance:
    """Read a file, or a folder of CSV files. Raises ``InputError`` if anything in it is wrong."""
    path, options = Path(path), options or ReadOptions()
    kind = _detect(path) if options.format == "auto" else options.format
    try:
        return with_rules(_READERS[kind](path, options), options, in_the_options)
    except InputError as error:
        if kind in ("native", "tables") and error.cause.endswith("save it as UTF-8"):
            cause = f"{error.cause}, or name its code page in options.encoding"
            raise InputError(cause, error.file, error.place) from None
        raise


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write YAML, JSON or a workbook by the suffix, or a folder of CSV files if there is none."""
    from lbbd_cdcplp.formats.tables.writer import as_workbook, instance_tables, write_folder

    path = Path(path)
    suffix = path.suffix.lower()
    if os.path.isdir(path) or not suffix:
        write_folder(instance_tables(instance), path)
    elif suffix in (".yaml", ".yml"):
        write_atomic(path, as_yaml(instance))
    elif suffix == ".json":
        write_atomic(path, as_json(instance))
    elif suffix == ".xlsx":
        write_atomic(path, as_workbook(instance_tables(instance)))
    else:
        cause = (
            "an instance is written as .yaml, .json, .xlsx, or a folder (no suffix) of CSV files"
        )
        raise InputError(cause, path)


def _detect(path: Path) -> str:
    if os.path.isdir(path):
        return "tables"
    if known := _BY_SUFFIX.get(path.suffix.lower()):
        return known
    # The classic formats differ only in the order of their numbers, so a guess could be wrong.
    if os.path.isfile(path) and (Tokens(path).peek() or "").isdigit():
        raise InputError(
            f"this looks like a classic benchmark file; say which of {', '.join(LAYOUTS)} it is, "
            "with --from NAME or the setting options.format",
            path,
        )
    return "native"
