"""MPS, free or fixed. docs/mip.md lists the cases that solvers read differently."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from pathlib import Path

from lbbd_core import InputError, Sense
from lbbd_mip.formats.draft import Draft
from lbbd_mip.formats.source import Source

OBJECTIVE, FREE = -1, -2
"""Stand for the rows that are no constraints."""

_REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "SOS constraints"),
    "INDICATORS": "indicator constraints",
    "CSECTION": "cones",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear objective",
    "USERCUTS": "user cuts",
    "SCENARIOS": "scenarios",
}
_SENSES = {word: Sense[word[:3]] for word in "MIN MINIMIZE MINIMISE MAX MAXIMIZE MAXIMISE".split()}  # noqa: SIM905
_SETS = {"RHS", "RANGES"}
"""Headings that are also usual names, with which a line of the free form may begin."""
_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))


def read_mps(path: Path) -> Mps:
    source = Source(path)
    try:
        return Mps(source, fixed=False)
    except InputError as error:
        try:  # only the fixed form allows spaces in names
            return Mps(source, fixed=True)
        except InputError:
            raise error from None


class Mps(Draft):
    """``row_of`` also has the rows of type N, and ``rows_before`` the constraints above each."""

    def __init__(self, source: Source, fixed: bool) -> None:
        super().__init__(source)
        self.row_of: dict[str, int] = {}
        self.rows_before: dict[str, int] = {}
        self.vectors: dict[str, str] = {}
        self.kinds: list[str] = []
        self.sides: dict[int, float] = {}
        self.ranges: dict[int, float] = {}
        self._objective: str | None = None
        self._marked = self._has_sense = False
        self._name, self._column, self._seen = "", -1, set[int]()
        self._binary: set[int] = set()
        self._read(fixed)
        self._finish()

    def limits(self, row: int, side: float) -> tuple[float, float]:
        """A row's floor and ceiling, if this is its right side."""
        kind, width = self.kinds[row], self.ranges.get(row)
        if kind == "E":
            return side + min(width or 0, 0), side + max(width or 0, 0)
        if kind == "G":
            return side, math.inf if width is None else side + abs(width)
        return -math.inf if width is None else side - abs(width), side

    def _read(self, fixed: bool) -> None:
        readers: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._nothing,
            "OBJSENSE": self._read_sense,
            "OBJNAME": self._read_objective_name,
            "ROWS": self._read_row,
            "LAZYCONS": self._read_row,
            "COLUMNS": self._read_column,
            "RHS": lambda words: self._read_vector("RHS", words, self.sides),
            "RANGES": lambda words: self._read_vector("RANGES", words, self.ranges),
            "BOUNDS": self._read_bound,
        }
        read, done = readers["NAME"], set[str]()
        for text, words in self.source.records():
            if not text[0].isspace():
                word = words[0].upper()
                if word in _REFUSED and len(words) < 3:
                    raise self.source.error(
                        f"the model has {_REFUSED[word]} ({word}), and must be linear"
                    )
                if word in readers and (len(words) < 3 or not done) and word not in done & _SETS:
                    if word in done:
                        raise self.source.error(f"this is a second {word} section")
                    read = readers[word]
                    done.add(word)
                    if word.startswith("OBJ") and words[1:]:
                        read(words[1:])
                    continue
                if len(words) == 1 and word not in _SENSES:
                    raise self.source.unknown("section", words[0], [*readers, "ENDATA"])
            read(self._fields(text) if fixed and len(words) > 1 else words)
        if self._marked:
            raise self.source.error("the marker INTORG has no INTEND")

    def _fields(self, text: str) -> list[str]:
        text = text.ljust(61)
        if (text[3] + text[12:14] + text[22:24] + text[36:39] + text[47:49] + text[61:]).strip():
            raise self.source.error("a field is out of its columns")
        return [word for start, end in _FIELDS if (word := text[start:end].strip())]

    def _nothing(self, words: list[str]) -> None:
        raise self.source.error(f"{words[0]!r} is in no section; an MPS file begins NAME, ROWS")

    def _read_sense(self, words: list[str]) -> None:
        if len(words) > 1 or words[0].upper() not in _SENSES or self._has_sense:
            raise self.source.error("OBJSENSE takes MIN or MAX, once")
        self.sense, self._has_sense = _SENSES[words[0].upper()], True

    def _read_objective_name(self, words: list[str]) -> None:
        self._objective = " ".join(words)

    def _read_row(self, words: list[str]) -> None:
        if len(words) == 6 and words[0] == "N":
            raise self.source.error("the model has several objectives, and may have one")
        if len(words) != 2 or (kind := words[0].upper()) not in ("N", "E", "L", "G"):
            raise self.source.error("a row is its type (N, E, L or G) and its name")
        if (name := words[1]) in self.row_of:
            raise self.source.error(f"there is a row {name} already")
        self.rows_before[name] = len(self.kinds)
        if kind == "N":
            self._objective = self._objective or name
            self.row_of[name] = OBJECTIVE if name == self._objective else FREE
        else:
            self.row_of[name] = self.add_row(name, 0.0, 0.0)
            self.kinds.append(kind)

    def _row(self, name: str) -> int:
        if (row := self.row_of.get(name)) is None:
            raise self.source.unknown("row", name, self.row_of)
        return row

    def _read_column(self, words: list[str]) -> None:
        if len(words) >= 3 and words[1] in ("'MARKER'", "MARKER") and words[1] not in self.row_of:
            return self._read_marker(words[2].strip("'"))
        if len(words) not in (3, 5):
            raise self.source.error(
                "a line of COLUMNS is a name, and one or two rows with a number each"
            )
        if (name := words[0]) != self._name:
            if name in self.column_of:
                raise self.source.error(f"the lines of the column {name} are not together")
            self._name, self._column, self._seen = name, self.column(name), set()
            if self._marked:
                self.integer.add(self._column)
        for at in range(1, len(words), 2):
            row, entry = self._row(words[at]), self.source.number(words[at + 1])
            if row in self._seen and row != FREE:
                raise self.source.error(f"{name} has a number for the row {words[at]} already")
            self._seen.add(row)
            if row == OBJECTIVE:
                self.costs[self._column] = entry
            elif row != FREE and entry:
                self.add_entry(row, self._column, entry)

    def _read_marker(self, kind: str) -> None:
        if kind.startswith("SOS"):
            raise self.source.error("the model has SOS constraints, and must be linear")
        if kind != (wanted := "INTEND" if self._marked else "INTORG"):
            raise self.source.error(f"this marker must be '{wanted}'")
        self._marked = not self._marked

    def _one_vector(self, section: str, name: str) -> None:
        if (first := self.vectors.setdefault(section, name)) != name:
            raise self.source.error(f"{section} has the sets {first} and {name}, and may have one")

    def _read_vector(self, section: str, words: list[str], values: dict[int, float]) -> None:
        if not 2 <= len(words) <= 5:
            raise self.source.error(
                f"a line of {section} is a name, and one or two rows with a number each"
            )
        if named := len(words) % 2:
            self._one_vector(section, words[0])
        for at in range(named, len(words), 2):
            row = self._row(words[at])
            value = self.source.number(words[at + 1], limit=row != OBJECTIVE)
            if values.setdefault(row, value) != value and row != FREE:
                raise self.source.error(f"{section} has another number for the row {words[at]}")
            if row == OBJECTIVE and section == "RANGES":
                raise self.source.error("the objective can have no range")
            if row >= 0 and section == "RHS":
                self.refuse_empty_range(words[at], *self.limits(row, values[row]))

    def _read_bound(self, words: list[str]) -> None:
        kind, rest = words[0].upper(), words[1:]
        if kind in ("SC", "SI"):
            raise self.source.error("the model has semi-continuous variables, and must be linear")
        valued = kind in ("UP", "LO", "FX", "LI", "UI")
        if not valued and kind not in ("FR", "MI", "PL", "BV"):
            raise self.source.error(
                f"{words[0]!r} is no type of bound (UP, LO, FX, FR, MI, PL, BV, LI, UI)"
            )
        if not 1 + valued <= len(rest) <= 3:
            raise self.source.error(
                "a bound is its type, a set's name, a column and perhaps a number"
            )
        if len(rest) == 3 or (
            len(rest) == 2
            and not valued
            and (rest[1] in self.column_of or rest[0] not in self.column_of)
        ):
            self._one_vector("BOUNDS", rest.pop(0))
        if (column := self.column_of.get(rest[0])) is None:
            if valued and rest[-1] in self.column_of:
                raise self.source.error(f"this bound on {rest[-1]} lacks its number")
            raise self.source.unknown("column", rest[0], self.column_of)
        value = self.source.number(rest[1], limit=True) if rest[1:] else 0.0
        lower = {"LO": value, "LI": value, "FX": value, "FR": -math.inf, "MI": -math.inf, "BV": 0.0}
        upper = {"UP": value, "UI": value, "FX": value, "FR": math.inf, "PL": math.inf, "BV": 1.0}
        self.refuse_empty_range(rest[0], lower.get(kind, 0), upper.get(kind, 0))
        for ends, given in ((self.lower, lower), (self.upper, upper)):
            if kind in given and column in self._binary:  # it may be fixed afterwards
                ends[column] = given[kind]
            if kind in given and ends.setdefault(column, given[kind]) != given[kind]:
                side = "a lower" if given is lower else "an upper"
                raise self.source.error(f"{rest[0]} has {side} bound already")
        if kind == "BV":
            self._binary.add(column)
        if kind in ("BV", "LI", "UI"):
            self.integer.add(column)

    def _finish(self) -> None:
        if self._objective is not None and self.row_of.get(self._objective) != OBJECTIVE:
            raise self.source.error(f"OBJNAME names {self._objective}, which is no row of type N")
        self.offset = 0.0 - self.sides.get(OBJECTIVE, 0.0)
        for row in range(len(self.kinds)):
            self.floor[row], self.ceiling[row] = self.limits(row, self.sides.get(row, 0.0))
        names = [*self.column_of]
        bare = sorted(self.integer - self.lower.keys() - self.upper.keys())
        self.upper |= dict.fromkeys(bare, 1.0)
        self.remark(
            "no bounds are given for the integer {}, which are read as 0 and 1",
            [names[k] for k in bare],
        )
        free = [name for name, row in self.row_of.items() if row == FREE]
        self.remark("the first row of type N is the objective; {} of that type is left out", free)
        if not self._has_sense and re.match(r"\*SENSE:\s*Max", self.source.text):
            self.sense = Sense.MAX
            self.remark("it is maximised, as PuLP's comment {} says", ["*SENSE:Maximize"])
