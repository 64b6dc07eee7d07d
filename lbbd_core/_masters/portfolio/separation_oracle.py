"""What the root's cut loop asks of its run.

``Search.separate`` serves a tree, whose cuts stay with the solver. The root loop does more: it
chooses which of its cuts become the run's own, counts iterations, and may end the run with a proof.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from lbbd_core._linear.matrix import Matrix
from lbbd_core._model.algebra import Cut, Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.cuts import CutGenerator
from lbbd_core._model.values import ValueSubproblem


class Made(NamedTuple):
    cut: Cut
    generator: CutGenerator
    is_optimality_cut: bool
    """Whether it comes of a bound on a task's value, and not of a task without a solution."""


class Separation(NamedTuple):
    """``shortfall`` is what the point's objective lacks, or infinite if it has no solution. It is
    NaN where some relaxation gave no answer."""

    cuts: list[Made]
    shortfall: float


class SeparationOracle(Protocol):
    """The run's side of a cutting-plane method on the master's LP."""

    @property
    def subproblem(self) -> ValueSubproblem: ...

    @property
    def matrix(self) -> Matrix:
        """The master's matrix, with the estimates that the run adds to it."""

    @property
    def estimates(self) -> Sequence[Var]:
        """The variables that estimate the tasks' values."""

    @property
    def added_estimates(self) -> Sequence[Var]:
        """Those estimates that the run has added to the master's objective."""

    @property
    def separates(self) -> bool:
        """Whether there are cuts for fractional points."""

    @property
    def defers_exact_tasks(self) -> bool:
        """Whether a suggestion gets its relaxations in full, and its exact tasks only rarely."""

    @property
    def needs_a_solution(self) -> bool:
        """Whether the run should now look for a first solution, which no fractional point gives."""

    def separate(self, point: Candidate, budget: Budget, every: bool, whole: bool) -> Separation:
        """Cuts for the estimates that fall short, or for ``every`` one. A ``whole`` point is one
        of the master's, and may give a solution."""

    def keep(self, made: Made) -> None:
        """Make a cut one of the run's own, which reaches the master and the checkpoint."""

    def count_round(self, cuts: Iterable[Made]) -> None:
        """Count one iteration, in which these cuts went to the LP."""

    def close_gap(self, last: bool = False) -> bool:
        """Offer the best solution that is waiting, if it is due or this is the ``last`` call, and
        say whether the run now has its proof."""
