"""Two-stage SMPS: a core file in MPS, a time file, and a file of distributions."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from lbbd_core import InputError
from lbbd_mip.formats.mps import Mps, read_mps
from lbbd_mip.formats.scenarios import second_stage
from lbbd_mip.formats.source import Source, suffix_of
from lbbd_mip.formats.stoch import Stoch
from lbbd_mip.instance import Bools, Model

_KINDS = ((".cor", ".core", ".mps"), (".tim", ".time"), (".sto", ".stoch", ".stoc"))
SUFFIXES = (".smps", ".cor", ".core")


def files_of(path: Path) -> list[Path]:
    """The core, the time file and the distributions. A ``.smps`` file lists their names."""
    if suffix_of(path) != ".smps":
        return [path, *(_sibling(path, suffixes) for suffixes in _KINDS[1:])]
    source, files = Source(path), {}
    for number, text in enumerate(source.text.split("\n"), 1):
        source.line = number
        if (name := text.strip()) and name[0] not in "*#":
            kind = next((kind for kind in _KINDS if suffix_of(Path(name)) in kind), None)
            if kind is None or kind in files or Path(name).name != name.removeprefix("./"):
                raise source.error(
                    "expected the name of a .cor, a .tim or a .sto file in this folder, each once"
                )
            files[kind] = path.with_name(Path(name).name)
    for kind in (kind for kind in _KINDS if kind not in files):
        raise InputError(f"it names no {kind[0]} file", path)
    return [files[kind] for kind in _KINDS]


def read_smps(path: Path, sample: int | None, seed: int) -> Model:
    core_file, time_file, stoch_file = files_of(path)
    core = read_mps(core_file)
    columns, rows = _second_period(Source(time_file), core)
    stoch = Stoch(Source(stoch_file), core, columns, rows)
    program = core.program()
    for k in np.flatnonzero(columns[program.columns] & ~rows[program.rows])[:1]:
        row, column = program.row_names[program.rows[k]], program.column_names[program.columns[k]]
        raise InputError(
            f"the first-stage row {row} holds the second-stage variable {column}", time_file
        )
    for name in core.column_of:
        if columns[core.column_of.get(name.rpartition("@")[0], 0)] and "@" in name:
            raise InputError(f"the name {name} would also be that of a scenario's copy", core_file)
    blocks, remarks = second_stage(program, columns, rows, stoch.factors, sample, seed, stoch_file)
    return Model(program, blocks, [*core.remarks, *remarks])


def _sibling(path: Path, suffixes: tuple[str, ...]) -> Path:
    stem = Path(path.name[:-3] if path.suffix.lower() == ".gz" else path.name).stem
    endings = (
        cased + zipped for s in suffixes for cased in (s, s.upper()) for zipped in ("", ".gz")
    )
    files = [path.with_name(stem + ending) for ending in endings]
    return next(filter(Path.exists, files), files[0])


def _second_period(source: Source, core: Mps) -> tuple[Bools, Bools]:
    """Which columns and which rows are of the second stage."""
    columns, rows = np.zeros(len(core.costs), bool), np.zeros(len(core.floor), bool)
    section, periods, listed = "", list[str](), 0
    for text, words in source.records():
        if not text[0].isspace() and words[0].upper() in (
            "TIME",
            "NAME",
            "PERIODS",
            "ROWS",
            "COLUMNS",
        ):
            section = words[0].upper()
        elif section == "PERIODS" and len(words) in (1, 3):
            periods.append(words[-1])
            if len(periods) > 2:
                raise source.error(
                    "this is a third period: the program is multi-stage, and may have two"
                )
            if len(words) == 3:
                column = _position(source, "column", words[0], core.column_of)
                row = _position(source, "row", words[1], core.rows_before)
                if len(periods) == 1 and column:
                    raise source.error("the first period must begin at the first column")
                columns[column:] = rows[row:] = len(periods) == 2
                listed = len(columns)
        elif section in ("ROWS", "COLUMNS") and len(words) == 2:
            second = _position(
                source, "period", words[1], {name: k for k, name in enumerate(periods)}
            )
            if section == "COLUMNS":
                columns[_position(source, "column", words[0], core.column_of)] = second
                listed += 1
            elif (row := _position(source, "row", words[0], core.row_of)) >= 0:
                rows[row] = second
        else:
            raise source.error("expected PERIODS, and then a column, a row and a name for each")
    if len(periods) < 2 or listed != len(columns):
        raise source.error("there must be two periods, and every column must be in one")
    return columns, rows


def _position(source: Source, kind: str, name: str, known: dict[str, int]) -> int:
    if name not in known:
        raise source.unknown(kind, name, known)
    return known[name]
