"""A node of the tree: the decisions that define it, and what it inherits to start from."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.kernels.columns import Patterns, SideRows
from lbbd_core.compiled import Bools, Floats, Ints

FRACTIONAL = 1e-4


@dataclass(frozen=True, eq=False)
class Row:
    """``p @ open + trucks @ fleets + sum(x * served) >= lower``: a cut, or a branch on a total."""

    p: Floats
    trucks: Floats
    x: Floats | None
    lower: float

    def implies(self, other: Row) -> bool:
        """Whether this is the same total over p and numVeh, held to at least as much."""
        same = np.array_equal(self.p, other.p) and np.array_equal(self.trucks, other.trucks)
        return same and self.x is other.x and self.lower >= other.lower

    def excludes(self, trucks: Floats, is_open: Floats, x: Floats) -> bool:
        total = self.p @ is_open + self.trucks @ trucks
        return bool(total + (0 if self.x is None else (self.x * x).sum()) < self.lower - 1e-4)


@dataclass(frozen=True, eq=False)
class Point:
    """An LP solution in the compact variables. ``fleet[j, v]`` is the weight on v trucks."""

    fleet: Floats
    x: Floats
    patterns: Patterns
    levels: Floats

    @property
    def whole(self) -> bool:
        return bool(min(self.x.max(axis=0).min(), self.fleet.max(axis=1).min()) > 1 - FRACTIONAL)

    @property
    def open(self) -> Floats:
        return np.asarray(self.fleet[:, 1:].sum(axis=1))

    @property
    def trucks(self) -> Floats:
        return self.fleet @ np.arange(self.fleet.shape[1])


@dataclass(frozen=True, eq=False)
class WarmStart:
    """Duals of the clients and then the side rows, with columns and a basis among them."""

    duals: Floats
    patterns: Patterns | None = None
    basis: Ints | None = None
    """A pattern's position, or ``-1 - r`` for the unit column of row r."""
    doubt: float = 1.0
    """Scales the first box around the duals."""

    @property
    def size(self) -> int:
        return sum(part.nbytes for part in self.patterns or ())


@dataclass(frozen=True, eq=False)
class Node:
    """Site j has between ``fewest[j]`` and ``most[j]`` trucks, and is open if it has any."""

    fewest: Ints
    most: Ints
    lanes: Bools
    rows: tuple[Row, ...]
    start: WarmStart = field(repr=False)
    bound: float = 0.0
    depth: int = 0
    capacity_cuts_left: int = 5

    @classmethod
    def root(cls, arrays: Arrays, duals: Floats) -> Node:
        lanes = np.isfinite(arrays.cost)
        return cls(np.zeros_like(arrays.fleet), arrays.fleet, lanes, (), WarmStart(duals))

    def with_rows(self, *rows: Row) -> Node:
        return replace(self, rows=(*self.rows, *rows))

    @cached_property
    def side(self) -> SideRows:
        rows, (sites, clients) = self.rows, self.lanes.shape
        has_x = np.array([row.x is not None for row in rows], bool)
        return SideRows(
            np.array([row.p for row in rows]).reshape(-1, sites),
            np.array([row.trucks for row in rows]).reshape(-1, sites),
            np.where(has_x, np.cumsum(has_x) - 1, -1),
            np.array([row.x for row in rows if row.x is not None]).reshape(-1, sites, clients),
            np.array([row.lower for row in rows], float),
        )

    @property
    def decided(self) -> bool:
        """Whether at most one solution is left in it."""
        return bool((self.fewest >= self.most).all() and (self.lanes.sum(axis=0) <= 1).all())
