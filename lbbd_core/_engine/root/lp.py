"""The master's LP, with cuts that come and go."""

from __future__ import annotations

import math
from typing import NamedTuple

import highspy
import numpy as np

from lbbd_core._engine.values.checker import Made
from lbbd_core._errors import RunError
from lbbd_core._masters.highs import Status, add_rows, loaded
from lbbd_core._masters.matrix import Matrix, Row
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.program import Array
from lbbd_core._workers.threads import apart

IDLE_ROUNDS = 5
"""A cut that has been slack for this many solves may go."""


class Optimum(NamedTuple):
    """In the solver's terms. The value is infinite where there is no point: below 0 if it is
    unbounded, and NaN if the solve failed or was stopped."""

    value: float
    point: Array


class MasterLp:
    def __init__(self, matrix: Matrix) -> None:
        self._matrix, self._highs = matrix, loaded(matrix, integral=False)
        for name, value in (("threads", 1), ("presolve", "off")):
            self._highs.setOptionValue(name, value)
        self.lower, self.upper = np.array([domain[:2] for domain in matrix.domains], float).T.copy()
        self._fixed_rows = len(matrix.rows)
        self._cuts: list[Made | None] = []
        self._idle = np.zeros(0, int)

    def add(self, rows: list[Row], cuts: list[Made | None]) -> None:
        """A row without a cut of its own is one that the run has already, and stays."""
        add_rows(self._highs, rows)
        self._cuts += cuts
        self._idle = np.append(self._idle, np.zeros(len(rows), int))

    def solve(self, budget: Budget, box: tuple[Array, Array] | None = None) -> Optimum:
        highs, (lower, upper) = self._highs, box or (self.lower, self.upper)
        highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)
        known = (Status.kOptimal, Status.kInfeasible, Status.kUnbounded)
        for solver in ("simplex", "simplex", "ipm"):
            highs.setOptionValue("solver", solver)
            highs.setOptionValue("time_limit", highs.getRunTime() + budget.remaining())
            apart(highs.run)
            if (status := highs.getModelStatus()) in known or budget.expired():
                break
            highs.clearSolver()
        if status != Status.kOptimal:
            value = {Status.kInfeasible: math.inf, Status.kUnbounded: -math.inf}.get(
                status, math.nan
            )
            return Optimum(value, np.zeros(0))
        solution = highs.getSolution()
        used = np.array(solution.row_dual)[self._fixed_rows :] != 0
        self._idle = np.where(used, 0, self._idle + 1)
        return Optimum(
            highs.getInfo().objective_function_value, np.clip(solution.col_value, lower, upper)
        )

    def purge(self) -> None:
        """Drop the cuts that have long been slack, once they outnumber the columns."""
        if len(self._cuts) <= 3 * len(self.lower):
            return
        statuses = self._highs.getBasis().row_status[self._fixed_rows :]
        slack = np.array([status == highspy.HighsBasisStatus.kBasic for status in statuses], bool)
        gone = (
            slack & (self._idle >= IDLE_ROUNDS) & np.array([cut is not None for cut in self._cuts])
        )
        rows = (self._fixed_rows + np.flatnonzero(gone)).astype(np.int32)
        if self._highs.deleteRows(len(rows), rows) == highspy.HighsStatus.kError:
            raise RunError("HiGHS cannot drop a cut")
        self._cuts = [cut for cut, drop in zip(self._cuts, gone, strict=True) if not drop]
        self._idle = self._idle[~gone]

    def useful(self, within: float) -> list[Made]:
        """The cuts that had a multiplier within so many of the last solves, or are newer."""
        return [
            cut for cut, idle in zip(self._cuts, self._idle, strict=True) if cut and idle < within
        ]

    def candidate(self, point: Array) -> Candidate:
        return self._matrix.fractional(point.tolist())
