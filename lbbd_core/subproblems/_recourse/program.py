"""A HiGHS model that serves the stages which share one matrix, each from its own last basis."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from lbbd_core._errors import RunError
from lbbd_core._model.budget import Budget
from lbbd_core.subproblems._recourse.duals import signed
from lbbd_core.subproblems._recourse.stage import Floats, Ints, Limits, Sparse, Stage

Status = highspy.HighsModelStatus

WIDE, WIDE_RATIO = 5000, 8
"""With this many columns, and this many times its rows, an LP holds only those that pricing
asks for."""


class Answer(NamedTuple):
    """``duals`` are a ray where it is infeasible, and None where HiGHS has none."""

    status: Any
    duals: Floats | None = None
    point: Floats | None = None


def loaded(entries: Sparse, costs: Floats, limits: Limits, **options: Any) -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    for name, value in {"threads": 1, "large_matrix_value": math.inf, **options}.items():
        highs.setOptionValue(name, value)
    highs.setOptionValue("small_matrix_value", 1e-12)
    none = np.zeros(0, np.int32)
    highs.addRows(len(limits.floor), limits.floor, limits.ceiling, 0, none, none, np.zeros(0))
    _add_columns(highs, entries, np.arange(len(costs)), costs, limits)
    return highs


def run(highs: highspy.Highs, budget: Budget) -> Any:
    # The limit of an LP is held against a clock that adds up over re-solves.
    highs.setOptionValue("time_limit", highs.getRunTime() + budget.remaining())
    highs.run()
    return highs.getModelStatus()


def _add_columns(highs: Any, entries: Sparse, columns: Ints, costs: Floats, limits: Limits) -> None:
    wanted = np.zeros(len(costs), bool)
    wanted[columns] = True
    own = entries.where(wanted[entries.column])
    status = highs.addCols(
        len(columns), costs[columns], limits.lower[columns], limits.upper[columns], len(own.row),
        np.searchsorted(own.column, columns).astype(np.int32), own.row.astype(np.int32), own.entry,
    )  # fmt: skip
    if status == highspy.HighsStatus.kError:
        raise RunError("HiGHS refuses a second stage; look for huge numbers")


class Program:
    def __init__(self, stage: Stage) -> None:
        self._entries, count = stage.true_entries, len(stage.costs)
        self._rows = np.arange(len(stage.true_rows), dtype=np.int32)
        self._wide = count >= max(WIDE, WIDE_RATIO * len(self._rows))
        self._bases: dict[Stage, Any] = {}
        self._highs: Any = None
        self._by_cost: Sparse | None = None
        self._stage, self._active = stage, np.arange(0 if self._wide else count)

    def solve(
        self, stage: Stage, limits: Limits, budget: Budget, tolerance: float = 1e-7
    ) -> Answer:
        """From the last basis and, if that fails, from none."""
        for _ in range(2):
            self._set_up(stage, limits)
            self._highs.setOptionValue("primal_feasibility_tolerance", tolerance)
            answer = self._priced(stage, limits, budget)
            if answer.status in (Status.kOptimal, Status.kInfeasible) or budget.expired():
                break
            self.forget()
        return answer

    def forget(self) -> None:
        self._highs, self._bases = None, {}

    def _set_up(self, stage: Stage, limits: Limits) -> None:
        highs, rows = self._highs, self._rows
        if highs is None:
            nothing = self._entries.where(np.zeros(len(self._entries.row), bool))
            self._highs = loaded(nothing, np.zeros(0), limits, presolve="off")
            _add_columns(self._highs, self._entries, np.sort(self._active), stage.costs, limits)
            self._active = np.sort(self._active)
        else:
            if self._wide and len(self._active) > WIDE_RATIO * len(rows):
                self._thin_out(limits)
            active = self._active
            columns = np.arange(len(active), dtype=np.int32)
            if stage is not self._stage and not self._wide:
                self._bases[self._stage] = highs.getBasis()
                if stage in self._bases and self._bases[stage].valid:
                    highs.setBasis(self._bases[stage])
            if stage.costs is not self._stage.costs:
                highs.changeColsCost(len(active), columns, stage.costs[active])
            highs.changeRowsBounds(len(rows), rows, limits.floor, limits.ceiling)
            highs.changeColsBounds(len(active), columns, limits.lower[active], limits.upper[active])
        self._stage = stage
        if self._wide:  # only a column that may rest at 0 can be left out
            self._admit(np.flatnonzero((limits.lower != 0) | (limits.upper < 0)), stage, limits)

    def _priced(self, stage: Stage, limits: Limits, budget: Budget) -> Answer:
        highs = self._highs
        if not len(self._active):
            self._admit(np.argsort(stage.costs)[: 1 + len(self._rows)], stage, limits)
        cover = 1.0
        while True:
            if self._wide and cover:
                self._admit(self._covering(stage, limits, cover), stage, limits)
            status, point = run(highs, budget), None
            cover *= 2 * (status == Status.kInfeasible)
            if status == Status.kOptimal:
                solution, costs = highs.getSolution(), stage.costs
                duals = signed(np.array(solution.row_dual), limits)
            elif status == Status.kInfeasible and (ray := highs.getDualRay())[1]:
                duals, costs = signed(np.array(ray[2]), limits), 0 * stage.costs
                duals /= np.abs(duals).max(initial=1e-300)
            else:
                return Answer(status)
            if not self._wide or not self._admit(
                self._wanted(stage, limits, duals, costs), stage, limits
            ):
                break
        if status == Status.kOptimal:
            point = np.zeros(len(costs))
            point[self._active] = solution.col_value
        return Answer(status, duals, point)

    def _covering(self, stage: Stage, limits: Limits, times: float) -> Ints:
        """For each row that 0 does not keep, its cheapest columns that keep it so many times."""
        if self._by_cost is None:
            own = self._entries
            own = own.where(
                np.where(
                    own.entry > 0,
                    stage.floor[stage.true_rows][own.row] > -np.inf,
                    stage.ceiling[stage.true_rows][own.row] < np.inf,
                )
            )
            order = np.lexsort((stage.costs[own.column] / np.abs(own.entry), own.row))
            self._by_cost = Sparse(*(part[order] for part in own))  # type: ignore[arg-type]
        own = self._by_cost.where(limits.upper[self._by_cost.column] > 0)
        need = np.where(own.entry > 0, limits.floor[own.row], -limits.ceiling[own.row])
        own, need = own.where(need > 0), need[need > 0]
        shares = np.minimum(np.abs(own.entry) * limits.upper[own.column] / need, 1.0)
        before = np.cumsum(shares) - shares
        firsts = np.flatnonzero(np.diff(own.row, prepend=-1))
        before -= np.repeat(before[firsts], np.diff(firsts, append=len(before)))
        return np.asarray(own.column[before < times])

    def _wanted(self, stage: Stage, limits: Limits, duals: Floats, costs: Floats) -> Ints:
        """For each row, its best few columns that are left out and would gain."""
        reduced = costs - self._entries.under(duals, len(costs))
        gains = (reduced < -1e-9) & (limits.upper > 0)
        gains[self._active] = False
        own = self._entries.where(gains[self._entries.column])
        order = np.lexsort(((reduced if costs.any() else stage.costs)[own.column], own.row))
        rank = np.arange(len(order)) - np.searchsorted(own.row[order], own.row[order])
        gains[own.column] = False  # what is left is in no row
        return np.union1d(own.column[order[rank < 3]], np.flatnonzero(gains))

    def _admit(self, columns: Ints, stage: Stage, limits: Limits) -> bool:
        wanted = np.zeros(len(stage.costs), bool)
        wanted[columns], wanted[self._active] = True, False
        if len(new := np.flatnonzero(wanted)):
            _add_columns(self._highs, self._entries, new, stage.costs, limits)
            self._active = np.append(self._active, new)
        return bool(len(new))

    def _thin_out(self, limits: Limits) -> None:
        """Drop the columns at 0 that the last solve had least use for."""
        solution = self._highs.getSolution()
        if not solution.dual_valid:
            return
        reduced, unused = np.array(solution.col_dual), np.array(solution.col_value) == 0
        rank = np.where(limits.upper[self._active] > 0, reduced, np.inf)
        idle = np.flatnonzero(unused & (reduced != 0))
        gone = np.sort(idle[np.argsort(-rank[idle])[: len(self._active) // 2]])
        self._highs.deleteCols(len(gone), gone.astype(np.int32))
        self._active = np.delete(self._active, gone)
