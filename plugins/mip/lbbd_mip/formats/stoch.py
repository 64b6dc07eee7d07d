"""The distributions of an SMPS program, as independent factors."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation

from lbbd_mip.formats.mps import FREE, OBJECTIVE, Mps
from lbbd_mip.formats.source import Source
from lbbd_mip.instance import Bools

Place = tuple[str, int]
"""A field of the program, and a position in it."""

WIDEST_ROUNDING = 0.0101
_WAYS: dict[str, Callable[[float, float], float]] = {
    "REPLACE": lambda old, new: new,
    "ADD": lambda old, new: old + new,
    "MULTIPLY": lambda old, new: old * new,
}


@dataclass
class Factor:
    """Outcomes that exclude each other. What one leaves out stays as it is in the core."""

    name: str
    line: int
    outcomes: list[dict[Place, float]] = field(default_factory=list)
    probabilities: list[float] = field(default_factory=list)
    labels: dict[str, int] = field(default_factory=dict)
    rounding: float = 1e-9


class Stoch:
    """It adds to the core the entries that only scenarios have. A random cost of the first stage
    is replaced there by its mean."""

    def __init__(self, source: Source, core: Mps, columns: Bools, rows: Bools) -> None:
        self._source, self._core, self._columns, self._rows = source, core, columns, rows
        self._entry_of = {
            pair: k for k, pair in enumerate(zip(core.rows, core.columns, strict=True))
        }
        self._factors: dict[str, Factor] = {}
        self._owners: dict[Place, Factor] = {}
        self._factor: Factor | None = None
        self._given: set[Place] = set()
        self._way = _WAYS["REPLACE"]
        self._read()
        self.factors = [*self._factors.values()]
        for factor in self.factors:
            self._normalise(factor)
        self._average_first_stage()

    def _read(self) -> None:
        readers = {"INDEP": self._independent, "BLOCKS": self._block, "SCENARIOS": self._scenario}
        read = None
        for text, words in self._source.records():
            if text[0].isspace() or (
                read is not None and len(words) > 2 and words[0].upper() not in readers
            ):
                if read is None:
                    raise self._source.error("this is before any INDEP, BLOCKS or SCENARIOS")
                read(words)
            elif (word := words[0].upper()) in readers:
                read, self._factor, self._way = readers[word], None, _WAYS["REPLACE"]
                for option in map(str.upper, words[1:]):
                    if option != "DISCRETE" and option not in _WAYS:
                        raise self._source.error(
                            f"the distribution must be DISCRETE, and not {option}"
                        )
                    self._way = _WAYS.get(option, self._way)
            elif word not in ("STOCH", "NAME"):
                raise self._source.unknown("section", words[0], [*readers, "ENDATA"])

    def _independent(self, words: list[str]) -> None:
        size = 4 if self._is_bound(words) else 3
        if len(words) - size not in (1, 2):
            raise self._source.error(
                "expected a column, a row, a value, perhaps a period, and a probability"
            )
        name = f"the bound {words[0]} of {words[2]}"
        if size == 3:
            own = words[0] in self._core.column_of
            name = f"{words[0]} in {words[1]}" if own else f"the side of {words[1]}"
        self._open(name, words[-1], {})
        self._change(words[:size])

    def _block(self, words: list[str]) -> None:
        if words[0] != "BL" or len(words) not in (3, 4) or self._is_change(words):
            return self._change(words)
        known = self._factors.get(name := f"the block {words[1]}")
        self._open(name, words[-1], known.outcomes[0] if known else {})

    def _scenario(self, words: list[str]) -> None:
        if words[0] != "SC" or self._is_change(words):
            return self._change(words)
        if len(words) not in (4, 5):
            raise self._source.error("expected SC, a name, a parent, a probability and a period")
        known, parent = self._factors.get("the scenarios", Factor("", 0)), words[2].strip("'")
        if parent not in known.labels and parent.upper() != "ROOT":
            raise self._source.unknown("parent", parent, [*known.labels, "ROOT"])
        if words[1] in known.labels or "@" in words[1]:
            raise self._source.error(
                f"a scenario needs a name of its own, with no @, unlike {words[1]}"
            )
        inherited = known.outcomes[known.labels[parent]] if parent in known.labels else {}
        labels = self._open("the scenarios", words[3], inherited).labels
        labels[words[1]] = len(labels)

    def _open(self, name: str, probability: str, inherited: dict[Place, float]) -> Factor:
        factor = self._factor = self._factors.setdefault(name, Factor(name, self._source.line))
        if not 0 <= (value := self._source.number(probability)) <= 1:
            raise self._source.error(f"{probability} is no probability")
        factor.outcomes.append(dict(inherited))
        factor.probabilities.append(value)
        try:
            factor.rounding += 0.5 * 10.0 ** min(0, int(Decimal(probability).as_tuple().exponent))
        except InvalidOperation:
            factor.rounding += 1e-6
        self._given = set()
        return factor

    def _is_change(self, words: list[str]) -> bool:
        return words[0] in self._core.column_of and words[1] in self._core.row_of

    def _is_bound(self, words: list[str]) -> bool:
        return len(words) > 3 and words[0] in ("UP", "LO", "FX") and not self._is_change(words)

    def _change(self, words: list[str]) -> None:
        if (factor := self._factor) is None:
            raise self._source.error("this is before any line with BL or SC")
        if self._is_bound(words) and len(words) == 4:
            changes = self._bound(*words)
        elif len(words) in (3, 5):
            changes = [
                c
                for at in range(1, len(words), 2)
                for c in self._number(words[0], *words[at : at + 2])
            ]
        else:
            raise self._source.error("expected a column, and one or two rows with a number each")
        for place, value in changes:
            if place in self._given:
                raise self._source.error("this outcome has a number for that place already")
            if (owner := self._owners.setdefault(place, factor)) is not factor:
                raise self._source.error(f"that place is random already, in {owner.name}")
            self._given.add(place)
            factor.outcomes[-1][place] = value

    def _bound(self, kind: str, _: str, name: str, word: str) -> list[tuple[Place, float]]:
        core, value = self._core, self._source.number(word, limit=True)
        if (column := core.column_of.get(name)) is None:
            raise self._source.unknown("column", name, core.column_of)
        if not self._columns[column]:
            raise self._source.error(f"{name} is of the first stage, whose bounds cannot be random")
        lower, upper = (
            self._way(end, value)
            for end in (core.lower.get(column, 0.0), core.upper.get(column, math.inf))
        )
        if column in core.integer and math.isfinite(lower + upper):
            lower, upper = math.ceil(lower - 1e-6), math.floor(upper + 1e-6)
        core.refuse_empty_range(name, lower if kind != "UP" else 0, upper if kind != "LO" else 0)
        return [(("lower", column), lower)] * (kind != "UP") + [(("upper", column), upper)] * (
            kind != "LO"
        )

    def _number(self, name: str, row_name: str, word: str) -> list[tuple[Place, float]]:
        core, source = self._core, self._source
        if (row := core.row_of.get(row_name)) is None:
            raise source.unknown("row", row_name, core.row_of)
        value, column = source.number(word), core.column_of.get(name)
        sides = {"RHS", "RIGHT", core.vectors.get("RHS", "RHS").upper()}
        if name == core.vectors.get("RANGES") and name.upper() not in sides:
            raise source.error("a range cannot be random")
        if (
            column is None
            and name.upper() not in sides
            and ("RHS" in core.vectors or not name.upper().startswith("RHS"))
        ):
            raise source.unknown("column", name, [core.vectors.get("RHS", "RHS"), *core.column_of])
        if row == FREE:
            return []
        if row == OBJECTIVE:
            if column is None:
                return [(("offset", 0), -self._way(-core.offset, value))]
            return [(("costs", column), self._way(core.costs[column], value))]
        if not self._rows[row]:
            raise source.error(f"{row_name} is of the first stage, whose rows cannot be random")
        if column is None:
            limits = core.limits(row, self._way(core.sides.get(row, 0.0), value))
            ends = zip(("floor", "ceiling"), limits, strict=True)
            return [((side, row), end) for side, end in ends if math.isfinite(end)]
        if (row, column) not in self._entry_of:
            self._entry_of[row, column] = len(core.entries)
            core.add_entry(row, column, 0.0)
        position = self._entry_of[row, column]
        return [(("entries", position), self._way(core.entries[position], value))]

    def _normalise(self, factor: Factor) -> None:
        total = math.fsum(factor.probabilities)
        if abs(total - 1) > min(factor.rounding, WIDEST_ROUNDING):
            self._source.line = factor.line
            raise self._source.error(
                f"the probabilities of {factor.name} add up to {total:.6g}, and not to 1"
            )
        factor.probabilities = [probability / total for probability in factor.probabilities]

    def _average_first_stage(self) -> None:
        core = self._core
        for (kind, column), factor in self._owners.items():
            if kind == "offset" or (kind == "costs" and not self._columns[column]):
                usual = core.offset if kind == "offset" else core.costs[column]
                pairs = zip(factor.probabilities, factor.outcomes, strict=True)
                mean = math.fsum(p * outcome.pop((kind, column), usual) for p, outcome in pairs)
                if kind == "offset":
                    core.offset = mean
                else:
                    core.costs[column] = mean
