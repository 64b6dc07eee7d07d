"""A trial changes the trucks of a few sites, anneals their clients, and is then kept or undone."""

from __future__ import annotations

import math

import numpy as np

from lbbd_cdcplp.annealing.assignment import Assignment, best_truck, evaluate, move, put_back
from lbbd_cdcplp.annealing.moves import (
    CLIENTS,
    SITES,
    Neighbourhood,
    Scales,
    adapt_weights,
    choose_targets,
    cool,
    sweep,
)
from lbbd_cdcplp.annealing.parameters import TRIALS
from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_core.compiled import Bools, Floats, Ints, inner, kernel, random

BEFORE, BEST = range(2)
"""The rows of ``saved``: each client's truck before the trial, and in the best feasible plan."""


@kernel(tiered=True)
def try_trucks(
    arrays: Arrays, s: Assignment, r: Neighbourhood, scales: Scales, focus: Bools,
    all_at_once: bool, moves: int, temperature: float, saved: Ints, best: Floats,
) -> float:  # fmt: skip
    """Make trials around the sites in ``focus``, until they have taken about ``moves``. With
    ``all_at_once``, the first covers all those sites. Each is kept by the Metropolis rule.

    Return the cost with its penalties. A feasible plan that costs less than ``best[0]`` is saved.
    """
    score = _score(arrays, s, scales, saved, best)
    while moves > 0:
        for i in range(len(s.truck)):
            saved[BEFORE, i] = s.truck[i]
        _choose_sites(s, r, focus, all_at_once)
        if not all_at_once and arrays.truck_cost > 0 and r.sizes[SITES]:
            _change_trucks(arrays, s, r)
        choose_targets(s, r, TRIALS.target_scale * scales.regret)
        limit = score - temperature * math.log(random(r.seed))
        stages = _anneal(arrays, s, r, scales, limit)
        moves -= stages * (TRIALS.moves_per_client * r.sizes[CLIENTS] + len(s.truck))
        _unload(arrays, s, r)
        reached = _score(arrays, s, scales, saved, best)
        if reached <= limit:
            score = reached
        else:
            put_back(arrays, s, saved[BEFORE])
        all_at_once = False
    return score


@inner
def _anneal(arrays: Arrays, s: Assignment, r: Neighbourhood, scales: Scales, limit: float) -> int:
    """Cool down, but give up once ``limit`` seems out of reach. Return the number of stages."""
    moves = TRIALS.moves_per_client * r.sizes[CLIENTS]
    stages = TRIALS.stages + int(TRIALS.extra_stages / math.sqrt(random(r.seed)))
    first_hope = TRIALS.hope_per_client * scales.regret * r.sizes[CLIENTS]
    adapt_weights(arrays, s, r, 0.0, 0.0)  # all weights start at 1
    for stage in range(1, min(stages, TRIALS.most_stages)):
        progress = min((stage - 1) / (TRIALS.stages - 1), 1.0)
        temperature = cool(s, scales, progress)
        sweep(arrays, s, r, moves, temperature)
        cost, penalty = evaluate(arrays, s)
        hope = first_hope * ((1 - progress) ** 2 + TRIALS.last_hope)
        if cost + TRIALS.penalty_in_hope * penalty > limit + hope:
            return stage
        if penalty == 0 and progress == 1:
            adapt_weights(arrays, s, r, TRIALS.final_weight, TRIALS.final_weight)
            for divisor in TRIALS.final_cooling:
                sweep(arrays, s, r, moves, temperature / divisor)
            return stage + len(TRIALS.final_cooling)
        adapt_weights(arrays, s, r, TRIALS.penalty_growth, TRIALS.penalty_decay)
    return stages


@inner
def _score(arrays: Arrays, s: Assignment, scales: Scales, saved: Ints, best: Floats) -> float:
    cool(s, scales, 1.0)
    cost, penalty = evaluate(arrays, s)
    if penalty == 0 and cost < best[0]:
        best[0] = cost
        for i in range(len(s.truck)):
            saved[BEST, i] = s.truck[i]
    return cost + TRIALS.score_weight * penalty


