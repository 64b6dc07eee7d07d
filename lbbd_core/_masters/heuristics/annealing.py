"""Compiled ruin and recreate: take items off a few blocks, and put each back where it costs least.

A step can stop wherever the subproblem has to be asked in Python, and goes on from there.
"""

from __future__ import annotations

import math

import numpy as np

from lbbd_core._kernels.jit import Ints, inner, kernel, random, sort_falling
from lbbd_core._masters.heuristics.cost_evaluator import CostEvaluator
from lbbd_core._masters.heuristics.layout import (
    ASKED,
    BEST,
    COST,
    CURRENT,
    CYCLE,
    DELTA,
    FILL,
    HEAT,
    ITEMS,
    LEAST,
    NOISE,
    PEAK,
    PHASE,
    POSITION,
    RANDOM,
    SCORE,
    SETTING,
    STEPS,
    TARGET,
    TOUCHED,
    TRIAL,
    TRIAL_SLACK,
    WAITING,
    Layouts,
    follow_order,
    guidance,
    note,
    place,
    priced,
    shift,
)  # fmt: skip
from lbbd_core._masters.heuristics.parameters import ANNEALING
from lbbd_core._masters.pricing.kernels.oracle import CompiledTests
from lbbd_core._tolerances import SMALL_DIVISOR, TIGHT_GAP

SETTLING, PLACING, RUINING = range(3)


@kernel(tiered=True)
def restart(t: CostEvaluator, s: Layouts, taken: Ints, slack: float) -> None:
    """Make these items the trial: by block, a list that is padded with -1. It becomes current if
    it ends at most ``slack`` worse."""
    for j in range(len(taken)):
        _take_off(t, s, j, s.counts[TRIAL, j])
    for j in range(len(taken)):
        for item in taken[j]:
            if item >= 0 and t.unit_of[j, item] >= 0 and s.where[t.unit_of[j, item]] < 0:
                shift(t, s, j, item, 1)
    for j in range(len(taken)):  # only now, since `shift` writes to the same list
        s.touched[0, j], s.touched[1, j], s.figures[TRIAL, j, SETTING] = j, 1, -1
    s.counters[TOUCHED], s.counters[PHASE] = len(taken), SETTLING
    s.numbers[NOISE], s.numbers[TRIAL_SLACK] = 0.0, slack


@kernel(tiered=True)
def anneal(t: CostEvaluator, tests: CompiledTests, s: Layouts, work: int) -> None:
    """Go on until the work is done, or a question is left in the counters."""
    counters, tests.work[0] = s.counters, 0
    counters[ASKED] = -1
    while tests.work[0] < work:
        if counters[PHASE] == RUINING:
            _ruin(t, s)
            counters[PHASE] = SETTLING
        if counters[PHASE] == SETTLING:
            if not _settle(t, tests, s):
                return
            _line_up(t, s)
            counters[PHASE], counters[POSITION] = PLACING, 0
        while counters[POSITION] < counters[WAITING]:
            before = counters[RANDOM]
            place(t, tests, s, s.waiting[counters[POSITION]])
            if counters[ASKED] >= 0:
                counters[RANDOM] = before
                return
            counters[POSITION] += 1
        _judge(t, s)
        counters[PHASE] = RUINING
        tests.work[0] += 1 + (len(t.cost) + len(t.needed)) // 128


@inner
def _take_off(t: CostEvaluator, s: Layouts, j: int, count: int) -> None:
    for _ in range(min(count, s.counts[TRIAL, j])):
        _take_off_at(t, s, j, int(random(s.counters) * s.counts[TRIAL, j]))


@inner
def _take_off_at(t: CostEvaluator, s: Layouts, j: int, position: int) -> None:
    """The others keep their order."""
    members = s.members[TRIAL, j]
    item = members[position]
    for k in range(position + 1, s.counts[TRIAL, j]):
        members[k - 1] = members[k]
    shift(t, s, j, item, -1)


@inner
def _ruin_strings(t: CostEvaluator, s: Layouts) -> None:
    """Take a stretch of items off each of a few routes that pass near one unit, as in the string
    removal of Christiaens and Vanden Berghe."""
    routes = 1 + int(ANNEALING.most_strings * random(s.counters))
    for unit in s.related[int(random(s.counters) * len(s.related))]:
        j = s.where[unit]
        if j < 0 or s.touched[1, j]:
            continue
        count, position = s.counts[TRIAL, j], 0
        while t.unit_of[j, s.members[TRIAL, j, position]] != unit:
            position += 1
        length = 1 + int(min(count, ANNEALING.longest_string) * random(s.counters))
        first = min(max(position - int(length * random(s.counters)), 0), count - length)
        for _ in range(length):
            _take_off_at(t, s, j, first)
        routes -= 1
        if routes == 0:
            return


