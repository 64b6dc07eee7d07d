"""Both engines for the solvers that take lazy constraints in a callback."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from typing import Any, ClassVar

from lbbd_core._errors import RunError
from lbbd_core._masters.matrix import Matrix, Row
from lbbd_core._masters.solver import Session, Solved, Solver
from lbbd_core._masters.tree import Restart, Tree
from lbbd_core._model.algebra import Domain


class Ending(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()  # under the cutoff
    INFEASIBLE_OR_UNBOUNDED = auto()
    UNBOUNDED = auto()
    LIMIT = auto()


class LazySolver(Solver):
    """A subclass only translates: rows and callbacks to its library, and statuses from it."""

    title: ClassVar[str]
    library_errors: ClassVar[tuple[type[Exception], ...]]

    def __init__(self, matrix: Matrix, options: Mapping[str, Any]) -> None:
        super().__init__(matrix, options)
        self._loaded = False

    @abstractmethod
    def load(self, domains: Sequence[Domain], costs: Sequence[float]) -> None: ...

    @abstractmethod
    def add_rows(self, rows: Sequence[Row]) -> None: ...

    @abstractmethod
    def optimize(self, session: Session, tree: Tree | None, cutoff: float) -> Ending: ...

    @abstractmethod
    def best(self) -> tuple[float, Sequence[float] | None]:
        """The bound and the solution of the last solve."""

    @abstractmethod
    def too_large(self, error: Any) -> bool:
        """Whether an error of the library is its licence's limit on size."""

    def solve(self, session: Session) -> Solved:
        return self._search(session, None)

    def branch_and_check(self, session: Session) -> Solved:
        while True:
            solved = self._search(session, Tree(self, session))
            if not isinstance(session.error, Restart):
                return solved
            session.error = None

    def ranks(self) -> dict[int, int]:
        """The integer columns' branching priorities as 0, 1, 2 and so on, if they differ."""
        matrix = self.matrix
        given = {c: matrix.priorities.get(c, 0) for c, d in enumerate(matrix.domains) if d.integer}
        levels = {level: rank for rank, level in enumerate(sorted({*given.values()}))}
        return {c: levels[level] for c, level in given.items()} if len(levels) > 1 else {}

    def _search(self, session: Session, tree: Tree | None) -> Solved:
        matrix = self.matrix
        try:
            self._load_once()
            self.add_rows(self.take_new_rows())
            ending = self.optimize(session, tree, _just_above_the_incumbent(matrix, session))
            if session.error is not None:
                return Solved()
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

    def _load_once(self) -> None:
        if not self._loaded:
            domains, costs = self.matrix.domains, self.matrix.costs
            if not any(domain.integer for domain in domains):  # an LP would get no callbacks
                domains, costs = [*domains, Domain(0.0, 1.0, integer=True)], [*costs, 0.0]
            self.load(domains, costs)
            self.add_rows(self.matrix.rows)
            self._loaded = True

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


def _just_above_the_incumbent(matrix: Matrix, session: Session) -> float:
    """A lower cutoff would make the solver refuse the incumbent as its start."""
    if (incumbent := session.search.incumbent) is None:
        return math.inf
    objective = matrix.to_solver(incumbent.objective)
    return objective + 1e-5 + 1e-9 * abs(objective)
