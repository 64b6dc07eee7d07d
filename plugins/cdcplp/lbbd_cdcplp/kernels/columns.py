"""Writes site patterns into the LP as sparse columns."""

from __future__ import annotations

from typing import NamedTuple

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.kernels.simplex import Columns
from lbbd_core.compiled import Bools, Floats, Ints, kernel


class Patterns(NamedTuple):
    """A row each. A pattern with no truck stands for a shut site."""

    site: Ints
    trucks: Ints
    members: Bools


class SideRows(NamedTuple):
    """Inequalities over p, numVeh and x. ``slot[r]`` is row r's place in ``x``, or -1."""

    p: Floats
    trucks: Floats
    slot: Ints
    x: Floats
    lower: Floats


@kernel
def write_columns(
    arrays: Arrays, side: SideRows, new: Patterns, pool: Patterns, columns: Columns, count: int
) -> None:
    """Append ``new`` after the first ``count`` columns. Rows are sites, clients, side rows."""
    sites, clients = arrays.cost.shape
    for k in range(len(new.site)):
        j, trucks, column = new.site[k], new.trucks[k], count + k
        pool.site[column], pool.trucks[column] = j, trucks
        first = columns.start[column]
        columns.row[first], columns.entry[first] = j, 1.0
        at = first + 1
        cost = arrays.fixed_cost[j] + arrays.truck_cost * trucks if trucks else 0.0
        for i in range(clients):
            pool.members[column, i] = new.members[k, i]
            if new.members[k, i]:
                columns.row[at], columns.entry[at] = sites + i, 1.0
                cost += arrays.cost[j, i]
                at += 1
        served = at
        for r in range(len(side.slot) if trucks else 0):
            entry = side.p[r, j] + side.trucks[r, j] * trucks
            if side.slot[r] >= 0:
                for place in range(first + 1, served):
                    entry += side.x[side.slot[r], j, columns.row[place] - sites]
            if entry != 0.0:
                columns.row[at], columns.entry[at] = sites + clients + r, entry
                at += 1
        columns.start[column + 1], columns.cost[column] = at, cost