@inner
def _choose_sites(s: Assignment, r: Neighbourhood, focus: Bools, all_at_once: bool) -> None:
    """Take one site in focus or all of them, and then open sites that suit their clients."""
    count = 0
    for j in range(len(focus)):
        r.scratch[j] = s.served[j] == 0  # marks the sites that cannot join
        if focus[j] and s.served[j]:
            r.sites[count], count = j, count + 1
    if not all_at_once:
        r.sites[0], count = r.sites[int(random(r.seed) * count)], min(count, 1)
    for j in r.sites[:count]:
        r.scratch[j] = 1
    for _ in range(1 + int(TRIALS.most_further_sites * random(r.seed)) if count else 0):
        least, nearest = np.inf, -1
        for _ in range(TRIALS.clients_asked):
            j = r.sites[int(random(r.seed) * count)]
            i = s.members[j, int(random(r.seed) * s.served[j])]
            for h in range(len(focus)):
                if not r.scratch[h] and r.guide[i, h] - r.guide[i, j] < least:
                    least, nearest = r.guide[i, h] - r.guide[i, j], h
        if nearest >= 0:
            r.sites[count], r.scratch[nearest], count = nearest, 1, count + 1
    r.sizes[SITES] = count


@inner
def _change_trucks(arrays: Arrays, s: Assignment, r: Neighbourhood) -> None:
    """Take a truck away, which is likelier with range to spare. Or add one, or both, or neither."""
    sites, idle = r.sites[: r.sizes[SITES]], 0
    for j in sites:
        for truck in range(j * s.width, j * s.width + arrays.fleet[j]):
            idle += arrays.reach - s.driven[truck] if s.riders[truck] else 0
    dice, spare = random(r.seed), min(idle / arrays.reach, 1.0)
    takes = dice < TRIALS.take_chance + TRIALS.spare_take_chance * spare
    replaces = takes and dice > TRIALS.spare_keep_chance * spare**2
    if replaces or dice > TRIALS.no_add_chance + TRIALS.spare_no_add_chance * spare:
        _add_truck(arrays, s, r, sites[int(random(r.seed) * len(sites))])
    if takes:
        _take_truck(arrays, s, r, sites[int(random(r.seed) ** 2 * len(sites))])


@inner
def _idle_truck(arrays: Arrays, s: Assignment, j: int) -> int:
    for truck in range(j * s.width, j * s.width + arrays.fleet[j]):
        if not s.riders[truck]:
            return truck
    return -1


@inner
def _add_truck(arrays: Arrays, s: Assignment, r: Neighbourhood, j: int) -> None:
    truck = _idle_truck(arrays, s, j)
    if truck >= 0:
        move(arrays, s, s.members[j, int(random(r.seed) * s.served[j])], truck)


@inner
def _take_truck(arrays: Arrays, s: Assignment, r: Neighbourhood, j: int) -> None:
    """Empty the lighter of two random trucks. Its clients go where they cost least, or stay."""
    one = s.truck[s.members[j, int(random(r.seed) * s.served[j])]]
    other = s.truck[s.members[j, int(random(r.seed) * s.served[j])]]
    truck, count = one if s.driven[one] < s.driven[other] else other, 0
    for i in s.members[j, : s.served[j]]:
        if s.truck[i] == truck:
            r.clients[count], count = i, count + 1
    for i in r.clients[:count]:
        move(arrays, s, i, -1)
    for i in r.clients[:count]:
        least, best = np.inf, truck
        for h in r.sites[: r.sizes[SITES]]:
            price, found = best_truck(arrays, s, i, h, False)
            if price < least:
                least, best = price, found
        move(arrays, s, i, best)


@inner
def _unload(arrays: Arrays, s: Assignment, r: Neighbourhood) -> None:
    """Move clients off the trucks that drive too far, to new ones if need be."""
    for i in r.clients[: r.sizes[CLIENTS]]:
        truck, j = s.truck[i], s.site[i]
        if s.driven[truck] > arrays.reach:
            spare = _idle_truck(arrays, s, j)
            for other in range(j * s.width, j * s.width + arrays.fleet[j]):
                if s.riders[other] and s.driven[other] + arrays.trip[j, i] <= arrays.reach:
                    spare = other
            if spare >= 0:
                move(arrays, s, i, spare)
