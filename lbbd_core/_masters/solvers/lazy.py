"""Both engines for the solvers that take lazy constraints in a callback."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import Any, ClassVar

from lbbd_core._errors import RunError
from lbbd_core._linear.matrix import Matrix, NoOptimum, Row
from lbbd_core._masters.solvers.base import Session, Solved, Solver
from lbbd_core._masters.solvers.lazy_cuts import LazyCuts, Restart
from lbbd_core._model.algebra import Domain
from lbbd_core._tolerances import LOOSE_GAP, TIGHT_GAP


class Ending(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()  # under the cutoff
    INFEASIBLE_OR_UNBOUNDED = auto()
    UNBOUNDED = auto()
    INACCURATE = auto()  # the presolved model's optimum breaks the original model
    LIMIT = auto()


class LazySolver(Solver):
    """A subclass only translates: rows and callbacks to its library, and statuses from it.

    Rows that are marked lazy are passed on as such only in a tree. CPLEX can end on a point that
    breaks one, and only the tree's callback refuses that point.
    """

    title: ClassVar[str]
    library_errors: ClassVar[tuple[type[Exception], ...]]

    def __init__(self, matrix: Matrix, options: Mapping[str, Any]) -> None:
        super().__init__(matrix, options)
        self.in_tree: bool | None = None
        """Whether the model that is loaded is for branch-and-check. None while there is none."""
        self.dual_reductions = True
        """Whether presolve may make them. They are given up after a doubtful ending."""
        self._lazy_rows = True
        self._cuts: list[Row] = []

    @abstractmethod
    def load(self, domains: Sequence[Domain], costs: Sequence[float]) -> None: ...

    @abstractmethod
    def add_rows(self, rows: Sequence[Row]) -> None: ...

    @abstractmethod
    def optimize(self, session: Session, lazy_cuts: LazyCuts | None, cutoff: float) -> Ending: ...

    @abstractmethod
    def best(self) -> tuple[float, Sequence[float] | None]:
        """The bound and the solution of the last solve."""

    @abstractmethod
    def too_large(self, error: Any) -> bool:
        """Whether an error of the library is its licence's limit on size."""

    def nodes(self) -> int | None:
        """Those of the last solve, for the statistics."""
        return None

    def solve(self, session: Session) -> Solved:
        return self._search(session, None)

    def branch_and_check(self, session: Session) -> Solved:
        while True:
            solved = self._search(session, LazyCuts(self, session))
            if not isinstance(session.error, Restart):
                return solved
            session.error = None
            self._lazy_rows = False  # the cuts that caused the restart must be ordinary rows

    def ranks(self) -> dict[int, int]:
        """The integer columns' branching priorities as 0, 1, 2 and so on, if they differ."""
        matrix = self.matrix
        given = {c: matrix.priorities.get(c, 0) for c, d in enumerate(matrix.domains) if d.integer}
        levels = {level: rank for rank, level in enumerate(sorted({*given.values()}))}
        return {c: levels[level] for c, level in given.items()} if len(levels) > 1 else {}

    def _search(self, session: Session, lazy_cuts: LazyCuts | None) -> Solved:
        matrix = self.matrix
        try:
            ending = self._optimize_with_new_rows(session, lazy_cuts)
            if session.error is None and self.dual_reductions and _is_doubtful(ending, matrix):
                self._lazy_rows = self.dual_reductions = False
                self._load_model()
                ending = self._optimize_with_new_rows(session, lazy_cuts)
            if session.error is not None:
                return Solved()
            session.searched(self.nodes())
            if ending is Ending.INACCURATE:
                raise RunError(f"{self.title} failed: its solution breaks the master's constraints")
            if ending is Ending.UNBOUNDED:
                matrix.unbounded()
            if ending is Ending.INFEASIBLE_OR_UNBOUNDED:
                matrix.no_optimum()
            if ending not in (Ending.OPTIMAL, Ending.LIMIT):
                return Solved(session.cutoff(), finished=True)
            bound, point = self.best()
        except self.library_errors as error:
            session.error = session.error or RunError(self._explained(error))
            return Solved()
        return Solved(
            min(finite_bound(bound), session.cutoff()),
            point and point[: len(matrix.keys)],
            ending is Ending.OPTIMAL,
        )

    def _optimize_with_new_rows(self, session: Session, lazy_cuts: LazyCuts | None) -> Ending:
        if self.in_tree != (lazy_cuts is not None):
            self.in_tree = lazy_cuts is not None
            self._load_model()
        rows = self.take_new_rows()
        self._cuts += rows
        self._pass_on(rows)
        return self.optimize(session, lazy_cuts, _just_above_the_incumbent(self.matrix, session))

    def _load_model(self) -> None:
        domains, costs = self.matrix.domains, self.matrix.costs
        if not any(domain.integer for domain in domains):  # an LP would get no callbacks
            domains, costs = [*domains, Domain(0.0, 1.0, integer=True)], [*costs, 0.0]
        self.load(domains, costs)
        self._pass_on([*self.matrix.rows, *self._cuts])

    def _pass_on(self, rows: Sequence[Row]) -> None:
        if not (self.in_tree and self._lazy_rows):
            rows = [replace(row, lazy=False) if row.lazy else row for row in rows]
        self.add_rows(rows)

    def _explained(self, error: Exception) -> str:
        if not self.too_large(error):
            return f"{self.title} failed: {' '.join(str(error).split())}"
        return (
            f"the master, with {len(self.matrix.keys):,} variables and {len(self.matrix.rows):,} "
            f"constraints before cuts, is too large for this {self.title} licence; install a full "
            "licence, or set master.solver to highs or scip"
        )


def finite_bound(bound: float) -> float:
    """Solvers give a huge number, of either sign, for a bound that they do not have."""
    return bound if abs(bound) < 1e20 else -math.inf


def _is_doubtful(ending: Ending, matrix: Matrix) -> bool:
    """Whether a solve without lazy rows and dual reductions may end better.

    A master can seem unbounded only for want of its lazy rows, and dual reductions can leave it
    open whether it is unbounded or infeasible.
    """
    if ending is Ending.INFEASIBLE_OR_UNBOUNDED:
        try:
            matrix.no_optimum()
        except NoOptimum:
            return True
    return ending in (Ending.UNBOUNDED, Ending.INACCURATE)


def _just_above_the_incumbent(matrix: Matrix, session: Session) -> float:
    """A lower cutoff would make the solver refuse the incumbent as its start."""
    if (incumbent := session.search.incumbent) is None:
        return math.inf
    objective = matrix.to_solver(incumbent.objective)
    return objective + LOOSE_GAP + TIGHT_GAP * abs(objective)
