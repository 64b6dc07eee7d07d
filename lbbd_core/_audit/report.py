"""What an audit found, and how much it looked at."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

from lbbd_core._model.algebra import Cut

Kind = Literal[
    "values", "resolution", "outcome", "monotonicity", "relaxation", "cut", "miss", "bound", "run"
]
"""Causes come before their effects: a false outcome also makes a sound generator's cut invalid."""


@dataclass(frozen=True)
class Finding:
    """One fault. ``count`` says how often its kind occurred, for the same generator."""

    kind: Kind
    message: str
    generator: str | None = None
    cut: Cut | None = None
    solution: Any = None
    count: int = 1


@dataclass(frozen=True)
class AuditReport:
    """``exhaustive`` says that every point of the master was decided. ``checked`` and
    ``unchecked`` say in words what was looked at, and what could not be. ``inconclusive`` says
    why an audit that found no fault has tested too little to pass."""

    faults: tuple[Finding, ...]
    exhaustive: bool
    solutions: int
    cuts: int
    best: float | None
    checked: tuple[str, ...] = field(repr=False)
    unchecked: tuple[str, ...] = field(repr=False)
    inconclusive: str | None = None

    @property
    def passed(self) -> bool:
        return not self.faults and not self.inconclusive

    def __str__(self) -> str:
        blocks = [
            f"FAULT: {fault.message}"
            + (f"\n  ({fault.count - 1} more like it)" if fault.count > 1 else "")
            for fault in self.faults
        ]
        for title, lines in (("Checked", self.checked), ("Not checked", self.unchecked)):
            if lines:
                blocks.append("\n".join([f"{title}:", *(f"  - {line}" for line in lines)]))
        return "\n\n".join([*blocks, self._verdict()])

    def _verdict(self) -> str:
        if self.faults:
            return f"failed: {counted(len(self.faults), 'fault')}"
        if self.inconclusive:
            return f"inconclusive: {self.inconclusive}"
        tested = counted(self.cuts, "cut") if self.cuts else "the bound"
        held = f"passed: {tested} against {counted(self.solutions, 'solution')}"
        return f"{held}, " + ("exhaustively" if self.exhaustive else "a sample and not exhaustive")


class Notebook:
    """Gathers findings, keeping the first of each kind and generator."""

    def __init__(self) -> None:
        self.checked: list[str] = []
        self.unchecked: list[str] = []
        self._faults: dict[tuple[Kind, str | None], Finding] = {}

    def fault(self, finding: Finding) -> None:
        key = (finding.kind, finding.generator)
        first = self._faults.get(key)
        self._faults[key] = finding if first is None else replace(first, count=first.count + 1)

    @property
    def faults(self) -> tuple[Finding, ...]:
        return tuple(sorted(self._faults.values(), key=lambda f: get_args(Kind).index(f.kind)))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def explained(headline: str, **details: object) -> str:
    """A headline over labelled details, which may have several lines each."""
    lines = [
        f"  {label + ':':<10} " + textwrap.indent(str(text), " " * 13).lstrip()
        for label, text in details.items()
    ]
    return "\n".join([headline, *lines])
