"""CP-SAT itself, with the user's own parameters and callbacks, in a thread that can be stopped."""

from __future__ import annotations

import os
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import CpSolverResponse

from lbbd_core.cpsat import safe_parameters
from lbbd_cp.durations import with_least_durations
from lbbd_cp.parameters import SOLVER


class Native:
    def __init__(
        self,
        user: cp_model.CpSolver,
        model: cp_model.CpModel,
        callback: Any,
        seconds: float,
        is_alone: bool,
    ) -> None:
        """It ``is_alone`` if no decomposition will be tried beside it."""
        self._solver = solver = cp_model.CpSolver()
        for name, value in safe_parameters(model).items():
            setattr(solver.parameters, name, value)
        solver.parameters.merge_from(user.parameters)
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.catch_sigint_signal = False  # the caller's thread hears it
        if not (is_alone or user.parameters.num_workers or user.parameters.num_search_workers):
            solver.parameters.num_workers = max(SOLVER.least_workers, os.cpu_count() or 1)
        solver.log_callback = user.log_callback
        solver.best_bound_callback = user.best_bound_callback
        thread = ThreadPoolExecutor(1, initializer=None if is_alone else _lower_priority)
        self._solving = thread.submit(solver.solve, with_least_durations(model), callback)
        thread.shutdown(wait=False)

    def ends_within(self, seconds: float) -> bool:
        return bool(wait([self._solving], timeout=seconds).done)

    def stop(self) -> None:
        """The request is repeated, since a solver that is only just starting misses it."""
        while not self.ends_within(0.0):
            self._solver.stop_search()
            self.ends_within(0.02)

    @property
    def response(self) -> CpSolverResponse:
        """It raises what a callback has raised."""
        self._solving.result()
        return self._solver.response_proto


def _lower_priority() -> None:
    """Of this thread and of those that it starts. Only Linux has a priority for each thread."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(SOLVER.niceness)
