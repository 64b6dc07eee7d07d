"""From multipliers of a stage's rows to a bound that holds at all inputs.

It is the Lagrangian bound, worked out here with the variables' bounds. So it is valid for any
multipliers, and rests on the solver only where a variable has no bound to charge an error to.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lbbd_core.subproblems._recourse.stage import Floats, Limits, Stage

SLACK = 1e-6
"""A reduced cost that points at no bound is taken for 0 up to this share of its terms."""


class Plane(NamedTuple):
    slopes: Floats
    constant: float

    def at(self, x: Floats) -> float:
        return self.constant + float(self.slopes @ x)


def signed(duals: Floats, limits: Limits) -> Floats:
    """Without the multipliers that point at a side which a row lacks."""
    return np.where(np.isinf(np.where(duals > 0, limits.floor, limits.ceiling)), 0.0, duals)


def plane(stage: Stage, limits: Limits, duals: Floats, costs: Floats) -> Plane | None:
    """From ``signed`` multipliers of the true rows. Those of the others follow from the reduced
    costs. The inputs' own costs and the offset are left out."""
    entries = stage.true_entries
    reduced = costs - entries.under(duals, len(costs))
    every = np.zeros(len(stage.floor))
    every[stage.true_rows] = duals
    ends = (1, limits.lower, stage.lower), (-1, limits.upper, stage.upper)
    for side, (sign, now, own) in zip(stage.as_bounds, ends, strict=True):
        if len(side.row):
            binding = side.where(((sign * reduced > 0) & (now != own))[side.column])
            every[binding.row], reduced[binding.column] = reduced[binding.column] / binding.entry, 0
    bounds = np.where(reduced > 0, stage.lower, stage.upper)
    if (loose := np.isinf(bounds)).any():
        if (np.abs(reduced[loose]) > 1e-9).any():
            sizes = entries._replace(entry=np.abs(entries.entry)).under(np.abs(duals), len(costs))
            if (np.abs(reduced) > 1e-9 + SLACK * (sizes + np.abs(costs)))[loose].any():
                return None
        bounds[loose] = 0.0
    (used,) = every.nonzero()
    sides = np.where(every[used] > 0, stage.floor[used], stage.ceiling[used])
    constant = float(every[used] @ sides + reduced @ bounds)
    return Plane(-stage.links.under(every, len(stage.inputs)), constant)


def repriced(stage: Stage, limits: Limits, inside: Limits, duals: Floats) -> Floats:
    """A row that the inputs leave no choice in, such as the capacity of something that is shut,
    has any multiplier. Give it the one that is best at the limits further ``inside``."""
    entries, rows = stage.true_entries, len(duals)
    free = limits.lower < limits.upper
    if free.all():
        return duals
    moving = np.bincount(entries.row, free[entries.column], rows)
    activity = entries.times(np.where(free, 0.0, limits.lower), rows)
    at_floor, at_ceiling = (np.abs(activity - side) <= 1e-9 for side in limits[:2])
    idle = (moving == 0) & (at_floor | at_ceiling)
    if not idle.any():
        return duals
    duals = np.where(idle, 0.0, duals)
    reduced = stage.costs - entries.under(duals, len(free))
    own = entries.where(idle[entries.row])
    with np.errstate(invalid="ignore"):
        ends = own.entry * inside.lower[own.column], own.entry * inside.upper[own.column]
    least, most = np.minimum(*ends), np.maximum(*ends)
    order = np.argsort(own.row, kind="stable")
    for part in np.split(order, np.flatnonzero(np.diff(own.row[order])) + 1) if len(order) else ():
        r, columns, entry = own.row[part[0]], own.column[part], own.entry[part]
        if not np.isfinite(span := most[part] - least[part]).all():
            continue
        # As the multiplier rises past a variable's ratio, that goes from its least to its most.
        ratios = reduced[columns] / entry
        rising = np.argsort(ratios)
        reached = least[part].sum() + np.cumsum(span[rising])
        below, above = (
            ratios[rising[min(np.searchsorted(reached, side), len(part) - 1)]]
            for side in (inside.ceiling[r], inside.floor[r])
        )
        if at_ceiling[r] and below < 0 and reached[-1] > inside.ceiling[r]:
            duals[r] = below
        elif at_floor[r] and above > 0 and least[part].sum() < inside.floor[r]:
            duals[r] = above
        reduced[columns] -= duals[r] * entry
    return duals
