"""Compiled: the cheapest levels and estimate with which a set of items meets its block's rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lbbd_core._kernels.jit import Bools, Floats, Ints, inner, kernel
from lbbd_core._masters.pricing.kernels.columns import Patterns
from lbbd_core._masters.pricing.kernels.pricing import ROW_VIOLATION
from lbbd_core._masters.pricing.kernels.work_space import BlockRows, Settings
from lbbd_core._tolerances import FLOAT_RESOLUTION, INTEGRALITY


class Scratch(NamedTuple):
    """Work space for some patterns."""

    start: Ints
    item: Ints
    """These two list each pattern's items."""
    entries: Floats
    """By item, those of one row. They are 0 in between."""
    needed: Floats
    """By pattern and setting of its block, what the rows ask of its estimate, signed so that less
    is better. It is infinite if a row without the estimate is broken."""

    @classmethod
    def of(cls, patterns: Patterns, settings: Settings) -> Scratch:
        (count, width), (owner, item) = patterns.items.shape, patterns.items.nonzero()
        needed = np.full((count, max(np.diff(settings.start))), -np.inf)
        return cls(owner.searchsorted(np.arange(count + 1)), item.copy(), np.zeros(width), needed)


@kernel(tiered=True)
def choose_levels(
    rows: BlockRows, settings: Settings, low: Floats, high: Floats, costs: Floats,
    patterns: Patterns, repeats: Bools, scratch: Scratch, totals: Floats,
) -> None:  # fmt: skip
    """Each pattern comes with the best value that its estimate may have, and gets its levels.
    ``totals`` gets their reduced costs, which are infinite where no levels will do.

    A route that ``repeats`` an item is in no solution, so the rows are not held against it.
    """
    last, first = low.shape[1] - 1, 0
    for p in range(len(totals)):
        if p + 1 == len(totals) or patterns.block[p + 1] != patterns.block[p]:
            _apply_rows(rows, settings, patterns.block[p], first, p + 1, scratch)
            first = p + 1
    for p in range(len(totals)):
        j, levels, totals[p] = patterns.block[p], patterns.levels[p], np.inf
        sign = settings.direction[j]  # so that a smaller estimate is better
        best = max(min(sign * low[j, last], sign * high[j, last]), sign * levels[last])
        worst = max(sign * low[j, last], sign * high[j, last])
        for s in range(settings.start[j], settings.start[j + 1]):
            setting, total = settings.levels[s], 0.0
            for k in range(last):
                inside = low[j, k] <= setting[k] <= high[j, k]
                total += setting[k] * costs[j, k] if inside else np.inf
            if total == np.inf or (settings.empty[s] and scratch.start[p] < scratch.start[p + 1]):
                continue
            estimate = best
            if not repeats[p]:
                estimate = max(best, scratch.needed[p, s - settings.start[j]])
                estimate = np.ceil(estimate - INTEGRALITY) if settings.whole[j] else estimate
                if estimate == np.inf or estimate > worst + INTEGRALITY:
                    continue
                estimate = min(estimate, worst)
            estimate = sign * (worst if sign * costs[j, last] < 0 else estimate)
            total += estimate * costs[j, last]
            if total < totals[p]:
                for k in range(last):
                    levels[k] = setting[k]
                totals[p], levels[last] = total, estimate


@inner
def _apply_rows(
    rows: BlockRows, settings: Settings, j: int, first: int, end: int, scratch: Scratch
) -> None:
    """Fill in ``needed`` for these patterns of one block. A row is long, and a pattern short."""
    r, last, entries = rows.newest[j], rows.level.shape[1] - 1, scratch.entries
    while r >= 0:
        for at in range(rows.start[r], rows.start[r + 1]):
            entries[rows.item[at]] = rows.entry[at]
        slope = -settings.direction[j] * rows.level[r, last]
        tolerance = ROW_VIOLATION + FLOAT_RESOLUTION * abs(rows.upper[r])
        for s in range(settings.start[j], settings.start[j + 1]):
            room, needed = rows.upper[r], scratch.needed[:, s - settings.start[j]]
            for k in range(last):
                room -= rows.level[r, k] * settings.levels[s, k]
            for p in range(first, end):
                is_busy = scratch.start[p] < scratch.start[p + 1]
                if needed[p] == np.inf or (is_busy and settings.empty[s]):
                    continue
                excess = -room
                for at in range(scratch.start[p], scratch.start[p + 1]):
                    excess += entries[scratch.item[at]]
                if slope:
                    needed[p] = max(needed[p], excess / slope)
                elif excess > tolerance:
                    needed[p] = np.inf
        for at in range(rows.start[r], rows.start[r + 1]):
            entries[rows.item[at]] = 0.0
        r = rows.earlier[r]
