"""The ``Search`` that a master is given."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from lbbd_core._engine.checker.pipeline import Checker
from lbbd_core._engine.parameters import CHECKING
from lbbd_core._engine.state import RunState
from lbbd_core._masters.restriction import undecided_task
from lbbd_core._masters.views import Parts, undecided
from lbbd_core._model.algebra import Cut
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate, Incumbent
from lbbd_core._model.enums import StopReason
from lbbd_core._model.master import Search, Verdict
from lbbd_core._model.subproblem import Outcome, Task

_REPEATABLE_STOPS = (StopReason.CONVERGED, StopReason.GAP_LIMIT, StopReason.REQUESTED)


def give_up(verdict: Verdict, checker: Checker, state: RunState) -> None:
    """A candidate can be neither accepted nor cut off, so nothing beyond it can be proven."""
    state.freeze_bound()
    if state.timed_out:
        return state.stop(StopReason.TIME_LIMIT)
    state.message = f"the subproblem could not decide {undecided_task(verdict, checker.subproblem)}"
    state.stop(StopReason.UNDECIDED)


class RunSearch:
    """In a tree, each checked candidate is an iteration."""

    def __init__(
        self, checker: Checker, state: RunState, in_tree: bool, source: str = "the master"
    ) -> None:
        self.checker, self.state, self._in_tree, self._source = checker, state, in_tree, source
        self.problem, self.subproblem = state.problem, checker.subproblem
        self.budget = state.budget
        self.resolution = state.precision.resolution

    @property
    def incumbent(self) -> Incumbent | None:
        return self.state.incumbent

    @property
    def cutoff(self) -> float:
        return self.state.cutoff

    @property
    def seconds(self) -> float:
        return self.state.seconds

    @property
    def last_failed(self) -> Candidate | None:
        return self.checker.last_failed

    def check(self, candidate: Candidate) -> Verdict:
        self.pause()
        verdict = self._verdict(candidate, self.state.budget)
        if undecided(verdict):
            give_up(verdict, self.checker, self.state)
        return verdict

    def suggest(self, candidate: Candidate, seconds: float | None = None) -> Verdict:
        self.pause()
        if seconds is not None:
            return self._verdict(candidate, replace(self.state.budget, _each=seconds))
        if self.checker.defers_exact_tasks:
            return self._verdict(candidate, self.state.budget, can_wait=True)
        return self._verdict(candidate, self._for_a_suggestion())

    def probe(self, task: Task, seconds: float) -> Outcome:
        return self.checker.probe(task, replace(self.state.budget, _each=seconds))

    def check_parts(self, parts: Parts, seconds: float = math.inf) -> None:
        if self.state.stop_reason is None:
            seconds = min(seconds, self._suggestion_seconds() or math.inf)
            self.checker.check_parts(parts, replace(self.state.budget, _each=seconds))

    def separate(self, point: Candidate) -> tuple[list[Cut], float] | None:
        checker, wanted = self.checker, self.problem.settings.search.fractional in (None, "tree")
        if not (wanted and checker.separates):
            return None
        made, shortfall = checker.separate(point, self.budget, every=False, whole=False)
        made = [each for each in made if each.cut.terms and each.cut.excludes(point)]
        self.state.cut_pool.count_passing(made)
        return [each.cut for each in made], shortfall

    def offer(self, solution: Any, source: str | None = None) -> None:
        self.state.offer_own(solution, source or "the master")

    def report_bound(self, bound: float, source: str | None = None) -> None:
        self.state.report_bound(bound, source or self._source)

    def report_tree(self, nodes: int | None, root_bound: float | None = None) -> None:
        """The classical loop has its own idea of the root: its first master."""
        sign, counts = self.problem.sense.value, self._in_tree and root_bound is not None
        self.state.evidence.count_tree(nodes, sign * (root_bound or 0.0) if counts else None)

    def pause(self) -> None:
        self.state.on_pause()

    def restricted(self) -> Search:
        return _Restricted(self.checker, self.state, in_tree=False)

    def _suggestion_seconds(self) -> float | None:
        seconds = self.problem.settings.master.suggestion_seconds
        return (
            None
            if seconds is None
            else max(seconds, CHECKING.suggestion_share * self.state.seconds)
        )

    def _for_a_suggestion(self) -> Budget:
        return self.state.budget.within(self._suggestion_seconds())

    def _verdict(self, candidate: Candidate, budget: Budget, **how: bool) -> Verdict:
        # A solver hears of a stop some time later. What it finds meanwhile must not count.
        if self.state.out_of_iterations or self.state.stop_reason in _REPEATABLE_STOPS:
            return Verdict(False, (), {})
        verdict = self.checker.check(candidate, budget, **how)
        if self._in_tree:
            self.state.count_iteration(undecided(verdict) and self.state.timed_out)
        return verdict


class _Restricted(RunSearch):
    """For a search of a part of the problem, which can prove nothing about the whole."""

    def check(self, candidate: Candidate) -> Verdict:
        return self._verdict(candidate, self.state.budget)

    def report_bound(self, bound: float, source: str | None = None) -> None:
        pass

    def report_tree(self, nodes: int | None, root_bound: float | None = None) -> None:
        pass

    def pause(self) -> None:
        pass
