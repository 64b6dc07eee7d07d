"""HiGHS, kept alive between solves."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import accumulate, chain
from typing import Any

import highspy
import numpy as np

from lbbd_core._errors import NumericalTrouble, RunError
from lbbd_core._linear.matrix import Matrix, Row
from lbbd_core._linear.verified_lp import end_lp
from lbbd_core._masters.solvers.base import Session, Solved, Solver
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Incumbent
from lbbd_core._tolerances import FEASIBILITY
from lbbd_core._workers.threads import in_thread

Status = highspy.HighsModelStatus
_LIMITS = (
    Status.kTimeLimit,
    Status.kInterrupt,
    Status.kIterationLimit,
    Status.kSolutionLimit,
    Status.kObjectiveTarget,
    Status.kMemoryLimit,
)
START_NODES = 50
"""The work that completing a start may take. A limit in seconds would make runs differ."""


class Highs(Solver):
    name = "highs"
    big_m_limit = math.inf

    def __init__(self, matrix: Matrix, options: Mapping[str, Any]) -> None:
        super().__init__(matrix, options)
        self._highs = loaded(matrix)
        if matrix._steep:
            self._highs.setOptionValue("presolve", "off")
        self._started_from: Incumbent | None = None
        self._start: Sequence[float] | None = None
        self._integral = any(domain.integer for domain in matrix.domains)
        # HiGHS also prunes the nodes that are better than its solution by less than this.
        self._margin = max(0.0, options.get("mip_feasibility_tolerance", 0.0) - FEASIBILITY)

    @classmethod
    def accepts(cls, option: str, value: Any) -> bool:
        highs = highspy.Highs()
        highs.silent()
        return bool(highs.setOptionValue(option, value) == highspy.HighsStatus.kOk)

    def solve(self, session: Session) -> Solved:
        highs = self._highs
        add_rows(highs, self.take_new_rows())
        self._warm_start(session)
        # The limit of an LP is held against a clock that adds up over re-solves; a MIP's is not.
        spent = 0.0 if self._integral else highs.getRunTime()
        limit = {"time_limit": spent + session.budget.remaining()}
        _configure(highs, session.budget, {**limit, **self.options})

        def on_solution(event: Any) -> None:
            with session.callback(lambda: None):
                session.improved(event.data_out.mip_solution.tolist())

        def on_pause(event: Any) -> None:
            with session.callback(lambda: None):
                session.bounded(event.data_out.mip_dual_bound - self._margin)
            event.interrupt(session.stopped)

        highs.cbMipImprovingSolution.subscribe(on_solution)
        highs.cbMipInterrupt.subscribe(on_pause)
        try:
            with session.budget.on_stop(partial(end_lp, highs)):
                highs.run()
        finally:
            highs.clearCallbacks()
        session.searched(max(highs.getInfo().mip_node_count, 0))
        return self._read()

    def _warm_start(self, session: Session) -> None:
        # HiGHS would complete a partial start itself, but reports that search's bounds as ours.
        if (incumbent := session.search.incumbent) is None:
            return
        if incumbent is not self._started_from:
            pinned = self.matrix.pinned(incumbent.values)
            # With nothing pinned, completing the start would be a second search of the model.
            self._start = (
                complete(self.matrix, pinned, session.budget, START_NODES) if pinned else None
            )
            self._started_from = incumbent
        if self._start is not None:
            solution = highspy.HighsSolution()
            solution.col_value = list(self._start)
            self._highs.setSolution(solution)

    def _read(self) -> Solved:
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        if status == Status.kInfeasible:
            return Solved(math.inf, finished=True)
        if status == Status.kUnbounded:
            self.matrix.unbounded()
        if status == Status.kUnboundedOrInfeasible:
            return Solved(self.matrix.no_optimum(), finished=True)
        finished = status == Status.kOptimal
        if not finished and status not in _LIMITS:
            raise NumericalTrouble(f"HiGHS failed: {self._highs.modelStatusToString(status)}")
        point = _point(self._highs)
        if self._integral:
            searched = info.mip_node_count > (-1 if finished else 0)  # -1: it solved no MIP
            bound = info.mip_dual_bound - self._margin if searched else -math.inf
            return Solved(bound, point, finished)
        return Solved(info.objective_function_value, point, True) if finished else Solved()


def complete(
    matrix: Matrix, pinned: Mapping[int, float], budget: Budget, nodes: int | None = None
) -> Sequence[float] | None:
    """The best values for the columns that are not pinned, without cuts, if any are found."""
    if len(pinned) == len(matrix.keys):
        return [pinned[column] for column in range(len(pinned))]

    def work() -> Sequence[float] | None:
        highs = loaded(matrix)
        values = np.array([*pinned.values()], dtype=float)
        highs.changeColsBounds(len(pinned), np.array([*pinned], dtype=np.int32), values, values)
        _configure(highs, budget, {"threads": 1, "mip_max_nodes": nodes or highspy.kHighsIInf})
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(budget.expired()))
        highs.run()
        return _point(highs)

    return in_thread(work).result()  # HiGHS fixes its thread count once per calling thread


def loaded(matrix: Matrix, integral: bool = True) -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    count = len(matrix.keys)
    columns = np.arange(count, dtype=np.int32)
    lower, upper, integer = (np.array(part) for part in zip(*matrix.domains, strict=True))
    _checked(highs.addVars(count, lower, upper), "variables")
    _checked(highs.changeColsCost(count, columns, np.array(matrix.costs)), "objective")
    highs.changeColsIntegrality(count, columns, (integer & integral).astype(np.uint8))
    add_rows(highs, matrix.rows)
    return highs


def add_rows(highs: highspy.Highs, rows: Sequence[Row]) -> None:
    starts = [0, *accumulate(len(row.columns) for row in rows)]
    status = highs.addRows(
        len(rows),
        np.array([row.lower for row in rows], dtype=float),
        np.array([row.upper for row in rows], dtype=float),
        starts[-1],
        np.array(starts[:-1], dtype=np.int32),
        np.fromiter(chain.from_iterable(row.columns for row in rows), np.int32),
        np.fromiter(chain.from_iterable(row.coefficients for row in rows), float),
    )
    _checked(status, "constraints")


def _configure(highs: highspy.Highs, budget: Budget, options: Mapping[str, Any]) -> None:
    defaults = {
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.0,
        "random_seed": budget.seed,
        "threads": budget.threads,
        "time_limit": budget.remaining(),
    }
    for name, value in {**defaults, **options}.items():
        _checked(highs.setOptionValue(name, value), f"option {name}")


def _point(highs: highspy.Highs) -> Sequence[float] | None:
    feasible = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return list(highs.getSolution().col_value) if feasible else None


def _checked(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise RunError(f"HiGHS refuses the master's {what}; look for huge or missing numbers")
