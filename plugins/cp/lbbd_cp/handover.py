"""Takes a search over from CP-SAT, and goes on reporting to its user."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from typing import Any

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import CpSolverResponse

import lbbd_core as lbbd
from lbbd_cp.native import Native
from lbbd_cp.parameters import SOLVER
from lbbd_cp.problem import Cp
from lbbd_cp.responses import call_back, response_of


class LeftToCpSat(Exception):
    """Its text is the reason. It has none if CP-SAT's search is simply over."""


class Handover:
    """A listener to the run. CP-SAT works on until that has loaded its libraries, and for its head
    start at least."""

    def __init__(
        self, user: cp_model.CpSolver, callback: Any, native: Native, started: float
    ) -> None:
        self._user, self._callback, self._native, self._started = user, callback, native, started
        self.has_taken_over = self._is_close_enough = self._has_had_enough = False
        self._is_called_off, self._lock = False, threading.Lock()
        self._sign, self._values = 1, list[int]()
        self._upper, self._lower = math.inf, -math.inf  # as if minimising
        self._callback_error: BaseException | None = None

    def is_needless(self) -> bool:
        """Whether CP-SAT's search has come to an end by itself."""
        with self._lock:
            return not self.has_taken_over and self._native.ends_within(0.0)

    def call_off(self) -> bool:
        """Have it end soon, and say whether it has taken over, so that its answer is needed."""
        with self._lock:
            self._is_called_off = True
            return self.has_taken_over

    def solve(self, model: cp_model.CpModel) -> tuple[CpSolverResponse, lbbd.Result]:
        prepared = self._read(model)
        take_over, self._objective = self._take_over, prepared.objective
        self._sign = prepared.sense.value

        class AfterCpSat(Cp):
            name = "cp-solver"

            def __init__(self, instance: Any, settings: lbbd.Settings) -> None:
                vars(self).update(vars(prepared), settings=settings)

            def first_solution(self, budget: lbbd.Budget) -> Any:
                self.hint = take_over()
                return self.hint and {"values": self.hint}

        parameters = self._user.parameters
        settings = {"seed": parameters.random_seed % (2**31 - 1)}
        if workers := parameters.num_workers or parameters.num_search_workers:
            settings["workers"] = min(workers, prepared.settings.workers)
        result = lbbd.solve(AfterCpSat, prepared.instance, listeners=[self], **settings)
        if self._callback_error is not None:
            raise self._callback_error
        if not self.has_taken_over and result.status != "infeasible":
            raise LeftToCpSat
        self._take_bound(result.bound)
        is_best = result.status == "optimal" and result.objective == self._sign * self._upper
        if is_best or self._is_close_enough:
            return self._response(cp_model.OPTIMAL), result
        if result.status == "infeasible":
            return self._response(cp_model.INFEASIBLE), result
        return self._response(cp_model.FEASIBLE if self._values else cp_model.UNKNOWN), result

    def _read(self, model: cp_model.CpModel) -> Cp:
        if model.validate():
            raise LeftToCpSat
        try:
            problem = Cp(model, lbbd.Settings(problem="cp"))
            reason = problem.why_whole()
            if not (reason or self._is_called_off or problem.subproblem().relaxations()):
                reason = "the model splits, but no structure is recognised in its keys"
        except Exception as error:  # CP-SAT is still at work, and can do without
            reason = f"reading it has failed: {error!r}"
        if reason or self._is_called_off:
            raise LeftToCpSat(*filter(None, [reason]))
        return problem

    def _take_over(self) -> list[int] | None:
        """CP-SAT's best solution, unless its search has come to an end by itself."""
        self._native.ends_within(max(SOLVER.head_start_seconds - self._seconds, 0.0))
        with self._lock:
            if not self._is_called_off and not self._native.ends_within(0.0):
                self._native.stop()
                response = self._native.response
                self.has_taken_over = response.status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
        if not self.has_taken_over:
            self._run.stop()
            return None
        self._log("the decomposition takes over, and CP-SAT starts again beside it")
        if response.status != cp_model.FEASIBLE:
            return None
        self._values = [*response.solution]
        self._upper = self._sign * self._objective.at(self._values)
        self._lower = self._sign * response.best_objective_bound
        return self._values

    @lbbd.hookimpl
    def lbbd_run_started(self, run: lbbd.Run) -> None:
        self._run = run

    @lbbd.hookimpl
    def lbbd_notice(self, message: str) -> None:
        self._log(message)

    @lbbd.hookimpl
    def lbbd_tick(self, run: lbbd.Run) -> None:
        if self.has_taken_over:
            self._take_bound(run.bound)
        is_late = self._seconds >= self._user.parameters.max_time_in_seconds
        if is_late or self._is_called_off or self._is_close_enough:
            run.stop()

    @lbbd.hookimpl
    def lbbd_incumbent_improved(self, run: lbbd.Run, incumbent: lbbd.Incumbent) -> None:
        if self._sign * incumbent.objective >= self._upper or self._has_had_enough:
            return
        self._upper, self._values = self._sign * incumbent.objective, incumbent.solution["values"]
        self._take_bound(run.bound)
        self._log_progress("solution")
        if self._callback is not None:
            self._guarded(call_back, self._callback, self._response(cp_model.FEASIBLE), self._stop)
        if self._user.parameters.stop_after_first_solution:
            self._stop()

    def _take_bound(self, bound: float | None) -> None:
        if bound is not None and self._sign * bound > self._lower:
            self._lower = self._sign * bound
            self._log_progress("bound")
            if self._user.best_bound_callback is not None:
                self._guarded(self._user.best_bound_callback, bound)
        parameters, gap = self._user.parameters, self._upper - self._lower
        relative = parameters.relative_gap_limit * max(1.0, abs(self._upper) if self._values else 0)
        self._is_close_enough = gap <= max(parameters.absolute_gap_limit, relative) < math.inf

    def _guarded(self, function: Callable[..., Any], *arguments: Any) -> None:
        try:
            function(*arguments)
        except BaseException as error:
            self._callback_error = self._callback_error or error
            self._stop()

    def _stop(self) -> None:
        """The user hears of no further solution, and the latest is the answer."""
        self._has_had_enough = True
        self._run.stop()

    @property
    def _seconds(self) -> float:
        return time.monotonic() - self._started

    def _response(self, status: cp_model.CpSolverStatus) -> CpSolverResponse:
        objective = self._sign * self._upper if self._values else 0.0
        bound = 0.0 if status == cp_model.INFEASIBLE else self._sign * self._lower
        return response_of(status, self._values, objective, bound, self._seconds)

    def _log_progress(self, event: str) -> None:
        best, bound = self._sign * self._upper, self._sign * self._lower
        self._log(f"{event:<8} best:{best:.12g} bound:{bound:.12g}")

    def _log(self, text: str) -> None:
        parameters, line = self._user.parameters, f"#lbbd {self._seconds:6.2f}s {text}"
        if self._is_called_off and not self.has_taken_over:
            return  # the user's call has returned
        if parameters.log_search_progress and parameters.log_to_stdout:
            print(line, flush=True)
        if parameters.log_search_progress and self._user.log_callback is not None:
            self._user.log_callback(line)
