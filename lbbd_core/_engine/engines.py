"""The two engines: the classical loop, and branch-and-check."""

from __future__ import annotations

from lbbd_core._engine.checker.pipeline import Checker
from lbbd_core._engine.parameters import CHECKING
from lbbd_core._engine.search import RunSearch, give_up
from lbbd_core._engine.state import RunState
from lbbd_core._masters.views import undecided
from lbbd_core._model.answers import expected
from lbbd_core._model.budget import Budget
from lbbd_core._model.enums import StopReason
from lbbd_core._model.master import Master, MasterResult


def loop(master: Master, checker: Checker, state: RunState) -> None:
    search = RunSearch(checker, state, in_tree=False)
    while not state.budget.expired():
        cuts_before = state.cut_pool.kept_count
        result = expected(master, "solve", master.solve(search), MasterResult, "a MasterResult")
        if result.bound is not None:
            search.report_bound(result.bound)
        if state.evidence.root_bound is None and result.finished and result.bound is not None:
            state.evidence.count_tree(None, state.problem.sense.value * result.bound)
        verdict = None
        if result.candidate is not None and not state.proven:
            verdict = checker.check(result.candidate, _budget_to_complete(state))
        state.count_iteration((not result.finished or undecided(verdict)) and state.timed_out)
        if verdict is None or verdict.accepted:
            return _stop_unless_finished(result, state)
        if not verdict.cuts:
            return give_up(verdict, checker, state)
        if state.cut_pool.kept_count == cuts_before and not state.signal.raised:
            # The master had every cut already, and would propose the same again.
            raise Stalled(f"the master's solution breaks a cut that it has: {verdict.cuts[0]}")


def branch_and_check(master: Master, checker: Checker, state: RunState) -> None:
    search = RunSearch(checker, state, in_tree=True)
    result = master.branch_and_check(search)
    expected(master, "branch_and_check", result, MasterResult, "a MasterResult")
    if result.bound is not None:
        search.report_bound(result.bound)
    _stop_unless_finished(result, state)


ENGINES = {"loop": loop, "branch-and-check": branch_and_check}
"""One that returns from a run that has not stopped has exhausted its master, short of a proof."""


class Stalled(Exception):
    """The loop can get no further, since its master overlooks a cut."""


def _stop_unless_finished(result: MasterResult, state: RunState) -> None:
    if not result.finished and not state.signal.raised:
        state.stop(StopReason.TIME_LIMIT if state.timed_out else StopReason.MASTER_STOPPED)


def _budget_to_complete(state: RunState) -> Budget:
    if state.budget.expired() and state.stop_reason in (None, StopReason.TIME_LIMIT):
        return Budget(state.budget.seed).within(CHECKING.last_candidate_seconds)
    return state.budget
