"""What HiGHS says of a stage at some inputs, read for what it proves. All is minimised."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import highspy
import numpy as np

from lbbd_core._errors import RunError
from lbbd_core._model.budget import Budget
from lbbd_core.subproblems._recourse.duals import Plane, plane, repriced, signed
from lbbd_core.subproblems._recourse.program import Program, Status, loaded, run
from lbbd_core.subproblems._recourse.stage import Floats, Limits, Sparse, Stage


class Finding(NamedTuple):
    """``bound`` is infinite if there is no solution. The ``plane`` is then above 0 only where there
    is none, and otherwise lies below the value everywhere."""

    bound: float = -math.inf
    plane: Plane | None = None
    point: Floats | None = None


def relaxed(program: Program, stage: Stage, x: Floats, inside: Floats, budget: Budget) -> Finding:
    """A point that is infeasible only by rounding is solved again, with a wider tolerance."""
    limits = stage.at(x)
    if (stage.lower > stage.upper).any():
        return Finding(math.inf, Plane(0 * x, 1.0))
    if not len(stage.costs):  # HiGHS solves no model without variables
        return _without_variables(stage, x)
    for tolerance in (1e-7, 1e-7, 1e-6, 1e-5):
        crossing = limits.lower - limits.upper
        limits = limits._replace(
            upper=np.where(crossing <= tolerance, np.maximum(*limits[2:]), limits.upper)
        )
        answer = program.solve(stage, limits, budget, tolerance)
        if (
            answer.status == Status.kOptimal
            and answer.duals is not None
            and answer.point is not None
        ):
            duals = answer.duals
            if len(stage.as_bounds[0].row) or len(stage.as_bounds[1].row):
                duals = repriced(stage, limits, stage.at(inside), duals)
            for tried in (duals, answer.duals):
                below = plane(stage, limits, tried, stage.costs)
                value = float(stage.costs @ answer.point)
                if below is not None and below.at(x) >= value - 1e-6 * (
                    1 + np.abs(stage.costs * answer.point).sum()
                ):
                    below = Plane(below.slopes + stage.input_costs, below.constant + stage.offset)
                    return Finding(below.at(x), below, answer.point)
        elif answer.status == Status.kInfeasible:
            ray = (
                None
                if answer.duals is None
                else plane(stage, limits, answer.duals, 0 * stage.costs)
            )
            if cut := _normalised(ray, x) or _normalised(_least_violation(stage, x, budget), x):
                return Finding(math.inf, cut)
        if budget.expired():
            break
        program.forget()
    return Finding()


def whole(stage: Stage, x: Floats, budget: Budget) -> Finding:
    """With the integer variables."""
    limits, integer = stage.at(x), stage.integer
    limits.lower[integer] = np.ceil(limits.lower[integer] - 1e-6)
    limits.upper[integer] = np.floor(limits.upper[integer] + 1e-6)
    options = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_heuristic_run_feasibility_jump": False}
    highs = loaded(stage.true_entries, stage.costs, limits, random_seed=budget.seed, **options)
    columns = np.arange(len(integer), dtype=np.int32)
    highs.changeColsIntegrality(len(integer), columns, integer.astype(np.uint8))
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(budget.expired()))
    status, info, point = run(highs, budget), highs.getInfo(), None
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):  # its LP has an optimum
        return Finding(math.inf)
    if status not in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt):
        raise RunError(f"HiGHS failed: {highs.modelStatusToString(status)}")
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        point = np.array(highs.getSolution().col_value)
    searched = status == Status.kOptimal or info.mip_node_count > 0
    bound = info.mip_dual_bound + stage.offset + stage.input_costs @ x if searched else -math.inf
    return Finding(float(bound), None, point)


def least_value(stage: Stage, lower: Floats, upper: Floats) -> float | None:
    """Over inputs within these bounds. None if it has no optimum wherever it has a solution."""
    costs = np.append(stage.costs, stage.input_costs)
    lower, upper = np.append(stage.lower, lower), np.append(stage.upper, upper)
    (paid,) = costs.nonzero()
    least = float(costs[paid] @ np.where(costs > 0, lower, upper)[paid])
    if least > -math.inf or (lower > upper).any():
        return stage.offset + (least if least > -math.inf else 0.0)
    links = stage.links._replace(column=stage.links.column + len(stage.costs))
    both = stage.own.beside(links)
    highs = loaded(both, costs, Limits(stage.floor, stage.ceiling, lower, upper))
    if (status := run(highs, Budget())) == Status.kInfeasible:
        return 0.0  # it never has a solution, so any bound holds
    if status == Status.kOptimal:
        least = highs.getInfo().objective_function_value
        return float(stage.offset + least - 1e-6 * (1 + abs(least)))
    # A direction in which the cost falls for ever, whatever the inputs are.
    floor, ceiling = (np.where(np.isinf(side), side, 0.0) for side in (stage.floor, stage.ceiling))
    lower, upper = (
        np.where(np.isinf(end), np.sign(end), 0.0) for end in (stage.lower, stage.upper)
    )
    highs = loaded(stage.own, stage.costs, Limits(floor, ceiling, lower, upper))
    falls = run(highs, Budget()) == Status.kOptimal and (
        highs.getInfo().objective_function_value < -1e-7 * np.abs(stage.costs).max(initial=0)
    )
    return None if falls else -math.inf


def _without_variables(stage: Stage, x: Floats) -> Finding:
    limits = stage.at(x)
    duals = np.where(limits.floor > 1e-7, 1.0, np.where(limits.ceiling < -1e-7, -1.0, 0.0))
    if cut := _normalised(plane(stage, limits, duals, stage.costs), x):
        return Finding(math.inf, cut)
    below = Plane(stage.input_costs, stage.offset)
    return Finding(below.at(x), below, np.zeros(0))


def _least_violation(stage: Stage, x: Floats, budget: Budget) -> Plane | None:
    """From the LP in which each row may be missed, at a cost of 1 a unit."""
    rows, count = len(stage.floor), len(stage.costs)
    misses = Sparse(
        np.arange(2 * rows) // 2, count + np.arange(2 * rows), np.tile([1.0, -1.0], rows)
    )
    shift = stage.links.times(x, rows)
    limits = Limits(stage.floor - shift, stage.ceiling - shift, stage.lower, stage.upper)
    lower, upper = (
        np.append(stage.lower, np.zeros(2 * rows)),
        np.append(stage.upper, np.full(2 * rows, np.inf)),
    )
    costs = np.append(np.zeros(count), np.ones(2 * rows))
    highs = loaded(stage.own.beside(misses), costs, limits._replace(lower=lower, upper=upper))
    if run(highs, budget) != Status.kOptimal:
        return None
    plain = replace(stage)
    none = stage.own.where(np.zeros(len(stage.own.row), bool))
    vars(plain)["as_bounds"] = none, none
    return plane(
        plain, limits, signed(np.array(highs.getSolution().row_dual), limits), costs[:count]
    )


def _normalised(ray: Plane | None, x: Floats) -> Plane | None:
    """With a largest slope of 1, or as much more as a master needs to see that it is broken."""
    if ray is None or not ray.at(x) > 1e-8 * (1 + abs(ray.constant) + np.abs(ray.slopes * x).sum()):
        return None
    size = min(np.abs(ray.slopes).max(initial=0) or ray.constant, 1e4 * ray.at(x))
    return Plane(ray.slopes / size, ray.constant / size)
