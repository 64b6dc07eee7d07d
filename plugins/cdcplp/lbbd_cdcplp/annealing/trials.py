"""Trials: add or take away a truck in a region, anneal its clients, and keep what is no worse."""

from __future__ import annotations

import math

import numpy as np

from lbbd_cdcplp.annealing.quench import Region, Scales, aim, cool, press, sweep
from lbbd_cdcplp.annealing.seats import Seats, best_truck, move, put_back, total
from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_core.compiled import Bools, Floats, Ints, inner, kernel, random

STAGES, MOVES = 10, 15
"""An annealing cools in so many stages, each of so many moves a client."""

MORE_STAGES = 50
"""It goes on for at least this many more while it is infeasible, but would pay if it were not."""

HARSH = 30.0
"""What is left of the penalties after an annealing counts this many times."""


@kernel
def try_trucks(
    arrays: Arrays, s: Seats, r: Region, scales: Scales, focus: Bools, whole: bool, moves: int,
    heat: float, kept: Ints, best: Floats,
) -> float:  # fmt: skip
    """Make trials around the sites in ``focus``, until they have taken about ``moves``. With
    ``whole``, the first covers all those sites.

    Return the cost with its penalties. A feasible plan below ``best[0]`` goes to ``kept[1]``.
    """
    score = _score(arrays, s, scales, kept, best)
    while moves > 0:
        for i in range(len(s.truck)):
            kept[0, i] = s.truck[i]
        _choose_region(s, r, focus, whole)
        if not whole and arrays.truck_cost > 0 and r.sizes[0]:
            _kick(arrays, s, r)
        aim(s, r, 2 * scales.regret)
        limit = score - heat * math.log(random(r.seed))
        moves -= _anneal(arrays, s, r, scales, limit) * (MOVES * r.sizes[1] + len(s.truck))
        _unload(arrays, s, r)
        reached = _score(arrays, s, scales, kept, best)
        if reached <= limit:
            score = reached
        else:
            put_back(arrays, s, kept[0])
        whole = False
    return score


@inner
def _anneal(arrays: Arrays, s: Seats, r: Region, scales: Scales, limit: float) -> int:
    """Give up once ``limit`` seems out of reach. Return the number of stages."""
    moves, stages = MOVES * r.sizes[1], STAGES + int(MORE_STAGES / math.sqrt(random(r.seed)))
    press(arrays, s, r, 0.0, 0.0)
    for stage in range(1, min(stages, 10 * MORE_STAGES)):
        progress = min((stage - 1) / (STAGES - 1), 1.0)
        heat = cool(s, scales, progress)
        sweep(arrays, s, r, moves, heat)
        cost, penalty = total(arrays, s)
        hope = 0.3 * scales.regret * r.sizes[1] * ((1 - progress) ** 2 + 0.02)
        if cost + 0.3 * penalty > limit + hope:
            return stage
        if penalty == 0 and progress == 1:
            press(arrays, s, r, 100.0, 100.0)
            sweep(arrays, s, r, moves, heat / 3)
            sweep(arrays, s, r, moves, heat / 10)
            return stage + 2
        press(arrays, s, r, 1.3, 0.97)
    return stages


@inner
def _score(arrays: Arrays, s: Seats, scales: Scales, kept: Ints, best: Floats) -> float:
    cool(s, scales, 1.0)
    cost, penalty = total(arrays, s)
    if penalty == 0 and cost < best[0]:
        best[0] = cost
        for i in range(len(s.truck)):
            kept[1, i] = s.truck[i]
    return cost + HARSH * penalty


@inner
def _choose_region(s: Seats, r: Region, focus: Bools, whole: bool) -> None:
    """A site in focus or all of them, and then sites that their clients like."""
    count = 0
    for j in range(len(focus)):
        r.weights[j] = s.served[j] == 0  # marks the sites that cannot join
        if focus[j] and s.served[j]:
            r.sites[count], count = j, count + 1
    if not whole:
        r.sites[0], count = r.sites[int(random(r.seed) * count)], min(count, 1)
    for j in r.sites[:count]:
        r.weights[j] = 1
    for _ in range(1 + int(5 * random(r.seed)) if count else 0):
        least, nearest = np.inf, -1
        for _ in range(3):
            j = r.sites[int(random(r.seed) * count)]
            i = s.members[j, int(random(r.seed) * s.served[j])]
            for h in range(len(focus)):
                if not r.weights[h] and r.guide[i, h] - r.guide[i, j] < least:
                    least, nearest = r.guide[i, h] - r.guide[i, j], h
        if nearest >= 0:
            r.sites[count], r.weights[nearest], count = nearest, 1, count + 1
    r.sizes[0] = count


@inner
def _kick(arrays: Arrays, s: Seats, r: Region) -> None:
    """Take a truck away, likely if the region has the room, or add one, or both, or neither."""
    sites, idle = r.sites[: r.sizes[0]], 0
    for j in sites:
        for truck in range(j * s.width, j * s.width + arrays.fleet[j]):
            idle += arrays.reach - s.driven[truck] if s.riders[truck] else 0
    dice, spare = random(r.seed), min(idle / arrays.reach, 1.0)
    takes = dice < 0.3 + 0.6 * spare
    if (takes and dice > 0.7 * spare**2) or dice > 0.9 + 0.05 * spare:
        _add_truck(arrays, s, r, sites[int(random(r.seed) * len(sites))])
    if takes:
        _take_truck(arrays, s, r, sites[int(random(r.seed) ** 2 * len(sites))])


@inner
def _idle_truck(arrays: Arrays, s: Seats, j: int) -> int:
    for truck in range(j * s.width, j * s.width + arrays.fleet[j]):
        if not s.riders[truck]:
            return truck
    return -1


@inner
def _add_truck(arrays: Arrays, s: Seats, r: Region, j: int) -> None:
    truck = _idle_truck(arrays, s, j)
    if truck >= 0:
        move(arrays, s, s.members[j, int(random(r.seed) * s.served[j])], truck)


@inner
def _take_truck(arrays: Arrays, s: Seats, r: Region, j: int) -> None:
    """The lighter of two. Its clients go where they cost least, or else stay."""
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
        for h in r.sites[: r.sizes[0]]:
            price, found = best_truck(arrays, s, i, h, False)
            if price < least:
                least, best = price, found
        move(arrays, s, i, best)


@inner
def _unload(arrays: Arrays, s: Seats, r: Region) -> None:
    """Move clients off the trucks that drive too far, to new ones if need be."""
    for i in r.clients[: r.sizes[1]]:
        truck, j = s.truck[i], s.site[i]
        if s.driven[truck] > arrays.reach:
            spare = _idle_truck(arrays, s, j)
            for other in range(j * s.width, j * s.width + arrays.fleet[j]):
                if s.riders[other] and s.driven[other] + arrays.trip[j, i] <= arrays.reach:
                    spare = other
            if spare >= 0:
                move(arrays, s, i, spare)
