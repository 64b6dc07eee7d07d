"""The two engines: the classical loop, and branch-and-check."""

from __future__ import annotations

from lbbd_core._engine.answers import expected
from lbbd_core._engine.checker import Checker
from lbbd_core._engine.search import RunSearch, give_up, undecided
from lbbd_core._engine.state import RunState
from lbbd_core._errors import RunError
from lbbd_core._model.budget import Budget
from lbbd_core._model.enums import StopReason
from lbbd_core._model.master import Master, MasterResult

LAST_LOOK = 0.3
"""Seconds to complete the candidate of a master that the time limit cut short."""


def loop(master: Master, checker: Checker, state: RunState) -> None:
    search = RunSearch(checker, state, in_tree=False)
    while not state.budget.expired():
        cuts_before = state.cut_count
        result = expected(master, "solve", master.solve(search), MasterResult, "a MasterResult")
        if result.bound is not None:
            state.report_bound(result.bound)
        verdict = None
        if result.candidate is not None and not state.proven:
            verdict = checker.check(result.candidate, _budget_to_complete(state))
        state.count_iteration((not result.finished or undecided(verdict)) and state.timed_out)
        if verdict is None or verdict.accepted:
            return _conclude(result, checker, state)
        if not verdict.cuts:
            return give_up(verdict, checker, state)
        if state.cut_count == cuts_before and not state.signal.raised:
            # The master had every cut already, and would propose the same again.
            state.message = f"the master's solution breaks a cut that it has: {verdict.cuts[0]}"
            return state.stop(StopReason.PRECISION)


def branch_and_check(master: Master, checker: Checker, state: RunState) -> None:
    result = master.branch_and_check(RunSearch(checker, state, in_tree=True))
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
        return state.stop(StopReason.TIME_LIMIT if state.timed_out else StopReason.MASTER_STOPPED)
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


def _budget_to_complete(state: RunState) -> Budget:
    if state.budget.expired() and state.stop_reason in (None, StopReason.TIME_LIMIT):
        return Budget(state.budget.seed).within(LAST_LOOK)
    return state.budget
