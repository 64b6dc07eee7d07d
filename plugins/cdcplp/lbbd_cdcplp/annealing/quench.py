"""Simulated annealing of the clients of a few sites, on the trucks that those have."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lbbd_cdcplp.annealing.seats import Seats, extra, move
from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_core.compiled import Floats, Ints, inner, random, random_bits

SLOTS = 8
LUCK = -np.log((np.arange(256) + 0.5) / 256)


class Scales(NamedTuple):
    """What a client usually loses at its second best site, and the worth of a unit of capacity
    and of a unit of range. Heats and penalties are multiples of these."""

    regret: float
    load: float
    length: float


class Region(NamedTuple):
    sites: Ints
    clients: Ints
    sizes: Ints
    """How many of each of those there are."""
    targets: Ints
    """For each of the clients, the sites that its moves go to. Likely ones stand more than once."""
    guide: Floats
    """By client and site, the lane's cost with its shares of a truck and of the site's room."""
    weights: Floats
    """Work space, by site."""
    seed: Ints
    burden: Floats
    strain: Floats
    """What the penalties of each site and of each truck are multiplied by."""

    @classmethod
    def empty(cls, s: Seats, seed: int) -> Region:
        sites, clients = s.members.shape
        return cls(
            np.zeros(sites, np.int64), np.zeros(clients, np.int64), np.zeros(2, np.int64),
            np.zeros((clients, SLOTS), np.int64), np.zeros((clients, sites)), np.zeros(sites),
            np.array([seed]), np.ones(sites), np.ones(len(s.riders)),
        )  # fmt: skip


@inner
def aim(s: Seats, r: Region, scale: float) -> None:
    """List the region's clients, and their targets. A site that costs ``scale`` more than the best
    is a quarter as likely."""
    count, sites = 0, r.sites[: r.sizes[0]]
    for j in sites:
        for i in s.members[j, : s.served[j]]:
            least, whole = np.inf, 0.0
            for h in sites:
                least = min(least, r.guide[i, h])
            for h in sites:
                r.weights[h] = (s.served[h] > 0) / (1 + (r.guide[i, h] - least) / scale) ** 2
                whole += r.weights[h]
            slot, reached = 0, -random(r.seed)
            for h in sites:
                reached += SLOTS * r.weights[h] / whole
                while slot < min(reached, SLOTS):
                    r.targets[count, slot], slot = h, slot + 1
            r.clients[count], count = i, count + 1
    r.sizes[1] = count


@inner
def sweep(arrays: Arrays, s: Seats, r: Region, moves: int, heat: float) -> None:
    """A client joins another's truck, or changes places with it. No truck is emptied."""
    cost, trip, demand, capacity = arrays.cost, arrays.trip, arrays.demand, arrays.capacity
    per_load, per_length, flat = s.penalty[0], s.penalty[1], s.penalty[2]
    for _ in range(moves):
        dice = random_bits(r.seed)
        at = (dice & 65535) * r.sizes[1] >> 16
        i, h = r.clients[at], r.targets[at, (dice >> 16) & (SLOTS - 1)]
        other = s.members[h, ((dice >> 19) & 65535) * s.served[h] >> 16]
        j, own, theirs = s.site[i], s.truck[i], s.truck[other]
        if own == theirs:
            continue
        here, there = s.driven[own] - arrays.reach, s.driven[theirs] - arrays.reach
        shift = cost[h, i] - cost[j, i]
        swap = shift + cost[j, other] - cost[h, other]
        shift += r.strain[own] * extra(here, -trip[j, i], per_length, flat)
        shift += r.strain[theirs] * extra(there, trip[h, i], per_length, flat)
        swap += r.strain[own] * extra(here, trip[j, other] - trip[j, i], per_length, flat)
        swap += r.strain[theirs] * extra(there, trip[h, i] - trip[h, other], per_length, flat)
        if j != h:
            here, there = s.load[j] - capacity[j], s.load[h] - capacity[h]
            more = demand[other] - demand[i]
            shift += r.burden[j] * extra(here, -demand[i], per_load, flat)
            shift += r.burden[h] * extra(there, demand[i], per_load, flat)
            swap += r.burden[j] * extra(here, more, per_load, flat)
            swap += r.burden[h] * extra(there, -more, per_load, flat)
        allowed = heat * LUCK[dice >> 35]
        if shift < allowed and s.riders[own] > 1 and (shift <= swap or dice & 1):
            move(arrays, s, i, theirs)
        elif swap < allowed:
            move(arrays, s, i, theirs)
            move(arrays, s, other, own)


@inner
def cool(s: Seats, scales: Scales, progress: float) -> float:
    """Set the penalties for a ``progress`` between 0 and 1, and return its heat."""
    s.penalty[0], s.penalty[1] = (
        1.5 * (1 + progress) * scales.load,
        (2.5 + progress) * scales.length,
    )
    s.penalty[2] = (0.02 + 0.08 * progress) * scales.regret
    return float(0.4 * 0.25**progress * scales.regret)


@inner
def press(arrays: Arrays, s: Seats, r: Region, up: float, down: float) -> None:
    """Raise the penalties that are paid, and ease the others. That drives an excess onwards."""
    for j in r.sites[: r.sizes[0]]:
        over = s.load[j] > arrays.capacity[j]
        r.burden[j] = max(r.burden[j] * (up if over else down), 1.0)
        for truck in range(j * s.width, j * s.width + arrays.fleet[j]):
            over = s.driven[truck] > arrays.reach
            r.strain[truck] = max(r.strain[truck] * (up if over else down), 1.0)
