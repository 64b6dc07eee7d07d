"""The ready pricer's main loop, which finds each block's cheapest pattern.

Each setting of a block's levels is a knapsack. The one with the lowest bound is solved next, and
the duals of its LP also bound all the others. A search that runs out of steps, or is stopped, still
leaves a valid bound.
"""

from __future__ import annotations

import numpy as np

from lbbd_core._kernels.jit import Bools, Floats, inner, kernel
from lbbd_core._masters.pricing.kernels.columns import Patterns
from lbbd_core._masters.pricing.kernels.depth_first import search
from lbbd_core._masters.pricing.kernels.equal_blocks import copy_answer
from lbbd_core._masters.pricing.kernels.knapsack import reduce, relax, room_in
from lbbd_core._masters.pricing.kernels.oracle import CompiledTests, fixed_items_pass
from lbbd_core._masters.pricing.kernels.work_space import (
    EXTRA_PRICE,
    LP_ROWS,
    MOST_EXTRA,
    Answer,
    BlockRows,
    DepthFirst,
    Knapsack,
    Question,
    Scratch,
    Settings,
)
from lbbd_core._tolerances import (
    FLOAT_RESOLUTION,
    TIGHT_FEASIBILITY,
)

_NEW, _RELAXED, _DONE = 0, 1, 2
"""The stages of a setting: untouched, with its LP solved, and searched or ruled out."""

ROW_VIOLATION = 10 * TIGHT_FEASIBILITY
"""A pattern meets a row up to this. It is more than the search allows, so that all patterns that
the search finds pass."""


@kernel(tiered=True)
def price_blocks(
    rows: BlockRows, settings: Settings, asked: Question, steps: int, k: Knapsack, d: DepthFirst,
    s: Scratch, tests: CompiledTests, answer: Answer, stop: Bools,
) -> None:  # fmt: skip
    last = asked.low.shape[1] - 1
    for j in range(len(asked.targets)):
        if copy_answer(rows, tests, asked, j, answer):
            continue
        first, end, sign = settings.start[j], settings.start[j + 1], settings.direction[j]
        levels, empty = settings.levels[first:end], settings.empty[first:end]
        starts_low = (sign > 0) == (sign * asked.levels[j, last] >= 0)
        estimate = asked.low[j, last] if starts_low else asked.high[j, last]
        span, price = asked.high[j, last] - asked.low[j, last], sign * asked.levels[j, last]
        k.numbers[EXTRA_PRICE], k.numbers[MOST_EXTRA], k.counts[LP_ROWS] = (
            max(price, 0.0),
            span if price >= 0 else 0.0,
            0,
        )
        _begin(asked, j, levels, s, answer)
        _bound_all(rows, asked, j, levels, empty, estimate, k, s, answer)
        while True:
            t = _next(s, len(levels), answer.best[j])
            if t < 0:
                break
            possible = reduce(rows, asked, j, levels[t], estimate, sign, tests.number[j], k)
            if not possible or (tests.address[j] and not fixed_items_pass(tests, j, levels[t], k)):
                s.bound[t], s.stage[t] = np.inf, _DONE
                continue
            bound = relax(rows, k)
            s.bound[t] = max(s.bound[t], bound)
            if s.stage[t] == _NEW:
                s.stage[t] = _RELAXED
                _bound_all(rows, asked, j, levels, empty, estimate, k, s, answer)
                if _next(s, len(levels), answer.best[j]) != t:
                    continue
            s.stage[t], before = _DONE, answer.best[j]
            if search(rows, k, d, bound, settings.whole[j], steps, answer, j, tests, stop):
                s.bound[t] = max(s.bound[t], answer.best[j])
            if answer.best[j] < before:
                for at in range(last):
                    answer.levels[j, at] = levels[t, at]
                answer.levels[j, last] = estimate + sign * answer.levels[j, last]
        _conclude(asked, j, levels, empty, s, answer)


