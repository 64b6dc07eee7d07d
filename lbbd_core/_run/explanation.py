"""Lets a problem say, after the run, what would make its infeasible instance feasible."""

from __future__ import annotations

from lbbd_core._engine.state import RunState
from lbbd_core._errors import explain
from lbbd_core._model.answers import named
from lbbd_core._model.budget import Budget
from lbbd_core._model.problem import Problem
from lbbd_core._run.supervisor import on_signals
from lbbd_core._workers.threads import in_thread

LEAST_SECONDS, RUN_TIMES = 10.0, 5
"""An explanation may take this long, plus so many times as long as the run, within its limit."""


def explain_infeasibility(state: RunState) -> None:
    """It adds to the run's message, and can do nothing to its proof."""
    problem, settings = state.problem, state.problem.settings
    if settings.bounds:
        state.message = state.message or "no solution keeps the setting `bounds`"
        return
    if type(problem).explain_infeasibility is Problem.explain_infeasibility:
        return
    budget = Budget(settings.seed, settings.workers).within(
        LEAST_SECONDS + RUN_TIMES * state.seconds
    )
    if settings.time_limit is not None:
        budget = budget.within(settings.time_limit - state.seconds)

    def stop() -> None:
        budget._signal.raised = True

    try:
        with on_signals(stop):  # in another thread, a run of the problem's own leaves them to us
            advice = in_thread(lambda: problem.explain_infeasibility(budget)).result()
    except Exception as error:
        state.events.warn(f"{named(problem, 'explain_infeasibility')} failed: {explain(error)}")
        return
    if advice:
        state.message = f"{state.message}; {advice}" if state.message else advice
