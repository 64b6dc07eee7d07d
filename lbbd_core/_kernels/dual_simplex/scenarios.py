"""Solves the LPs of a stage's scenarios in turn, each from its own last basis."""

import math

from lbbd_core._kernels.dual_simplex.inverse import move_to, reset
from lbbd_core._kernels.dual_simplex.parameters import DUAL_SIMPLEX
from lbbd_core._kernels.dual_simplex.proofs import (
    add_crossing,
    add_to_cut,
    cancels,
    proves_infeasible,
    proves_optimal,
    set_limits,
)
from lbbd_core._kernels.dual_simplex.repricing import reprice
from lbbd_core._kernels.dual_simplex.simplex import keeps_the_rows, pivot_limit, solve
from lbbd_core._kernels.dual_simplex.space import (
    AGE,
    BOUND,
    FREE,
    INFEASIBLE,
    PAUSED,
    SOLVED,
    UNSURE,
    WORK,
    Cases,
    Findings,
    Limits,
    Lp,
    Sides,
)
from lbbd_core._kernels.dual_simplex.tree import Tree, branch
from lbbd_core._kernels.jit import Floats, inner, kernel
from lbbd_core._tolerances import (
    LOOSE_REDUCED_COST,
    MIP_GAP,
    SIMPLEX_ZERO,
    TIGHT_FEASIBILITY,
    TIGHT_GAP,
    TIGHT_INTEGRALITY,
)

NO_BASIS = FREE + 1
LOOK, SWEEP, TAKE_OPTIMUM, TAKE_WARM_OPTIMUM, TAKE_RAY, BRANCH = range(6)
"""The jobs of ``work``. Each kernel is compiled with all that it calls, so they share one."""


@kernel(tiered=True)
def work(
    job: int, k: int, lp: Lp, flat: Floats, cases: Cases, bases: Sides, x: Floats, tolerance: float,
    inputs_inside: Floats, inside: Limits, tree: Tree, found: Findings,
) -> tuple[int, int]:  # fmt: skip
    """Return a status, and the scenario that it is about. ``lp`` then holds that one.

    - ``LOOK`` only sets scenario k's limits.
    - ``SWEEP`` solves the LPs from k on, until one is not solved.
    - ``TAKE_OPTIMUM`` and ``TAKE_RAY`` check another solver's answer, and count it.
      ``TAKE_WARM_OPTIMUM`` also refuses one that a cold start would give more exactly.
    - ``BRANCH`` solves scenario k with its integers.
    """
    lp.basis.figures[WORK] = 0
    while True:
        if job in (TAKE_OPTIMUM, TAKE_WARM_OPTIMUM):
            status = SOLVED if proves_optimal(lp, LOOSE_REDUCED_COST, MIP_GAP) else UNSURE
            if job == TAKE_WARM_OPTIMUM and cancels(lp):
                status = UNSURE
        elif job == TAKE_RAY:
            status = INFEASIBLE if proves_infeasible(lp, LOOSE_REDUCED_COST) else UNSURE
        else:
            for at in range(len(cases.places)):
                flat[cases.places[at]] = cases.values[k, at]
            crossed = set_limits(lp.shape, lp.numbers, x, tolerance, lp.now)
            if crossed >= 0:
                _clear(found.ray)
                add_crossing(lp, crossed, found.ray)
                return INFEASIBLE, k
            if job == LOOK:
                return UNSURE, k
            _restore(lp, bases[k], cases.change_the_matrix)
            if job == BRANCH:
                return branch(lp, tree, found, k), k
            status = solve(lp, True)
            if status == UNSURE or (status == SOLVED and cancels(lp)):
                reset(lp.basis)
                status = solve(lp, True)
            for j in range(len(lp.basis.side)):
                bases[k, j] = lp.basis.side[j]
        if status == INFEASIBLE:
            _clear(found.ray)
            add_to_cut(lp, 1.0, found.ray)
        if status != SOLVED:
            return status, k
        found.bounds[k] = lp.basis.figures[BOUND]
        if len(lp.shape.row) > len(lp.shape.by_row):
            reprice(lp, inputs_inside, inside)
        _record(lp, x, cases.weights[k], found, k)
        k += 1
        if job != SWEEP or k == len(cases.weights):
            return SOLVED, k
        if lp.basis.figures[WORK] > DUAL_SIMPLEX.most_work:
            return PAUSED, k


work.rounds_alike = False  # type: ignore[attr-defined]  # it calls `dot`


@inner
def _clear(cut: Floats) -> None:
    for at in range(len(cut)):
        cut[at] = 0.0


@inner
def _restore(lp: Lp, basis: Sides, new_matrix: bool) -> None:
    """A scenario that has no basis yet starts from that of the last one."""
    b = lp.basis
    known = len(basis) > 0 and basis[0] != NO_BASIS
    if new_matrix or b.figures[AGE] > pivot_limit(b):
        if not known and b.figures[AGE] < math.inf:
            known = True
            for j in range(len(basis)):
                basis[j] = b.side[j]
        reset(b)
    if known:
        move_to(lp.shape, lp.numbers.entries, b, lp.scratch, basis)


@inner
def _drop_rounding_penalties(lp: Lp, point: Floats) -> None:
    """A shortfall of 1e-10 is rounding, but under a penalty of 1e9 it would cost 0.1. It is left
    out if the rows hold without it. ``point`` is room to work in."""
    value, dropped = lp.basis.value, False
    for j in range(len(point)):
        noise = abs(value[j]) <= TIGHT_FEASIBILITY and lp.numbers.costs[j] * value[j] > TIGHT_GAP
        point[j], dropped = 0.0 if noise else value[j], dropped or noise
    if dropped and keeps_the_rows(lp, point):
        for j in range(len(point)):
            value[j] = point[j]


@inner
def _record(lp: Lp, x: Floats, weight: float, found: Findings, k: int) -> None:
    """Add a solved scenario to the cut, and record its point. A fractional point is no solution,
    and gets an infinite value."""
    numbers, point = lp.numbers, found.points[k]
    add_to_cut(lp, weight, found.cut)
    found.cut[-1] += weight * numbers.offset[0]
    found.rest[k] = numbers.offset[0]
    for at in range(len(x)):
        found.cut[at] += weight * numbers.input_costs[at]
        found.rest[k] += numbers.input_costs[at] * x[at]
    _drop_rounding_penalties(lp, point)
    value = farthest = 0.0
    for j in range(len(point)):
        point[j] = lp.basis.value[j] if abs(lp.basis.value[j]) > SIMPLEX_ZERO else 0.0
        if lp.shape.integer[j]:
            point[j] = math.floor(point[j] + 0.5)
            farthest = max(farthest, abs(point[j] - lp.basis.value[j]))
        value += numbers.costs[j] * point[j]
    whole = farthest == 0 or (farthest <= TIGHT_INTEGRALITY and keeps_the_rows(lp, point))
    found.values[k] = value if whole else math.inf
