"""The master interface, and the handle through which a master talks to its run."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from lbbd_core._model.algebra import Cut, Domain, Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate, Incumbent
from lbbd_core._model.subproblem import Outcome, Task


@dataclass(frozen=True)
class Verdict:
    """A checked candidate. It is accepted, or has cuts that exclude it, or is undecided."""

    accepted: bool
    cuts: tuple[Cut, ...]
    outcomes: Mapping[Task, Outcome]


@dataclass(frozen=True)
class MasterResult:
    """How a master solve ended.

    ``bound`` is proven: no solution is better. It is ``sense.worst`` for an infeasible master,
    and no worse than ``search.cutoff`` where that was used to prune. ``finished`` says that the
    search was exhausted, so that ``candidate``, if there is one, is the master's optimum.
    """

    bound: float | None = None
    candidate: Candidate | None = None
    finished: bool = False


class Search(Protocol):
    """A master's view of its run. It may be used from several threads."""

    @property
    def budget(self) -> Budget: ...

    @property
    def incumbent(self) -> Incumbent | None: ...

    @property
    def cutoff(self) -> float:
        """Only what is strictly better than this can improve on the incumbent. It leaves no room
        for a solver's tolerance: give a solver a value halfway from here to the incumbent."""

    @property
    def resolution(self) -> float:
        """Every objective value is a multiple of this. It is 0 where that is not known."""

    def check(self, candidate: Candidate) -> Verdict:
        """Check a candidate that the search cannot go past without a verdict. New cuts reach
        ``Master.add_cut`` before this returns. An undecided verdict stops the run."""

    def suggest(self, candidate: Candidate) -> Verdict:
        """Check a candidate that the search could as well ignore, such as a heuristic's."""

    def check_parts(self, parts: Sequence[tuple[Any, Candidate]]) -> None:
        """For each key, check its task alone in a candidate that need be whole only for that key.
        It may give cuts, and like a suggestion it may stay undecided."""

    def offer(self, solution: Any) -> None:
        """Hand over a whole solution, in the problem's own form."""

    def report_bound(self, bound: float) -> None:
        """Hand over a proven bound on the whole problem, so that an early stop keeps it."""


class Master(ABC):
    """A relaxation of the problem, which proposes candidates and takes cuts.

    Its constructor refuses settings that it cannot honour, with an InputError, and does no more:
    models are built at the first solve.
    """

    @abstractmethod
    def add_cut(self, cut: Cut) -> None:
        """Take a cut. This is also called in the middle of a search, from inside a check."""

    @abstractmethod
    def solve(self, search: Search) -> MasterResult:
        """Solve with the cuts so far, for the classical loop."""

    def branch_and_check(self, search: Search) -> MasterResult:
        """Search one tree, taking no solution that ``search.check`` has not accepted."""
        raise NotImplementedError

    def domain(self, var: Var) -> Domain:
        """The values that a variable may take. The ready cuts use it to refuse an invalid use."""
        return Domain()

    def price(self, values: Mapping[Var, float]) -> float | None:
        """For the audit: the best objective that the master, without cuts, gives to a solution's
        values. Raise InvalidSolution if it has no such point; return None if it cannot tell."""
        return None

    def load(self, notify: Callable[[str], None]) -> None:
        """Import libraries and compile kernels before the clock starts. Announce a long wait."""
