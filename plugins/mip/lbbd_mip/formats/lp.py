"""The LP format of CPLEX, as Pyomo, PuLP, linopy, JuMP, Gurobi, HiGHS and SCIP write it."""

from __future__ import annotations

import math
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from lbbd_core import InputError, Sense
from lbbd_mip.formats.draft import Draft
from lbbd_mip.formats.source import Source

_TOKEN = re.compile(
    r"""(?P<sign>[+-](?!>))
      | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?(?![\d.]))
      | (?P<relation>[<>]=?|=[<>]?)
      | (?P<name>[^\s\d.+\-*^:<>=\[\]](?:\[[^\s\]]*\]|\([^\s)]*\)|[^\s+\-*^:<>=\[\]])*)
      | (?P<other>->|::|[\d.]+|\S)""",
    re.VERBOSE,
)
_SECTIONS = {
    spelling: section
    for section, spellings in {
        "min": "min,minimize,minimise,minimum",
        "max": "max,maximize,maximise,maximum",
        "rows": "subject to,such that,st,s.t.,st.,lazy constraints",
        "bounds": "bounds,bound",
        "general": "general,generals,gen,integer,integers",
        "binary": "binary,binaries,bin",
        "semi-continuous variables": "semi,semis",
        "SOS constraints": "sos",
        "general constraints": "general constraints,gencons",
        "a piecewise-linear objective": "pwlobj",
        "user cuts": "user cuts",
        "end": "end",
    }.items()
    for spelling in spellings.split(",")
}


class Token(NamedTuple):
    kind: str
    text: str
    line: int
    starts_line: bool = False


def read_lp(path: Path) -> Draft:
    return _Lp(Source(path))


def _tokens(text: str) -> Iterator[Token]:
    text = re.sub(r"(?im)^(\s*semi)-continuous\b", r"\1", text)
    number = 0
    for number, line in enumerate(text.split("\n"), 1):
        first = True
        for found in _TOKEN.finditer(line.partition("\\")[0]):
            yield Token(found.lastgroup or "", found[0], number, first)
            first = False
    while True:
        yield Token("nothing", "", number, True)


