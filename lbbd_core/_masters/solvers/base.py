"""What the Pyomo master asks of a solver, in that solver's own terms: columns and a minimum."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

from lbbd_core._errors import NumericalTrouble, RunError
from lbbd_core._linear.conditioning import too_big
from lbbd_core._linear.matrix import Matrix, Row
from lbbd_core._masters.views import report_tree
from lbbd_core._model.candidate import Incumbent
from lbbd_core._model.master import Search, Verdict
from lbbd_core._tolerances import LP_REDUCED_COST


@dataclass(frozen=True)
class Solved:
    """How a solve ended. ``bound`` is proven, and ``finished`` means an exhausted search."""

    bound: float = -math.inf
    point: Sequence[float] | None = None
    finished: bool = False


class Session:
    """One solve's link to the run."""

    _defers_exact_tasks = False
    """Whether a suggestion gets its relaxations in full, and its exact tasks only rarely."""

    def __init__(
        self, matrix: Matrix, search: Search, check_improving: bool, proves: bool = True
    ) -> None:
        self.search = search
        self.budget = search.budget
        self.error: BaseException | None = None
        self.proves = proves
        """Whether the solver's bounds count."""
        self._matrix = matrix
        self._check_improving = check_improving
        self._reported = -math.inf
        self._started_from: Incumbent | None = None

    @property
    def stopped(self) -> bool:
        return self.error is not None or self.budget.expired()

    def cutoff(self) -> float:
        """Halfway between the run's cutoff and its incumbent. The run's own lies just above the
        next better objective, and a solver's tolerance can lose a solution that is so close."""
        cutoff, incumbent = self.search.cutoff, self.search.incumbent
        middle = cutoff if incumbent is None else (cutoff + incumbent.objective) / 2
        return self._matrix.to_solver(middle)

    def start(self) -> dict[int, float]:
        """The columns that the incumbent fixes. It is empty unless the incumbent is new."""
        incumbent = self.search.incumbent
        if incumbent is None or incumbent is self._started_from:
            return {}
        self._started_from = incumbent
        return self._matrix.pinned(incumbent.values)

    def suggest(self, point: Sequence[float]) -> Verdict:
        """For a point that the solver could as well ignore, such as a heuristic's."""
        with self._blaming_big_ms(point):
            return self._for_the_solver(self.search.suggest(self._matrix.candidate(point)), point)

    def improved(self, point: Sequence[float]) -> None:
        if self._check_improving and self.error is None:
            self.suggest(point)

    def bounded(self, bound: float) -> None:
        if self._reported < bound < math.inf and self.proves and self.error is None:
            self._reported = bound
            proven = min(bound, self.cutoff()) - self._matrix.noise
            self.search.report_bound(self._matrix.from_solver(proven))

    def searched(self, nodes: int | None, root_bound: float | None = None) -> None:
        """For the statistics, after a solve: its nodes, and its bound at the root if known."""
        root = None if root_bound is None else self._matrix.from_solver(root_bound)
        report_tree(self.search, nodes, root if self.proves else None)

    def check(self, point: Sequence[float]) -> Verdict:
        """For a point that a tree cannot go past. A verdict with neither acceptance nor cuts ends
        the run: the solver may then drop the point, and its bounds no longer count."""
        verdict = Verdict(False, (), {})
        if not self.stopped:
            with self._blaming_big_ms(point):
                verdict = self.search.check(self._matrix.candidate(point))
        if not verdict.accepted and not verdict.cuts and self.error is None:
            self.proves = False
        return self._for_the_solver(verdict, point)

    def _for_the_solver(self, verdict: Verdict, point: Sequence[float]) -> Verdict:
        """A point that the solver's rows cannot exclude is one of its relaxation, and it may take
        that for a solution. Its bound stays valid, and the run goes on from there."""
        if verdict.cuts and all(self._matrix._lets_through(cut, point) for cut in verdict.cuts):
            return Verdict(True, (), verdict.outcomes)
        return verdict

    @contextmanager
    def callback(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Wraps a callback's body. It keeps what is raised, which a solver would swallow, and
        interrupts at once on a stop, so that where a run ends does not depend on timing."""
        try:
            yield
        except BaseException as error:
            self.error = self.error or error
        if self.stopped:
            interrupt()

    @contextmanager
    def _blaming_big_ms(self, point: Sequence[float]) -> Iterator[None]:
        try:
            yield
        except RunError as error:
            if type(error) is RunError and (row := self._matrix.slipped(point)) is not None:
                raise NumericalTrouble(f"{too_big(row)}. It has led to this: {error}") from error
            raise


class Solver(ABC):
    """A solver for a ``PyomoMaster``. One object serves all the solves of a run."""

    name: ClassVar[str]
    big_m_limit: ClassVar[float] = 1e10
    """It may lose solutions where an integer's coefficient is this many times a row's smallest."""

    _overlooked: ClassVar[float] = 1 / LP_REDUCED_COST
    """It may overlook a coefficient beside a continuous one that is this many times as large."""

    _verifies: ClassVar[bool] = False
    """Whether it works its bounds out again, and so can be given any numbers as they are."""

    def __init__(self, matrix: Matrix, options: Mapping[str, Any]) -> None:
        self.matrix = matrix
        self.options = options
        self.new_rows: list[Row] = []
        """Cuts that wait to go in, since a solver takes none at an arbitrary moment."""

    def take_new_rows(self) -> list[Row]:
        rows = self.new_rows[:]
        del self.new_rows[: len(rows)]  # another thread may be adding one
        return rows

    def _rows_arrived(self) -> None:
        pass

    @classmethod
    def _load(cls, notify: Callable[[str], None]) -> None:
        pass

    @abstractmethod
    def solve(self, session: Session) -> Solved: ...

    def branch_and_check(self, session: Session) -> Solved:
        """Search one tree, taking no solution that ``session.check`` has not accepted."""
        raise NotImplementedError

    @classmethod
    def accepts(cls, option: str, value: Any) -> bool:
        """Whether the solver has this option and takes this value, as far as it can be asked."""
        return False

    @classmethod
    def unavailable(cls) -> str | None:
        """Why the solver cannot run here, such as a missing licence."""
        return None
