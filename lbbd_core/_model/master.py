"""The master interface, and the handle through which a master talks to its run."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from lbbd_core._model.algebra import Cut, Domain, Var
from lbbd_core._model.bounds import Limits
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate, Incumbent
from lbbd_core._model.settings import Bound
from lbbd_core._model.subproblem import Outcome, Subproblem, Task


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
    def problem(self) -> Any:
        """The run's ``Problem``, which has its instance, its sense and its settings."""

    @property
    def subproblem(self) -> Subproblem: ...

    @property
    def budget(self) -> Budget: ...

    @property
    def seconds(self) -> float:
        """How long the run has taken so far."""

    @property
    def incumbent(self) -> Incumbent | None: ...

    @property
    def cutoff(self) -> float:
        """Only what is strictly better than this can improve on the incumbent. It leaves no room
        for a solver's tolerance: give a solver a value halfway from here to the incumbent."""

    @property
    def resolution(self) -> float:
        """Every objective value is a multiple of this. It is 0 where that is not known."""

    @property
    def last_failed(self) -> Candidate | None:
        """The latest candidate that was not accepted, whoever proposed it. A heuristic may try to
        repair it."""

    def check(self, candidate: Candidate) -> Verdict:
        """Check a candidate that the search cannot go past without a verdict. New cuts reach
        ``Master.add_cut`` before this returns. An undecided verdict stops the run."""

    def suggest(self, candidate: Candidate, seconds: float | None = None) -> Verdict:
        """Check a candidate that the search could as well ignore, such as a heuristic's.
        ``seconds`` is the time for each task, in place of ``master.suggestion_seconds``."""

    def check_parts(
        self, parts: Sequence[tuple[Any, Candidate]], seconds: float = math.inf
    ) -> None:
        """For each key, check its task alone in a candidate that need be whole only for that key.
        It may give cuts, and like a suggestion it may stay undecided. No task gets more than
        ``seconds``."""

    def probe(self, task: Task, seconds: float) -> Outcome:
        """Solve one task of a heuristic's trial, through the run's cache. It gives no cut."""

    def separate(self, point: Candidate) -> tuple[list[Cut], float] | None:
        """Cuts for a fractional point of a tree, and the amount by which the point underestimates
        its objective. The cuts are for the caller alone, and do not reach ``Master.add_cut``. The
        answer is None if the run makes no cuts at fractional points."""

    def offer(self, solution: Any, source: str | None = None) -> None:
        """Hand over a whole solution, in the problem's own form. If it fails the problem's check,
        the error names ``source``."""

    def report_bound(self, bound: float, source: str | None = None) -> None:
        """Hand over a proven bound on the whole problem, so that an early stop keeps it. If a
        solution contradicts it, the fault names ``source``."""

    def report_tree(self, nodes: int | None, root_bound: float | None = None) -> None:
        """For the statistics: the nodes of a search that has ended, and its bound at the root."""

    def pause(self) -> None:
        """Let the other masters of a race have their turn, if it is due. Checking a candidate,
        reading ``cutoff`` and reporting a bound do so too."""

    def restricted(self) -> Search:
        """A view for a short search of a part of the problem, such as a neighbourhood. Its cuts
        and solutions reach the run, and its bounds do not. It never pauses, its candidates do not
        count as iterations, and an undecided one does not stop the run."""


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

    def _impose(self, bounds: Mapping[str, Bound]) -> Limits | None:
        """Honour the setting ``bounds``, and say what it means here. None refuses it."""
        return None

    def _objective_at(self, candidate: Candidate) -> float:
        """Needed of a master that honours ``bounds``."""
        raise NotImplementedError