class _Lp(Draft):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._rest = _tokens(source.text)
        self._ahead = deque(next(self._rest) for _ in range(3))
        self._binary: set[int] = set()
        self._unused: list[str] = []
        if (section := self._section()) not in ("min", "max"):
            raise self._expected("Minimize or Maximize, as in the LP format of CPLEX")
        self.sense = Sense[section.upper()]
        self._read_objective()
        while (opened := self._section()) != "end":
            if opened is None:
                self._read_statement(section)
            elif (section := opened) in ("min", "max"):
                raise source.error("the model has several objectives, and may have one")
        if self._ahead[0].kind != "nothing":
            raise self._expected("nothing after End")
        self.remark("{} is declared, but is in no row and has no cost", self._unused)
        for column in self._binary:
            self.lower[column] = max(self.lower.get(column, 0.0), 0.0)
            self.upper[column] = min(self.upper.get(column, 1.0), 1.0)

    def _take(self) -> Token:
        self._ahead.append(next(self._rest))
        self.source.line = self._ahead[0].line
        return self._ahead.popleft()

    def _expected(self, wanted: str) -> InputError:
        token = self._take()
        if token.kind == "nothing":
            return self.source.error("the file ends before its End, and may be cut off")
        if kind := {
            "[": "quadratic terms",
            "^": "quadratic terms",
            "*": "quadratic terms",
            "->": "indicator constraints",
            "::": "SOS constraints",
        }.get(token.text):
            return self.source.error(f"the model has {kind}, and must be linear")
        return self.source.error(f"expected {wanted}, and found {token.text!r}")

    def _opening(self) -> list[str]:
        """The words of the section's heading that comes next, if one does."""
        first, second, _ = self._ahead
        if first.kind != "name" or not first.starts_line:
            return []
        words = [first.text.lower(), second.text.lower()]
        if " ".join(words) in _SECTIONS and not second.starts_line:
            return words
        is_column = first.text in self.column_of and second.kind != "nothing"
        return words[:1] if words[0] in _SECTIONS and second.text != ":" and not is_column else []

    def _section(self) -> str | None:
        words = self._opening()
        for _ in words:
            self._take()
        return _SECTIONS.get(" ".join(words))

    def _read_statement(self, section: str) -> None:
        if section == "rows":
            return self._read_row()
        if section == "bounds":
            return self._read_bound()
        if section in ("general", "binary"):
            if self._ahead[0].kind != "name":
                raise self._expected("a variable's name")
            self.integer.add(column := self._declared())
            return self._binary.add(column) if section == "binary" else None
        if section in ("min", "max") or self._ahead[0].kind == "nothing":
            raise self._expected("+, - or Subject To")
        self._take()
        raise self.source.error(f"the model has {section}, and must be linear")

    def _declared(self) -> int:
        """Outside the rows, a new name may well be a heading that is misspelt."""
        name = self._take().text
        if name not in self.column_of:
            self._unused.append(name)
        return self.column(name)

    def _label(self) -> str | None:
        if self._ahead[1].text != ":" or self._ahead[0].kind not in ("name", "number"):
            return None
        return (self._take(), self._take())[0].text

    def _read_objective(self) -> None:
        if self._ahead[0].text.lower() == "multi":
            raise self.source.error("the model has several objectives, and may have one")
        self._label()
        terms, self.offset = self._sum()
        self.refuse_empty_range("the objective", abs(self.offset), 0)
        for column, cost in terms.items():
            self.costs[column] = cost

    def _sum(self) -> tuple[dict[int, float], float]:
        terms: dict[int, float] = {}
        constant, ahead, first = 0.0, self._ahead, True
        while ahead[0].kind == "sign" or (
            first and ahead[0].kind in ("number", "name") and not self._opening()
        ):
            first, factor = False, self._signs()
            if numbered := ahead[0].kind == "number" or ahead[0].text.lower() in (
                "inf",
                "infinity",
            ):
                factor *= self.source.number(self._take().text, limit=True)
            if ahead[0].kind == "name" and not (numbered and self._opening()):
                if math.isinf(factor):
                    raise self.source.error(f"the coefficient of {ahead[0].text} is too large")
                column = self.column(self._take().text)
                terms[column] = terms.get(column, 0.0) + factor
            elif numbered:
                constant += factor
            else:
                raise self._expected("a number or a variable")
        return terms, constant

    def _signs(self) -> float:
        factor = 1.0
        while self._ahead[0].kind == "sign":
            factor *= -1 if self._take().text == "-" else 1
        return factor

    def _limit(self) -> float:
        factor, token = self._signs(), self._ahead[0]
        if token.kind != "number" and token.text.lower() not in ("inf", "infinity"):
            raise self._expected("a number")
        return factor * self.source.number(self._take().text, limit=True)

    def _relation(self) -> int:
        """1 for at most, -1 for at least, and 0 for equal."""
        if self._ahead[0].kind != "relation":
            raise self._expected("+, -, <=, >= or =")
        text = self._take().text
        return ("<" in text) - (">" in text)

    def _read_row(self) -> None:
        name = self._label() or f"R{len(self.floor) + 1}"
        terms, constant = self._sum()
        limits, ahead = [], self._ahead
        way = self._relation()
        after = ahead[1] if ahead[0].kind != "sign" else ahead[2]
        named = "name" in (ahead[0].kind, ahead[1].kind if ahead[0].kind == "sign" else "")
        if not terms and (named or (after.kind == "name" and not after.starts_line)):
            limits.append((-way, constant))
            terms, constant = self._sum()
            if ahead[0].kind == "relation":
                limits.append((self._relation(), self._limit()))
        else:
            limits.append((way, self._limit()))
        if not ahead[0].starts_line and ahead[1].text != ":":
            raise self._expected("the end of the row, whose right side is one number")
        self.refuse_empty_range(name, abs(constant), 0)
        low, high = self._range(name, limits)
        row = self.add_row(
            name,
            -math.inf if low is None else low - constant,
            math.inf if high is None else high - constant,
        )
        for column, entry in terms.items():
            if entry:
                self.add_entry(row, column, entry)

    def _read_bound(self) -> None:
        ahead, limits = self._ahead, []
        if ahead[0].kind != "name" or ahead[0].text.lower() in ("inf", "infinity"):
            limit = self._limit()
            limits.append((-self._relation(), limit))
        if ahead[0].kind != "name":
            raise self._expected("a variable's name")
        name, column = ahead[0].text, self._declared()
        if not limits and ahead[0].text.lower() == "free":
            self._take()
            limits = [(-1, -math.inf), (1, math.inf)]
        elif not limits or ahead[0].kind == "relation":
            limits.append((self._relation(), self._limit()))
        for ends, end in zip((self.lower, self.upper), self._range(name, limits), strict=True):
            if end is not None:
                ends[column] = end

    def _range(
        self, name: str, limits: list[tuple[int, float]]
    ) -> tuple[float | None, float | None]:
        if len(limits) > 1 and limits[0][0] * limits[1][0] != -1:
            raise self.source.error(f"the two limits on {name} must be a lower and an upper one")
        low, high = (next((end for way, end in limits if way != other), None) for other in (1, -1))
        self.refuse_empty_range(name, low or 0, high or 0)
        return low, high
