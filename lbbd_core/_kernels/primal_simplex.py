"""A primal simplex with a dense inverse, for the small LPs of column generation.

It minimises ``cost @ x`` over ``A x = rhs``, ``x >= 0``. Columns ``2r`` and ``2r + 1`` are plus
and minus the unit vector of row ``r``, so there is always a feasible basis. No proof rests on it:
bounds are recomputed from its duals, and hold for any duals at all.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lbbd_core._kernels.jit import Floats, Ints, inner, kernel
from lbbd_core._tolerances import (
    FINE_DROP_TOLERANCE,
    LOOSE_FEASIBILITY,
    SMALL_PIVOT,
    STABLE_PIVOT,
    TIGHTEST_FEASIBILITY,
)

LARGEST_DEVEX_WEIGHT = 1e8
"""The entering column's weight is capped at this, so that the others do not overflow."""


class Columns(NamedTuple):
    """A sparse matrix by column, with room to grow."""

    start: Ints
    row: Ints
    entry: Floats
    cost: Floats
    reduced: Floats
    weight: Floats


class Basis(NamedTuple):
    column: Ints
    level: Floats
    dual: Floats
    inverse: Floats
    """Transposed: ``inverse[r]`` is the unit vector of row ``r`` in terms of the basis."""
    wanted: Ints
    direction: Floats
    pivot_row: Floats
    """These three are work space."""

    @classmethod
    def of_units(cls, rows: int) -> Basis:
        level, dual, direction, pivot_row = np.zeros((4, rows))
        column, inverse = 2 * np.arange(rows), np.empty((rows, rows))
        return cls(column, level, dual, inverse, column.copy(), direction, pivot_row)


@kernel(tiered=True)
def factor(columns: Columns, basis: Basis, rhs: Floats) -> bool:
    """Invert the basis afresh. Return False if it is singular or not feasible."""
    rows = len(rhs)
    wanted, direction = basis.wanted, basis.direction
    for r in range(rows):
        wanted[r], basis.column[r] = basis.column[r], -1
        for k in range(rows):
            basis.inverse[r, k] = 0.0
        basis.inverse[r, r] = 1.0
    for column in wanted:
        if column < 2 * rows:
            basis.column[column // 2] = column - column % 2
    for column in wanted:
        if column >= 2 * rows:
            _in_basis_terms(columns, basis, column, direction)
            place, size = -1, SMALL_PIVOT
            for k in range(rows):
                if basis.column[k] < 0 and abs(direction[k]) > size:
                    place, size = k, abs(direction[k])
            if place < 0:
                return False
            _exchange(basis, place, column, direction)
    for k in range(rows):
        level = 0.0
        for r in range(rows):
            level += basis.inverse[r, k] * rhs[r]
        if level < 0 and basis.column[k] < 2 * rows:  # its twin takes the opposite level
            basis.column[k] += 1
            level = -level
            for r in range(rows):
                basis.inverse[r, k] = -basis.inverse[r, k]
        if level < -LOOSE_FEASIBILITY or basis.column[k] < 0:
            return False
        basis.level[k] = max(level, 0.0)
    return True


@kernel(tiered=True)
def optimise(columns: Columns, count: int, basis: Basis, tolerance: float, pivots: int) -> int:
    """Pivot with Devex pricing, at most ``pivots`` times, and return how many it took."""
    rows = len(basis.column)
    direction, pivot_row = basis.direction, basis.pivot_row
    reduced, weight = columns.reduced, columns.weight
    _price_afresh(columns, count, basis)
    entering, best = -1, -tolerance
    for j in range(count):
        weight[j] = 1.0
        if reduced[j] < best:
            entering, best = j, reduced[j]
    done = 0
    while entering >= 0 and done < pivots:
        _in_basis_terms(columns, basis, entering, direction)
        place = _leaving(basis, direction)
        if place < 0:
            break
        step = basis.level[place] / direction[place]
        for k in range(rows):
            basis.level[k] = max(basis.level[k] - step * direction[k], 0.0)
        basis.level[place] = step
        _exchange(basis, place, entering, direction)
        for r in range(rows):
            pivot_row[r] = basis.inverse[r, place]
        gain, reference = reduced[entering], min(weight[entering], LARGEST_DEVEX_WEIGHT)
        entering, best = -1, 0.0
        for j in range(count):
            entry = _dot(columns, j, pivot_row)
            reduced[j] -= gain * entry
            weight[j] = max(weight[j], entry * entry * reference)
            if reduced[j] < -tolerance and reduced[j] * reduced[j] > best * weight[j]:
                entering, best = j, reduced[j] * reduced[j] / weight[j]
        done += 1
    if done:
        _price_afresh(columns, count, basis)
    return done


@inner
def _dot(columns: Columns, j: int, vector: Floats) -> float:
    total = 0.0
    for at in range(np.uint64(columns.start[j]), np.uint64(columns.start[j + 1])):
        total += columns.entry[at] * vector[np.uint64(columns.row[at])]  # unsigned: no wrap-around
    return total


@inner
def _price_afresh(columns: Columns, count: int, basis: Basis) -> None:
    rows, reduced = len(basis.column), columns.reduced
    for k in range(rows):
        reduced[k] = columns.cost[basis.column[k]]
    for r in range(rows):
        total = 0.0
        for k in range(rows):
            total += basis.inverse[r, k] * reduced[k]
        basis.dual[r] = total
    for j in range(count):
        reduced[j] = columns.cost[j] - _dot(columns, j, basis.dual)
    for column in basis.column:
        reduced[column] = 0.0


@inner
def _in_basis_terms(columns: Columns, basis: Basis, j: int, direction: Floats) -> None:
    for k in range(len(direction)):
        direction[k] = 0.0
    for at in range(columns.start[j], columns.start[j + 1]):
        entry, unit = columns.entry[at], basis.inverse[columns.row[at]]
        for k in range(len(direction)):
            direction[k] += entry * unit[k]


@inner
def _leaving(basis: Basis, direction: Floats) -> int:
    """Harris's ratio test: of the places that nearly tie, the one with the largest pivot."""
    longest = np.inf
    for k in range(len(direction)):
        if direction[k] > STABLE_PIVOT:
            longest = min(longest, (basis.level[k] + TIGHTEST_FEASIBILITY) / direction[k])
    place, size = -1, STABLE_PIVOT
    for k in range(len(direction)):
        if direction[k] > size and basis.level[k] <= longest * direction[k]:
            place, size = k, direction[k]
    return place


@inner
def _exchange(basis: Basis, place: int, column: int, direction: Floats) -> None:
    for r in range(len(direction)):
        unit = basis.inverse[r]
        multiple = unit[place] / direction[place]
        if abs(multiple) > FINE_DROP_TOLERANCE:
            for k in range(len(direction)):
                unit[k] -= multiple * direction[k]
            unit[place] = multiple
        else:
            unit[place] = 0.0
    basis.column[place] = column
