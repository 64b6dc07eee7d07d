"""Asks the subproblem a question that the run does not need, at a bounded cost."""

from __future__ import annotations

import ctypes
import threading
import time
from concurrent.futures import wait
from dataclasses import replace

from lbbd_core._engine.dispatch import Dispatcher
from lbbd_core._engine.parameters import SPOT_CHECKS
from lbbd_core._engine.state import RunState
from lbbd_core._kernels.tiers import Abandoned
from lbbd_core._model.answers import checked_outcome
from lbbd_core._model.budget import Budget
from lbbd_core._model.outcomes import settles
from lbbd_core._model.subproblem import Outcome, Subproblem, Task
from lbbd_core._workers.threads import in_thread


class Probes:
    """They leave no trace in the cache or the statistics, so they do not change a run's path."""

    def __init__(self, state: RunState, subproblem: Subproblem, dispatcher: Dispatcher) -> None:
        self._state = state
        self._subproblem = subproblem
        self._dispatcher = dispatcher
        self.asked = 0
        self.seconds = 0.0
        self.timed_out = 0
        self.failed = 0
        self.hung = False

    @property
    def usual_seconds(self) -> float:
        return self._dispatcher.mean_seconds

    def ask(
        self, task: Task, seconds: float, afresh: bool = False, budget: Budget | None = None
    ) -> Outcome:
        """A task that no candidate gave may well fail or be too hard, and then is unknown.

        It has ``seconds`` more than a few of the run's own tasks take, within the run's budget
        unless another is given.
        """
        if self.hung:
            return Outcome.unknown()
        budget = (budget or self._state.budget).within(
            seconds + SPOT_CHECKS.usual_tasks * self.usual_seconds
        )
        self.asked += 1
        started = time.monotonic()
        try:
            known = None if afresh else self._dispatcher.cache.peek(task)
            outcome = known or self._subproblem.screen(task)
            if outcome is None or not settles(task, outcome, self._subproblem.sense.value):
                outcome = self._solve(task, replace(budget, threads=1))
                self._dispatcher.cache.put_aside(task, outcome)
            return checked_outcome(self._subproblem, "solve", task, outcome)
        except Exception:
            self.failed += 1
            return Outcome.unknown()
        finally:
            self.seconds += time.monotonic() - started

    def _solve(self, task: Task, budget: Budget) -> Outcome:
        running: list[int] = []
        lock = threading.Lock()

        def solve() -> Outcome:
            running.append(threading.get_ident())
            try:
                return self._dispatcher.workers.solve(task, budget)
            finally:
                with lock:
                    running.clear()

        future = in_thread(solve)
        while not budget.expired() and not future.done():
            wait([future], timeout=0.02)
        if future.done() and not budget.expired():
            return future.result()
        self.timed_out += 1  # a late answer may be a time-out that calls itself infeasible
        if not wait([future], timeout=SPOT_CHECKS.grace_seconds).done:
            self.hung = True
            with lock:  # plain Python that ignores its budget would else slow the whole run
                for thread in running:
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(thread), ctypes.py_object(Abandoned)
                    )
            wait([future], timeout=SPOT_CHECKS.grace_seconds)
        return Outcome.unknown()
