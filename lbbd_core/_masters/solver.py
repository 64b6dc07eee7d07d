"""What the Pyomo master asks of a solver, in that solver's own terms: columns and a minimum."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lbbd_core._model.master import Search

if TYPE_CHECKING:
    from lbbd_core._masters.matrix import Matrix, Row


@dataclass(frozen=True)
class Solved:
    bound: float = -math.inf
    point: Sequence[float] | None = None
    finished: bool = False


class Session:
    """One solve's link to the run."""

    def __init__(self, matrix: Matrix, search: Search, check_improving: bool) -> None:
        self.search = search
        self.budget = search.budget
        self.error: BaseException | None = None
        self._matrix = matrix
        self._check_improving = check_improving
        self._reported = -math.inf

    def cutoff(self) -> float:
        """Halfway between the run's cutoff and its incumbent. The run's own lies just above the
        next better objective, and a solver's tolerance can lose a solution that is so close."""
        cutoff, incumbent = self.search.cutoff, self.search.incumbent
        middle = cutoff if incumbent is None else (cutoff + incumbent.objective) / 2
        return self._matrix.to_solver(middle)

    def improved(self, point: Sequence[float]) -> None:
        if self._check_improving and self.error is None:
            self.search.suggest(self._matrix.candidate(point))

    def bounded(self, bound: float) -> None:
        if self._reported < bound < math.inf and self.error is None:
            self._reported = bound
            self.search.report_bound(self._matrix.from_solver(min(bound, self.cutoff())))

    @contextmanager
    def callback(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Solvers swallow what a callback raises. Keep it for the master, and end the solve."""
        try:
            yield
        except BaseException as error:
            self.error = self.error or error
        if self.error is not None:
            interrupt()


class Solver(ABC):
    def __init__(self, matrix: Matrix, options: Mapping[str, Any]) -> None:
        self.matrix = matrix
        self.options = options
        self.new_rows: list[Row] = []
        """Cuts that wait to go in, since a solver takes none at an arbitrary moment."""

    def take_new_rows(self) -> list[Row]:
        rows, self.new_rows = self.new_rows, []
        return rows

    @abstractmethod
    def solve(self, session: Session) -> Solved: ...

    @classmethod
    def accepts(cls, option: str, value: Any) -> bool:
        """Whether the solver has this option and takes this value, as far as it can be asked."""
        return True
