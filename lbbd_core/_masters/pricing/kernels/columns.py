"""Patterns as sparse columns of the LP, and the LP's duals as the costs of pricing."""

from __future__ import annotations

from typing import Any, NamedTuple

from lbbd_core._kernels.jit import Bools, Floats, Ints, inner, kernel
from lbbd_core._kernels.primal_simplex import Columns


class Patterns(NamedTuple):
    """A row each: one block's items and levels."""

    block: Ints
    items: Bools
    levels: Floats

    def chosen(self, which: Any) -> Patterns:
        return Patterns(self.block[which], self.items[which], self.levels[which])


class SetPatterns(NamedTuple):
    """The patterns of a subproblem's own pricer. ``items`` counts each item's visits, since an
    ng-route may repeat one. ``order`` lists a route's items, and is padded with -1."""

    block: Ints
    items: Any
    levels: Floats
    order: Any

    def chosen(self, which: Any) -> SetPatterns:
        return SetPatterns(*(part[which] for part in self))

    @property
    def elementary(self) -> Any:
        return self.items.max(axis=1) <= 1


class Linking(NamedTuple):
    """The costs and the LP's rows, by position in the flat vector of variables."""

    cost: Floats
    start: Ints
    row: Ints
    entry: Floats
    total: Floats
    """Work space, with a 0 for each row."""


@kernel(tiered=True)
def sort_by_position(row: Ints, position: Ints, entry: Floats, linking: Linking) -> None:
    """Fill ``linking`` from entries in any order. Its ``start`` is all 0, and has two to spare."""
    start = linking.start
    for at in position:
        start[at + 2] += 1
    for at in range(2, len(start)):
        start[at] += start[at - 1]
    for k in range(len(row)):
        place = start[position[k] + 1]
        linking.row[place], linking.entry[place] = row[k], entry[k]
        start[position[k] + 1] += 1


@kernel(tiered=True)
def reduce_costs(linking: Linking, duals: Floats, reduced: Floats) -> None:
    for at in range(len(reduced)):
        cost = linking.cost[at]
        for k in range(linking.start[at], linking.start[at + 1]):
            cost -= duals[linking.row[k]] * linking.entry[k]
        reduced[at] = cost


@kernel(tiered=True)
def write_columns(
    linking: Linking, blocks: int, new: Patterns, more: Floats, columns: Columns, count: int
) -> None:
    """Append ``new`` after the first ``count`` columns. The first rows are one for each block.
    ``more`` has further entries, by pattern, for as many of the last rows as it is wide."""
    width, depth, total = new.items.shape[1], new.levels.shape[1], linking.total
    for k in range(len(new.block)):
        j, column, cost = new.block[k], count + k, 0.0
        for i in range(width):
            if new.items[k, i]:
                cost += _add_variable(linking, j * width + i, 1.0 * new.items[k, i])
        for i in range(depth):
            if new.levels[k, i] != 0.0:
                cost += _add_variable(linking, blocks * width + j * depth + i, new.levels[k, i])
        for r in range(more.shape[1]):
            total[len(total) - more.shape[1] + r] += more[k, r]
        at = columns.start[column]
        columns.row[at], columns.entry[at] = j, 1.0
        for r in range(len(total)):
            if total[r] != 0.0:
                at += 1
                columns.row[at], columns.entry[at], total[r] = blocks + r, total[r], 0.0
        columns.start[column + 1], columns.cost[column] = at + 1, cost


@inner
def _add_variable(linking: Linking, at: int, value: float) -> float:
    for k in range(linking.start[at], linking.start[at + 1]):
        linking.total[linking.row[k]] += value * linking.entry[k]
    return float(value * linking.cost[at])
