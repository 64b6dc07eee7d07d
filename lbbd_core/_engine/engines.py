"""The two engines: the classical loop, and branch-and-check."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from lbbd_core._engine.answers import expected
from lbbd_core._engine.checker import Checker
from lbbd_core._engine.state import RunState
from lbbd_core._errors import RunError
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate, Incumbent
from lbbd_core._model.enums import StopReason
from lbbd_core._model.master import Master, MasterResult, Verdict

LAST_LOOK = 0.3
"""Seconds to complete the candidate of a master that the time limit cut short."""

SUGGESTION_SHARE = 0.05
"""The share of the time so far that a suggestion may take, where that is more than its setting."""

_REPEATABLE_STOPS = (StopReason.CONVERGED, StopReason.GAP_LIMIT, StopReason.REQUESTED)


def loop(master: Master, checker: Checker, state: RunState) -> None:
    search = _Search(checker, state, in_tree=False)
    while not state.budget.expired():
        cuts_before = state.cut_count
        result = expected(master, "solve", master.solve(search), MasterResult, "a MasterResult")
        if result.bound is not None:
            state.report_bound(result.bound)
        verdict = None
        if result.candidate is not None and not state.proven:
            verdict = checker.check(result.candidate, _budget_to_complete(state))
        state.count_iteration((not result.finished or _undecided(verdict)) and _timed_out(state))
        if verdict is None or verdict.accepted:
            return _conclude(result, checker, state)
        if not verdict.cuts:
            return _give_up(verdict, checker, state)
        if state.cut_count == cuts_before and not state.signal.raised:
            # The master had every cut already, and would propose the same again.
            state.message = f"the master's solution breaks a cut that it has: {verdict.cuts[0]}"
            return state.stop(StopReason.PRECISION)


def branch_and_check(master: Master, checker: Checker, state: RunState) -> None:
    result = master.branch_and_check(_Search(checker, state, in_tree=True))
    expected(master, "branch_and_check", result, MasterResult, "a MasterResult")
    if result.bound is not None:
        state.report_bound(result.bound)
    _conclude(result, checker, state)


ENGINES = {"loop": loop, "branch-and-check": branch_and_check}


def _conclude(result: MasterResult, checker: Checker, state: RunState) -> None:
    """The master has nothing more to propose. Say why the run ends, if no proof or limit does."""
    if state.signal.raised:
        return
    if not result.finished:
        return state.stop(StopReason.TIME_LIMIT if _timed_out(state) else StopReason.MASTER_STOPPED)
    incumbent, bound = state.incumbent, state.bound
    if incumbent is None or bound is None:
        raise RunError("the master finished without a bound, or without a checked solution")
    if abs(incumbent.objective - bound) > 1e-3 + 1e-5 * abs(bound):
        sense, hint = checker.subproblem.sense, ""
        if sense is not state.problem.sense:
            hint = f". Is Subproblem.sense meant to be {sense.name}, unlike Problem.sense?"
        raise RunError(
            f"the master finished at {bound:.12g} with no cut left to add, but the best checked "
            f"solution has objective {incumbent.objective:.12g}: the master's objective, the "
            "tasks' allowances and the problem's check do not agree, or the numbers are beyond "
            f"the solver's precision{hint}"
        )
    # The gap is the solver's tolerance. That is a proof unless a known step could hide in it.
    close = abs(incumbent.objective - bound) <= 1e-6 * max(1.0, abs(bound))
    if close and not state.precision.exact_at(bound):
        state.report_bound(incumbent.objective)
    state.stop(StopReason.PRECISION)


def _give_up(verdict: Verdict, checker: Checker, state: RunState) -> None:
    """A candidate can be neither accepted nor cut off, so nothing beyond it can be proven."""
    state.freeze_bound()
    if _timed_out(state):
        return state.stop(StopReason.TIME_LIMIT)
    state.message = f"the subproblem could not decide {checker.undecided(verdict)}"
    state.stop(StopReason.UNDECIDED)


def _undecided(verdict: Verdict | None) -> bool:
    return verdict is not None and not verdict.accepted and not verdict.cuts


def _timed_out(state: RunState) -> bool:
    """A solver reads its own clock, and may stop a little before the deadline."""
    return state.budget.remaining() < 0.05 + 0.05 * state.seconds


def _budget_to_complete(state: RunState) -> Budget:
    if state.budget.expired() and state.stop_reason in (None, StopReason.TIME_LIMIT):
        return Budget(state.budget.seed).within(LAST_LOOK)
    return state.budget


class _Search:
    """The ``Search`` that a master is given. In a tree, each checked candidate is an iteration."""

    def __init__(self, checker: Checker, state: RunState, in_tree: bool) -> None:
        self._checker = checker
        self._state = state
        self._in_tree = in_tree
        self.budget = state.budget
        self.resolution = state.precision.resolution

    @property
    def incumbent(self) -> Incumbent | None:
        return self._state.incumbent

    @property
    def cutoff(self) -> float:
        return self._state.cutoff

    def check(self, candidate: Candidate) -> Verdict:
        verdict = self._verdict(candidate, self.budget)
        if _undecided(verdict):
            _give_up(verdict, self._checker, self._state)
        return verdict

    def suggest(self, candidate: Candidate) -> Verdict:
        return self._verdict(candidate, self._for_a_suggestion())

    def _for_a_suggestion(self) -> Budget:
        seconds = self._state.problem.settings.master.suggestion_seconds
        if seconds is not None:
            seconds = max(seconds, SUGGESTION_SHARE * self._state.seconds)
        return self.budget.within(seconds)

    def _verdict(self, candidate: Candidate, budget: Budget) -> Verdict:
        # A solver hears of a stop some time later. What it finds meanwhile must not count.
        if self._state.out_of_iterations or self._state.stop_reason in _REPEATABLE_STOPS:
            return Verdict(False, (), {})
        verdict = self._checker.check(candidate, budget)
        if self._in_tree:
            self._state.count_iteration(_undecided(verdict) and _timed_out(self._state))
        return verdict

    def check_parts(self, parts: Sequence[tuple[Any, Candidate]]) -> None:
        if self._state.stop_reason is None:
            self._checker.check_parts(parts, self._for_a_suggestion())

    def offer(self, solution: Any) -> None:
        self._state.offer_own(solution, "the master")

    def report_bound(self, bound: float) -> None:
        self._state.report_bound(bound)
