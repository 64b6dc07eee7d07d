"""Solves a stage at some inputs: by the kernels where they can, and otherwise by a full solver."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from lbbd_core._errors import RunError
from lbbd_core._kernels.dual_simplex import scenarios
from lbbd_core._kernels.dual_simplex.space import (
    INFEASIBLE,
    PAUSED,
    SOLVED,
    UNSURE,
    Findings,
    Sides,
    new_limits,
    new_lp,
)
from lbbd_core._kernels.dual_simplex.tree import new_tree
from lbbd_core._kernels.jit import Floats
from lbbd_core._model.algebra import Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.program import LinearProgram
from lbbd_core._tolerances import FEASIBILITY, LOOSE_FEASIBILITY, LP_FEASIBILITY, RAY_VIOLATION
from lbbd_core.subproblems._recourse import integers
from lbbd_core.subproblems._recourse.highs import KeptModel, Model, Status, run
from lbbd_core.subproblems._recourse.parameters import RECOURSE
from lbbd_core.subproblems._recourse.stage import Stage, laid_out


@dataclass(frozen=True)
class Question:
    """A stage at the inputs ``x``. ``inside`` is the core point, and ``bases`` is by scenario."""

    stage: Stage
    x: Floats
    inside: Floats
    bases: Sides
    budget: Budget


def new_bases(stage: Stage) -> Sides:
    columns = len(stage.shape.integer) + stage.true_rows
    return np.full((len(stage.cases.weights), columns), scenarios.NO_BASIS, np.int8)


class StageSolver:
    """It serves the stages that share one matrix. A ``method`` of ``highs`` uses no kernel but the
    one that checks, and ``cp-sat`` gives the integer programs to that solver."""

    def __init__(self, stage: Stage, method: str, pivots: bool) -> None:
        self._stage, self._flat, self._method = stage, stage.flat.copy(), method
        self._pivots = pivots and method != "highs"
        self._lp = new_lp(stage.shape, stage.numbers(self._flat), self._pivots)
        self._inside = new_limits(stage.shape, len(self._lp.numbers.row_lower))
        self._tree = new_tree(int(stage.shape.integer.sum()), len(stage.shape.integer))
        self._tree.most_work[0] = RECOURSE.most_tree_work
        self._highs, self._credit = KeptModel(), RECOURSE.allowed_failures

    def relax(self, asked: Question) -> tuple[int, Findings]:
        """Solve the LP of each scenario. If one is infeasible, ``ray`` is its feasibility cut, an
        affine function that is positive only at inputs that have no solution."""
        stage, count = asked.stage, len(asked.stage.cases.weights)
        points = np.zeros((count, len(stage.shape.integer)))
        (cut, ray), (bounds, values, rest) = np.zeros((2, len(asked.x) + 1)), np.zeros((3, count))
        found = Findings(cut, ray, points, bounds, values, rest)
        k = pauses = 0
        while k < count:
            before, status = k, UNSURE
            if self._pivots and self._credit > 0 and pauses < RECOURSE.most_pauses:
                status, k = self._work(scenarios.SWEEP, k, asked, found)
                if status == INFEASIBLE and not _normalise(found.ray, asked.x):
                    status = UNSURE
                self._credit += (k - before) / RECOURSE.successes_per_failure - (status == UNSURE)
            pauses = (pauses + 1) * (status == PAUSED and k == before)
            if status == UNSURE:
                status = self._by_highs(k, asked, found)
                k += 1
            if status in (INFEASIBLE, UNSURE):
                return status, found
            if k < count and asked.budget.expired():
                return UNSURE, found
        return SOLVED, found

    def finish(self, asked: Question, found: Findings) -> bool:
        """Go on from the LPs to the integer programs. False means that one has no solution."""
        integer, work = asked.stage.shape.integer, self._tree.most_work
        for k in np.flatnonzero(np.isinf(found.values)).tolist():
            if asked.budget.expired():
                break
            if self._pivots and self._method == "auto":
                status, _ = self._work(scenarios.BRANCH, k, asked, found)
                wanted = work[0] * (0.5 if status == UNSURE else 2)
                work[0] = np.clip(wanted, RECOURSE.least_tree_work, RECOURSE.most_tree_work)
                if status == INFEASIBLE:
                    return False
                if status == SOLVED:
                    continue
            self._work(scenarios.LOOK, k, asked, found, LOOSE_FEASIBILITY)
            model = integers.rounded(Model.of(self._lp), integer)
            if self._prefers_cpsat(model):
                bound, point = integers.by_cpsat(model, asked.budget)
            else:
                bound, point = integers.by_highs(model, integer, asked.budget)
            if bound == found.values[k] == math.inf:
                return False
            found.bounds[k] = max(found.bounds[k], bound if bound < math.inf else -math.inf)
            if point is not None and model.costs @ point < found.values[k]:
                found.points[k], found.values[k] = point, model.costs @ point
        return True

    def _prefers_cpsat(self, model: Model) -> bool:
        if self._method == "highs":
            return False
        fits = integers.fits_cpsat(model, self._lp.shape.integer)
        if self._method == "cp-sat" and not fits:
            raise RunError("CP-SAT needs bounded integers, with whole entries and costs")
        return fits and (self._method == "cp-sat" or not model.costs.any())

    def _work(
        self, job: int, k: int, asked: Question, found: Findings, tolerance: float = LP_FEASIBILITY
    ) -> tuple[int, int]:
        if asked.stage is not self._stage:
            self._stage, self._flat[:] = asked.stage, asked.stage.flat
        return scenarios.work(
            job, k, self._lp, self._flat, asked.stage.cases, asked.bases, asked.x, tolerance,
            asked.inside, self._inside, self._tree, found,
        )  # fmt: skip

    def _by_highs(self, k: int, asked: Question, found: Findings) -> int:
        """A point that is infeasible only by rounding is solved again, with a wider tolerance."""
        for tolerance in (LP_FEASIBILITY, LP_FEASIBILITY, FEASIBILITY, LOOSE_FEASIBILITY):
            status, _ = self._work(scenarios.LOOK, k, asked, found, tolerance)
            if status == UNSURE:
                status = self._ask_highs(k, asked, found, tolerance)
            if status == SOLVED or (status == INFEASIBLE and _normalise(found.ray, asked.x)):
                return status
            if asked.budget.expired():
                break
            self._highs.forget()
        return UNSURE

    def _ask_highs(self, k: int, asked: Question, found: Findings, tolerance: float) -> int:
        model, lp, budget = Model.of(self._lp), self._lp, asked.budget
        if not len(model.costs):  # HiGHS solves no model without variables
            lp.proof.duals[:] = (model.row_lower > tolerance) * 1.0 - (model.row_upper < -tolerance)
            job = scenarios.TAKE_RAY if lp.proof.duals.any() else scenarios.TAKE_OPTIMUM
            return self._work(job, k, asked, found)[0]
        if asked.stage.cases.change_the_matrix:
            self._highs.forget()
        job = scenarios.TAKE_WARM_OPTIMUM if self._highs.is_warm else scenarios.TAKE_OPTIMUM
        highs = self._highs.solved(model, (asked.stage, k), tolerance, budget)
        if (status := highs.getModelStatus()) == Status.kOptimal:
            solution = highs.getSolution()
            lp.proof.duals[:] = solution.row_dual
            lp.basis.value[: len(model.costs)] = solution.col_value
            return self._work(job, k, asked, found)[0]
        if status != Status.kInfeasible:
            return UNSURE
        if (ray := highs.getDualRay())[1]:
            lp.proof.duals[:] = ray[2]
            if self._work(scenarios.TAKE_RAY, k, asked, found)[0] == INFEASIBLE:
                return INFEASIBLE
        if run(highs := model.elastic().loaded(), budget) != Status.kOptimal:
            return UNSURE
        lp.proof.duals[:] = highs.getSolution().row_dual
        return self._work(scenarios.TAKE_RAY, k, asked, found)[0]


def _normalise(ray: Floats, x: Floats) -> bool:
    """Scale a feasibility cut in place, so that a master can tell that ``x`` violates it. Return
    False if rounding could explain the violation."""
    terms = np.append(ray[:-1] * x, ray[-1])
    if not terms.sum() > RAY_VIOLATION * (1 + np.abs(terms).sum()):
        return False
    steepest = np.abs(ray[:-1]).max(initial=0) or ray[-1]
    ray /= min(steepest, RECOURSE.steepest_feasibility_cut * terms.sum())
    return True


@cache
def call_kernels() -> None:
    one, none = np.ones(1), np.zeros(0)
    program = LinearProgram([Var("z")], one, 0 * one, one, one > 0, *[none] * 5)  # type: ignore[arg-type]
    stage = laid_out(program, lambda var: False, named=False)
    StageSolver(stage, "auto", True).relax(Question(stage, none, none, new_bases(stage), Budget()))