@inner
def _begin(asked: Question, j: int, levels: Floats, s: Scratch, answer: Answer) -> None:
    answer.found[j], answer.best[j] = False, asked.targets[j]
    for i in range(answer.items.shape[1]):
        answer.if_taken[j, i] = -np.inf
    for t in range(len(levels)):
        s.bound[t], s.stage[t] = -np.inf, _NEW
        for at in range(levels.shape[1] - 1):
            if not asked.low[j, at] <= levels[t, at] <= asked.high[j, at]:
                s.bound[t], s.stage[t] = np.inf, _DONE


@inner
def _next(s: Scratch, count: int, best: float) -> int:
    chosen = -1
    for t in range(count):
        if s.stage[t] != _DONE and s.bound[t] < best:
            chosen, best = t, s.bound[t]
    return chosen


@inner
def _bound_all(
    rows: BlockRows, asked: Question, j: int, levels: Floats, empty: Bools, estimate: float,
    k: Knapsack, s: Scratch, answer: Answer,
) -> None:  # fmt: skip
    """Raise the bounds of all settings, and of all items, by the duals of the last LP."""
    costs, last = asked.items[j], levels.shape[1] - 1
    for i in range(len(costs)):
        s.margin[i] = costs[i]
    for at in range(last + 1):
        s.slope[at] = asked.levels[j, at]
    base = 0.0
    for g in range(k.counts[LP_ROWS]):
        if k.prices[g] > 0:
            r, price = k.row[k.ranked[g]], k.prices[g] / k.scale[g]
            base -= price * rows.upper[r]
            for at in range(rows.start[r], rows.start[r + 1]):
                s.margin[rows.item[at]] += price * rows.entry[at]
            for at in range(last + 1):
                s.slope[at] += price * rows.level[r, at]
    of_items, with_items = 0.0, np.inf
    for i in range(len(costs)):
        of_items += s.margin[i] if asked.required[j, i] else min(s.margin[i], 0.0)
    for t in range(len(levels)):
        bound = base + s.slope[last] * estimate + (0.0 if empty[t] else of_items)
        for at in range(last):
            bound += s.slope[at] * levels[t, at]
        s.bound[t] = max(s.bound[t], bound)
        if not empty[t] and s.bound[t] < np.inf:
            with_items = min(with_items, bound)
    for i in range(len(costs)):
        if not asked.required[j, i]:
            answer.if_taken[j, i] = max(answer.if_taken[j, i], with_items + max(s.margin[i], 0.0))


@inner
def _conclude(
    asked: Question, j: int, levels: Floats, empty: Bools, s: Scratch, answer: Answer
) -> None:
    """Turn the bounds of the settings into those of the block, its levels and its items."""
    least = with_items = np.inf
    for at in range(levels.shape[1]):
        answer.if_raised[j, at] = answer.if_lowered[j, at] = np.inf
    for t in range(len(levels)):
        bound = s.bound[t]
        if bound < least:
            answer.weakest[j] = t
        least, with_items = min(least, bound), min(with_items, np.inf if empty[t] else bound)
        for at in range(levels.shape[1]):
            is_estimate = at == levels.shape[1] - 1
            if is_estimate or levels[t, at] > asked.low[j, at]:
                answer.if_raised[j, at] = min(answer.if_raised[j, at], bound)
            if is_estimate or levels[t, at] < asked.high[j, at]:
                answer.if_lowered[j, at] = min(answer.if_lowered[j, at], bound)
    answer.least[j] = min(least, answer.best[j]) if answer.found[j] else least
    for i in range(answer.items.shape[1]):
        answer.if_taken[j, i] = max(answer.if_taken[j, i], with_items)


@kernel(tiered=True)
def meet_their_rows(rows: BlockRows, patterns: Patterns, met: Bools) -> None:
    for p in range(len(met)):
        levels, r = patterns.levels[p], rows.newest[patterns.block[p]]
        while r >= 0 and met[p]:
            room = room_in(rows, r, levels, levels[len(levels) - 1])
            for at in range(rows.start[r], rows.start[r + 1]):
                room -= rows.entry[at] if patterns.items[p, rows.item[at]] else 0.0
            met[p], r = (
                room >= -ROW_VIOLATION - FLOAT_RESOLUTION * abs(rows.upper[r]),
                rows.earlier[r],
            )
