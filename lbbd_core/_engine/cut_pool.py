"""The cuts that a run has made, and the test of one against a checked solution."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from lbbd_core._masters.portfolio.separation_oracle import Made
from lbbd_core._model.algebra import Cut, Var
from lbbd_core._model.candidate import DerivedValues
from lbbd_core._model.subproblem import MEAN


class Counted(NamedTuple):
    """What the statistics know of a cut. Its kind is unknown if it comes from a checkpoint."""

    generator: str
    size: int
    is_optimality_cut: bool | None


class CutPool:
    """It keeps the cuts that the master gets. *Passing* cuts only serve an LP for a while, which
    may drop them again, and so they are only counted."""

    def __init__(self) -> None:
        self._kept: dict[Cut, Counted] = {}
        self._passing: dict[int, Counted] = {}
        """By their hashes."""
        self._lock = threading.Lock()

    def __contains__(self, cut: Cut) -> bool:
        return cut in self._kept

    def keep(self, cut: Cut, generator: str, is_optimality_cut: bool | None) -> None:
        with self._lock:
            self._kept[cut] = Counted(generator, len(cut.terms), is_optimality_cut)
            self._passing.pop(hash(cut), None)

    def count_passing(self, cuts: Iterable[Made]) -> None:
        with self._lock:
            for cut, generator, is_optimality_cut in cuts:
                if cut not in self._kept:
                    counted = Counted(generator.name, len(cut.terms), is_optimality_cut)
                    self._passing.setdefault(hash(cut), counted)

    @property
    def kept(self) -> dict[Cut, str]:
        """Each with the name of its generator."""
        with self._lock:
            return {cut: counted.generator for cut, counted in self._kept.items()}

    @property
    def kept_count(self) -> int:
        return len(self._kept)

    @property
    def count(self) -> int:
        """Of kept and passing cuts."""
        return len(self._kept) + len(self._passing)

    @property
    def counted(self) -> list[Counted]:
        with self._lock:
            return [*self._kept.values(), *self._passing.values()]


def removes(cut: Cut, values: Mapping[Var, float], noise: float) -> bool:
    """Whether the cut surely excludes a solution with these values. ``noise`` is the relative
    tolerance of solutions and cuts that come from LPs."""
    if isinstance(values, DerivedValues):
        return values.are_sure_of(cut.terms) and cut.excludes(values)
    if not (excludes := cut.excludes(values)) or not noise:
        return excludes
    if any(var.name == MEAN and var not in values for var in cut.terms):
        return False  # a solution from outside comes without its tasks' values
    parts = cut._parts(values)
    size = sum(max(abs(a), abs(part)) for a, part in zip(cut.terms.values(), parts, strict=True))
    return cut.lower - sum(parts) > 10 * noise * size