@inner
def _exchange_tails(t: CostEvaluator, s: Layouts) -> None:
    """Two blocks exchange the ends of their routes, or the whole routes. An item that its new block
    cannot take waits to be placed."""
    a, b = s.where[int(random(s.counters) * len(s.where))], int(random(s.counters) * len(t.cost))
    if a < 0 or a == b:
        return
    kept = 0.0 if random(s.counters) < ANNEALING.whole_routes else random(s.counters)
    moved, from_a = 0, 0
    for j in (a, b):
        from_a, first = moved, int(kept * s.counts[TRIAL, j] + 0.5)
        while s.counts[TRIAL, j] > first:
            s.waiting[moved], moved = t.unit_of[j, s.members[TRIAL, j, first]], moved + 1
            _take_off_at(t, s, j, first)
    for k in range(moved):
        for p in range(t.first_place[s.waiting[k]], t.first_place[s.waiting[k] + 1]):
            if t.block[p] == (b if k < from_a else a):
                shift(t, s, t.block[p], t.item[p], 1)


@inner
def _ruin_blocks(t: CostEvaluator, s: Layouts) -> None:
    """Begin at the emptiest block, the worst or any, and go on to where its items might go."""
    j, least, pointed = 0, np.inf, random(s.counters) < ANNEALING.aimed_ruin
    for other in range(len(t.cost)):
        own = s.figures[TRIAL, other]
        rank = own[FILL] - 1e9 * (own[PEAK] > s.numbers[TARGET]) if pointed else 0.0
        rank += random(s.counters) / 4
        if s.counts[TRIAL, other] > 0 and rank < least:
            j, least = other, rank
    for position in range(2 + int((ANNEALING.most_ruined_blocks - 1) * random(s.counters))):
        count = s.counts[TRIAL, j]
        if count == 0:
            break
        unit = t.unit_of[j, s.members[TRIAL, j, int(random(s.counters) * count)]]
        chance = ANNEALING.later_emptied if position else ANNEALING.first_emptied
        if random(s.counters) < chance * min(1.0, ANNEALING.easily_emptied / count):
            _take_off(t, s, j, count)
        else:
            _take_off(t, s, j, 1 + int(ANNEALING.most_taken * random(s.counters) ** 2))
        first, places = t.first_place[unit], t.first_place[unit + 1] - t.first_place[unit]
        least, tries = np.inf, 1 + int(random(s.counters) * (1 + places // 4))
        for _ in range(8 * places):
            p = first + int(random(s.counters) * places)
            if s.counts[TRIAL, t.block[p]] > 0 and s.touched[1, t.block[p]] == 0:
                if t.item_cost[t.block[p], t.item[p]] < least:
                    j, least = t.block[p], t.item_cost[t.block[p], t.item[p]]
                tries -= 1
                if tries == 0:
                    break


@inner
def _ruin(t: CostEvaluator, s: Layouts) -> None:
    """Begin a step: take some items off, and draw its noise and how much it may lose."""
    if len(s.related) and random(s.counters) < ANNEALING.string_ruin:
        if random(s.counters) < ANNEALING.tail_exchange:
            _exchange_tails(t, s)
        else:
            _ruin_strings(t, s)
    else:
        _ruin_blocks(t, s)
    s.numbers[NOISE] = ANNEALING.least_noise + random(s.counters) ** 2
    progress = s.counters[STEPS] / max(s.counters[CYCLE], ANNEALING.first_cycle_steps)
    hot, cold = ANNEALING.first_temperature, ANNEALING.last_temperature
    temperature = math.exp(s.numbers[DELTA]) * hot * (cold / hot) ** progress * t.scales[0]
    s.numbers[TRIAL_SLACK] = -s.numbers[HEAT] * temperature * math.log(random(s.counters))
    s.counters[STEPS] += 1
    if progress >= 1:
        s.counters[STEPS], s.counters[CYCLE] = 0, 3 * s.counters[STEPS] // 2
        s.numbers[HEAT] = ANNEALING.route_heat if len(s.related) and s.numbers[HEAT] == 1 else 1.0


@inner
def _settle(t: CostEvaluator, tests: CompiledTests, s: Layouts) -> bool:
    """Work out the figures of the blocks that have changed. One that has none loses items."""
    for j in s.touched[0, : s.counters[TOUCHED]]:
        while s.figures[TRIAL, j, SETTING] < 0:
            found = priced(t, tests, s, j, -1, 0)
            if s.counters[ASKED] >= 0:
                return False
            if found[0] < 0 and s.counts[TRIAL, j]:
                _take_off(t, s, j, 1)
            else:  # a block that must not be empty has a prohibitive cost
                note(s.figures[TRIAL, j], found if found[0] >= 0 else (0, t.scales[1], 0.0, np.nan))
                follow_order(tests, s, j)
    return True


@inner
def _line_up(t: CostEvaluator, s: Layouts) -> None:
    count, kind = 0, int(5 * random(s.counters)) if s.numbers[NOISE] else 0
    for unit in range(len(t.needed)):
        if s.where[unit] < 0 and (t.needed[unit] or t.unit_gain[unit] > 0):
            size, worth = t.unit_size[unit], max(t.unit_gain[unit], SMALL_DIVISOR * t.scales[0])
            merit = size if kind < 2 else worth if kind == 2 else worth / size if kind == 3 else 1.0
            s.merit[unit] = (
                math.log(merit) + s.numbers[NOISE] * random(s.counters) + 1e3 * t.needed[unit]
            )
            s.waiting[count] = unit
            count += 1
    sort_falling(s.waiting, count, s.merit)
    s.counters[WAITING] = count


@inner
def _totals(t: CostEvaluator, s: Layouts) -> tuple[float, float, float]:
    """The trial's cost, its score, and its worst peak. The cost is infinite if it lacks an item."""
    cost = ties = peak = missing = 0.0
    for j in range(len(t.cost)):
        own = s.figures[TRIAL, j]
        cost, peak = cost + own[ITEMS] + own[COST], max(peak, own[PEAK])
        ties += guidance(t, s, own[FILL], own[PEAK])
    for unit in s.waiting[: s.counters[WAITING]]:
        if t.needed[unit] and s.where[unit] < 0:
            missing += t.scales[1] * (1 + t.unit_size[unit])
    return np.inf if missing else cost + peak, cost + ties + missing, peak


@inner
def _judge(t: CostEvaluator, s: Layouts) -> None:
    numbers, (cost, score, peak) = s.numbers, _totals(t, s)
    loss = score - numbers[SCORE]
    if TIGHT_GAP * t.scales[0] < loss < t.scales[1] / 2:
        numbers[DELTA] += ANNEALING.loss_smoothing * (math.log(loss / t.scales[0]) - numbers[DELTA])
    better = cost < numbers[LEAST] - TIGHT_GAP * t.scales[0]
    if better:
        numbers[LEAST], numbers[TARGET] = cost, ANNEALING.peak_target * peak
        score = _totals(t, s)[1]
        for j in range(len(t.cost)):
            _copy(s, j, TRIAL, BEST)
    taken, touched = better or not loss > numbers[TRIAL_SLACK], s.touched[0, : s.counters[TOUCHED]]
    if taken:
        numbers[SCORE] = score
    for j in touched:
        for item in s.members[TRIAL, j, : s.counts[TRIAL, j]]:
            s.where[t.unit_of[j, item]] = -1
    for j in touched:
        _copy(s, j, TRIAL if taken else CURRENT, CURRENT if taken else TRIAL)
        s.touched[1, j] = 0
        for item in s.members[TRIAL, j, : s.counts[TRIAL, j]]:
            s.where[t.unit_of[j, item]] = j
    s.counters[TOUCHED] = 0


@inner
def _copy(s: Layouts, j: int, source: int, to: int) -> None:
    s.counts[to, j] = s.counts[source, j]
    for k in range(s.counts[to, j]):
        s.members[to, j, k] = s.members[source, j, k]
    for r in range(s.load.shape[2]):
        s.load[to, j, r] = s.load[source, j, r]
    for setting in range(s.misfits.shape[2]):
        s.misfits[to, j, setting] = s.misfits[source, j, setting]
    for k in range(s.figures.shape[2]):
        s.figures[to, j, k] = s.figures[source, j, k]
