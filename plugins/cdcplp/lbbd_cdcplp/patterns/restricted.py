"""The restricted master LP of one node, with its duals kept inside a box."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.kernels.columns import Patterns, write_columns
from lbbd_cdcplp.kernels.simplex import Basis, Columns, factor, optimise
from lbbd_cdcplp.patterns.node import Node, Point, WarmStart
from lbbd_core.compiled import Bools, Floats, Ints

PIVOTS_PER_FACTOR = 400
KEPT_PER_ROW = 3
"""Columns that a child inherits, for each row."""


class RestrictedMaster:
    """Each site takes one pattern, each client is served once, and the side rows hold.

    Every row also has two unit columns, whose costs are the sides of the box. They keep the LP
    feasible at every node, and the duals from swinging.
    """

    _columns: Columns
    _pool: Patterns
    _count: int
    _banned: Ints
    _dearest: float
    _largest_entries: Floats

    def __init__(self, arrays: Arrays, node: Node) -> None:
        self._arrays, self._node = arrays, node
        self.sites, self.clients = arrays.cost.shape
        self.side = node.side
        self.rhs = np.array([1.0] * (self.sites + self.clients) + [r.lower for r in node.rows])
        self.rows = rows = len(self.rhs)
        # Ties in the ratio test would stall the simplex, so no two right-hand sides are equal.
        self._nudged = self.rhs + 1e-8 * (1 + np.arange(rows) * 0.6180339887 % 1)
        self._basis = Basis.of_units(rows)
        self.pivots = 0
        self._load(node.start)

    @property
    def duals(self) -> Floats:
        return self._basis.dual

    @property
    def crowded(self) -> bool:
        return self._count > (4 + 2 * KEPT_PER_ROW) * self.rows

    def set_box(self, lower: Floats, upper: Floats) -> None:
        """Bound the duals of the clients and the side rows."""
        cost, first, units = self._columns.cost, 2 * self.sites, 2 * self.rows
        cost[first:units:2], cost[first + 1 : units : 2] = upper, -lower
        widest = np.maximum(upper, -lower)
        prohibitive = 2 * (self._dearest + float(widest @ self._largest_entries))
        cost[:first] = cost[self._banned] = prohibitive

    def add(self, new: Patterns) -> None:
        count = self._count + len(new.site)
        entries = self._columns.start[self._count] + len(new.site) * (self.rows - self.sites + 1)
        if count >= len(self._columns.reduced):
            names = ("start", "cost", "reduced", "weight")
            grown = {name: _grown(getattr(self._columns, name), 2 * count) for name in names}
            self._columns = self._columns._replace(**grown)
            self._pool = Patterns(*(_grown(part, 2 * count) for part in self._pool))
        if entries >= len(self._columns.row):
            self._columns = self._columns._replace(
                row=_grown(self._columns.row, 2 * entries),
                entry=_grown(self._columns.entry, 2 * entries),
            )
        write_columns(self._arrays, self.side, new, self._pool, self._columns, self._count)
        self._count = count

    def solve(self, tolerance: float, stop: Bools) -> int:
        """Optimise, and return the number of pivots."""
        before = self.pivots
        at_once = min(PIVOTS_PER_FACTOR, 1 + 10**8 // self.rows**2)  # between looks at the flag
        while self.pivots - before < 100 * self.rows:
            if self.pivots - self._factored_at >= max(PIVOTS_PER_FACTOR, 2 * self.rows):
                self._factor()
            done = optimise(self._columns, self._count, self._basis, tolerance, at_once)
            self.pivots += done
            if done < at_once or stop[0]:
                break
        return self.pivots - before

    def leans_on_box(self) -> bool:
        """Whether the solution needs a unit column that is not a side row's own slack."""
        column, level = self._basis.column, self._basis.level
        units = column[(column < 2 * self.rows) & (level > 1e-5)]
        slack = (units >= 2 * (self.sites + self.clients)) & (self._columns.cost[units] == 0)
        return not (slack & (units % 2 == 1)).all()

    def point(self) -> Point:
        used = (self._basis.column >= 2 * self.rows) & (self._basis.level > 1e-6)
        patterns, levels = _chosen(self._pool, self._basis.column[used]), self._basis.level[used]
        fleet = np.zeros((self.sites, max(self._arrays.fleet.max(), 1) + 1))
        np.add.at(fleet, (patterns.site, patterns.trucks), levels)
        by_site = (patterns.site == np.arange(self.sites)[:, None]) * levels
        return Point(fleet, by_site @ patterns.members, patterns, levels)

    def warm_start(self, duals: Floats) -> WarmStart:
        """The basis and the most promising other columns."""
        units, column = 2 * self.rows, self._basis.column
        promise = self._columns.reduced[: self._count].copy()
        promise[column] = -np.inf
        kept = (
            np.sort(np.argsort(promise[units:], kind="stable")[: KEPT_PER_ROW * self.rows]) + units
        )
        basis = np.where(column < units, -1 - column // 2, np.searchsorted(kept, column))
        return WarmStart(duals, _chosen(self._pool, kept), basis)

    def thin_out(self) -> None:
        """Drop the least promising columns. The box must be set again."""
        self._load(self.warm_start(self.duals))

    def _load(self, start: WarmStart) -> None:
        arrays, node, rows = self._arrays, self._node, self.rows
        units, size = 2 * rows, (2 * KEPT_PER_ROW + 6) * rows
        self._columns = Columns(
            np.arange(size), np.arange(8 * size) // 2, np.ones(8 * size), *np.zeros((3, size))
        )
        self._columns.entry[1:units:2] = -1.0
        self._pool = Patterns(
            np.empty(size, np.int64), np.empty(size, np.int64), np.empty((size, self.clients), bool)
        )
        self._count = units
        # An idle pattern for each site gives a first basis, and a way out of any other pattern.
        idle = Patterns(np.arange(self.sites), node.fewest, np.zeros(arrays.cost.shape, bool))
        self.add(idle)
        self._cold = np.concatenate([units + idle.site, 2 * np.arange(self.sites, rows)])
        self._basis.column[:] = self._cold
        self._banned = np.zeros(0, np.int64)
        if start.patterns is not None:
            self._inherit(start.patterns, start.basis)
        self._dearest = float(self._columns.cost[units : self._count].max()) + 1e-300
        largest = np.abs(self.side.p).max(axis=1) + np.abs(self.side.trucks) @ arrays.fleet
        largest += [0 if r.x is None else np.abs(r.x).sum(axis=1).max() for r in node.rows]
        self._largest_entries = np.concatenate([np.ones(self.clients), largest])
        self._factor()

    def _inherit(self, patterns: Patterns, basis: Ints | None) -> None:
        """Basic patterns that this node forbids stay, at a cost that drives them out."""
        node, site = self._node, patterns.site
        allowed = (node.fewest[site] <= patterns.trucks) & (patterns.trucks <= node.most[site])
        allowed &= ~(patterns.members & ~node.lanes[site]).any(axis=1)
        kept = allowed.copy()
        if basis is not None:
            kept[basis[basis >= 0]] = True
            column = self._count + np.cumsum(kept) - 1
            self._banned = column[kept & ~allowed]
            inherited = np.where(basis < 0, -2 - 2 * basis, column[np.maximum(basis, 0)])
            self._basis.column[: len(basis)] = inherited
        self.add(_chosen(patterns, kept))

    def _factor(self) -> None:
        if not factor(self._columns, self._basis, self._nudged):
            self._basis.column[:] = self._cold
            factor(self._columns, self._basis, self._nudged)
        self._factored_at = self.pivots


def _chosen(patterns: Patterns, which: Ints | Bools) -> Patterns:
    return Patterns(patterns.site[which], patterns.trucks[which], patterns.members[which])


def _grown(array: NDArray[Any], size: int) -> NDArray[Any]:
    # Zeros, since thinning out may rank new columns before any solve has priced them.
    grown = np.zeros((size, *array.shape[1:]), array.dtype)
    grown[: len(array)] = array
    return grown
