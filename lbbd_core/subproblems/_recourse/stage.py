"""One key's program as arrays, always minimised."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lbbd_core._errors import RunError
from lbbd_core._model.algebra import Var
from lbbd_core._model.values import Effect

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]


class Sparse(NamedTuple):
    """A matrix's entries, in the order of their columns."""

    row: Ints
    column: Ints
    entry: Floats

    def times(self, vector: Floats, rows: int) -> Floats:
        return np.bincount(self.row, self.entry * vector[self.column], rows).astype(
            float, copy=False
        )

    def under(self, duals: Floats, columns: int) -> Floats:
        return np.bincount(self.column, self.entry * duals[self.row], columns).astype(
            float, copy=False
        )

    def beside(self, other: Sparse) -> Sparse:
        """The other's columns come after these."""
        row, column, entry = (np.append(own, its) for own, its in zip(self, other, strict=True))
        return Sparse(row.astype(np.intp), column.astype(np.intp), entry.astype(float))

    def where(self, kept: NDArray[np.bool_]) -> Sparse:
        return Sparse(self.row[kept], self.column[kept], self.entry[kept])


@dataclass(frozen=True, eq=False)
class Stage:
    """``floor <= own @ z + links @ x <= ceiling``, for the variables z and the inputs x."""

    variables: Sequence[Var]
    costs: Floats
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    inputs: Sequence[Var]
    input_costs: Floats
    offset: float
    own: Sparse
    links: Sparse
    floor: Floats
    ceiling: Floats

    @cached_property
    def as_bounds(self) -> tuple[Sparse, Sparse]:
        """The rows that only bound one variable by the inputs, from below and from above."""
        own, rows = self.own, len(self.floor)
        alone = np.bincount(own.row, minlength=rows) == 1
        alone &= np.isinf(self.floor) != np.isinf(self.ceiling)
        from_above = np.isinf(self.floor)[own.row] == (own.entry > 0)
        sides = (own.where(alone[own.row] & (from_above == above)) for above in (False, True))
        below, above = (side.where(np.diff(side.column, prepend=-1) > 0) for side in sides)
        return below, above

    @cached_property
    def true_rows(self) -> Ints:
        others = np.ones(len(self.floor), bool)
        for side in self.as_bounds:
            others[side.row] = False
        return np.flatnonzero(others)

    @cached_property
    def true_entries(self) -> Sparse:
        """Those of the true rows, which are numbered among themselves."""
        number = np.full(len(self.floor), -1)
        number[self.true_rows] = np.arange(len(self.true_rows))
        kept = self.own.where(number[self.own.row] >= 0)
        return kept._replace(row=number[kept.row])

    def at(self, x: Floats) -> Limits:
        shift = self.links.times(x, len(self.floor))
        floor, ceiling = self.floor - shift, self.ceiling - shift
        lower, upper = self.lower.copy(), self.upper.copy()
        for side, ends, tighter in zip(
            self.as_bounds, (lower, upper), (np.maximum, np.minimum), strict=True
        ):
            if len(side.row):
                given = np.where(np.isinf(floor[side.row]), ceiling[side.row], floor[side.row])
                ends[side.column] = tighter(ends[side.column], given / side.entry)
        return Limits(floor[self.true_rows], ceiling[self.true_rows], lower, upper)

    def effects(self) -> list[Effect]:
        links, count = self.links, len(self.inputs)
        has_floor, has_ceiling = (
            np.isfinite(self.floor)[links.row],
            np.isfinite(self.ceiling)[links.row],
        )
        can_hurt, can_help = (
            (
                np.bincount(
                    links.column, np.where(sign * links.entry > 0, has_ceiling, has_floor), count
                )
                > 0
            )
            | (sign * self.input_costs > 0)
            for sign in (1, -1)
        )
        return [
            Effect.NEITHER if hurts and helps else Effect.HURTS if hurts else Effect.HELPS
            for hurts, helps in zip(can_hurt, can_help, strict=True)
        ]


class Limits(NamedTuple):
    """The sides of the true rows, and the variables' bounds, at some inputs."""

    floor: Floats
    ceiling: Floats
    lower: Floats
    upper: Floats


def read_stage(model: Any, families: Collection[str], name: str) -> tuple[Stage, int, set[str]]:
    """Also the sign of its objective, or 0 if it has none, and its families of variables."""
    from lbbd_core._pyomo.components import refuse_unless_model
    from lbbd_core._pyomo.reader import read_parts

    try:
        refuse_unless_model(model, "its builder")
        parts = read_parts(model, needs_objective=False)
    except RunError as error:
        cause = str(error).replace("the master's", "its").replace("the master", "it")
        raise RunError(f"{name} cannot be read: {cause}") from None
    keys, rows = list(parts.domains), parts.rows
    lower, upper, integer = np.array([*parts.domains.values()], float).reshape(-1, 3).T
    is_input = np.array([var.name in families for var in keys], bool)
    for var, fixed in zip(keys, is_input & (lower == upper), strict=True):
        if fixed:
            raise RunError(f"{name} fixes {var}, which is the master's to set")
    column = np.fromiter(chain.from_iterable(row.columns for row in rows), np.intp)
    entry = np.fromiter(chain.from_iterable(row.coefficients for row in rows), float)
    row = np.repeat(np.arange(len(rows)), [len(row.columns) for row in rows])
    costs = np.zeros(len(keys))
    costs[[*parts.costs]] = [(parts.sign or 1) * cost for cost in parts.costs.values()]
    read = is_input & ((np.bincount(column, minlength=len(keys)) > 0) | (costs != 0))
    order = np.argsort(column, kind="stable")
    whole = Sparse(row[order], column[order], entry[order])
    own, links = (
        (part := whole.where(kept[whole.column]))._replace(column=np.cumsum(kept)[part.column] - 1)
        for kept in (~is_input, read)
    )
    floor = np.array([-math.inf if row.lower <= -1e20 else row.lower for row in rows], float)
    ceiling = np.array([math.inf if row.upper >= 1e20 else row.upper for row in rows], float)
    stage = Stage(
        tuple(keys[k] for k in np.flatnonzero(~is_input)), costs[~is_input], lower[~is_input],
        upper[~is_input], integer[~is_input] > 0, tuple(keys[k] for k in np.flatnonzero(read)),
        costs[read], (parts.sign or 1) * parts.offset, own, links, floor, ceiling,
    )  # fmt: skip
    return stage, parts.sign, {var.name for var in keys}
