"""``CpSolver``, which stands in for that of OR-Tools."""

from __future__ import annotations

import time
import warnings
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import CpSolverResponse

from lbbd_core import LbbdError, Result
from lbbd_cp.handover import Handover, LeftToCpSat
from lbbd_cp.native import Native
from lbbd_cp.parameters import SOLVER

HONOURED = frozenset(
    [
        "max_time_in_seconds",
        "num_workers",
        "num_search_workers",
        "random_seed",
        "relative_gap_limit",
        "absolute_gap_limit",
        "stop_after_first_solution",
        "log_search_progress",
        "log_to_stdout",
        "catch_sigint_signal",
    ]
)
TUNING = frozenset(
    [
        "linearization_level",
        "symmetry_level",
        "cp_model_probing_level",
        "cp_model_presolve",
        "search_branching",
        "optimize_with_core",
        "repair_hint",
        "hint_conflict_limit",
        "log_subsolver_statistics",
    ]
)
"""These change only how CP-SAT searches. They apply until the decomposition takes over."""


class CpSolver(cp_model.CpSolver):
    """CP-SAT solves the model as usual. If it has not finished after a second, and the model
    splits, then a decomposition takes over and races it.

    ``result`` is then the run's ``lbbd_core.Result``, and otherwise None.
    """

    def __init__(self) -> None:
        super().__init__()
        self.result: Result | None = None
        self._response: CpSolverResponse | None = None
        self._is_stopped = False

    def solve(
        self, model: cp_model.CpModel, solution_callback: Any = None
    ) -> cp_model.CpSolverStatus:
        self.result, self._is_stopped, self._started = None, False, time.monotonic()
        if reason := self._unhonoured(model):
            _notice(reason)
        seconds = self.parameters.max_time_in_seconds
        self._native = Native(self, model, solution_callback, seconds, is_alone=bool(reason))
        try:
            response = None
            if not reason and not self._wait(
                min(SOLVER.undisturbed_seconds, SOLVER.head_start_seconds)
            ):
                response = self._decomposed(model, solution_callback)
            self._wait(float("inf"))
        except KeyboardInterrupt:
            if not self.parameters.catch_sigint_signal:
                raise
        finally:
            self._native.stop()
        self._response = response or self._native.response
        status: cp_model.CpSolverStatus = self._response.status
        return status

    def stop_search(self) -> None:
        self._is_stopped = True

    @property
    def _checked_response(self) -> CpSolverResponse:
        """All of the base class's answers come from here."""
        if self._response is None:
            raise RuntimeError("solve() has not been called.")
        return self._response

    def _unhonoured(self, model: cp_model.CpModel) -> str | None:
        if len(model.proto.assumptions):
            return "a decomposition cannot honour assumptions"
        for line in str(self.parameters).splitlines():
            name = line.partition(":")[0].strip(" {")
            is_default = line == "enumerate_all_solutions: false"
            if name not in HONOURED | TUNING and not is_default:
                return f"a decomposition cannot honour the parameter {name}"
        return None

    def _wait(self, seconds: float) -> bool:
        """Wait for CP-SAT until the search is this old, and say whether it is over."""
        while (left := self._started + seconds - time.monotonic()) > 0 and not self._is_stopped:
            if self._native.ends_within(min(left, 0.05)):
                return True
        return self._is_stopped

    def _decomposed(self, model: cp_model.CpModel, callback: Any) -> CpSolverResponse | None:
        """None if CP-SAT has the last word. The attempt has a thread of its own, so that an answer
        of CP-SAT never waits for it."""
        handover = Handover(self, callback, self._native, self._started)
        thread = ThreadPoolExecutor(1)
        attempt = thread.submit(handover.solve, model)
        thread.shutdown(wait=False)
        try:
            while not attempt.done() and not self._is_stopped and not handover.is_needless():
                wait([attempt], timeout=0.01)
        except KeyboardInterrupt:
            self._is_stopped = True
            if not self.parameters.catch_sigint_signal:
                raise
        finally:
            if handover.call_off():
                wait([attempt])
        if not attempt.done():
            return None
        try:
            response, self.result = attempt.result()
        except LeftToCpSat as reason:
            if reason.args and not self._wait(SOLVER.head_start_seconds):
                _notice(str(reason), stacklevel=4)
            return None
        except LbbdError as error:
            _notice(f"the decomposition has failed: {error}", stacklevel=4)
            if handover.has_taken_over:
                left = self._started + self.parameters.max_time_in_seconds - time.monotonic()
                self._native = Native(self, model, callback, max(left, 0.0), is_alone=True)
            return None
        return response


def _notice(reason: str, stacklevel: int = 3) -> None:
    warnings.warn(f"lbbd leaves this model to CP-SAT, since {reason}", stacklevel=stacklevel)
