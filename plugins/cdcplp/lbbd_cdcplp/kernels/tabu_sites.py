"""The outer level of the tabu search: which site to open, to close, or to exchange."""

from __future__ import annotations

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_core.compiled import Bools, Floats, Ints, inner, kernel


@kernel(tiered=True)
def best_site_move(
    arrays: Arrays,
    guide: Floats,
    ranking: Ints,
    is_open: Bools,
    movable: Bools,
    unserved: float,
    work: Ints,
    fewest: int,
    most: int,
) -> tuple[int, int, float]:
    """The site to close and the site to open, either of which may be -1, and the estimated cost.

    ``guide[i, j]`` is a lane's cost with its share of a truck, ``ranking[i]`` lists the sites by
    it, and ``unserved`` is the price of a client that finds no room. It is also that of
    each open site below the ``fewest``. One above the ``most`` costs as much as all clients do.
    """
    sites = len(is_open)
    room, nearest = work[:sites], work[sites:]
    for i in range(len(ranking)):
        at = i * (sites + 1)
        for j in ranking[i]:
            if is_open[j] and guide[i, j] < np.inf:
                nearest[at] = j
                at += 1
        nearest[at] = -1
    best, move = np.inf, (-1, -1)
    for closing in range(-1, sites):
        if closing >= 0 and not (is_open[closing] and movable[closing]):
            continue
        for opening in range(-1, sites):
            if closing == opening or (opening >= 0 and (is_open[opening] or not movable[opening])):
                continue
            cost, count = 0.0, 0
            for j in range(sites):
                chosen = (is_open[j] and j != closing) or j == opening
                room[j] = arrays.capacity[j] if chosen else -1
                cost += arrays.fixed_cost[j] if chosen else 0.0
                count += chosen
            cost += unserved * (max(fewest - count, 0) + 2 * len(ranking) * max(count - most, 0))
            cost += _service(arrays.demand, guide, nearest, opening, room, unserved, best - cost)
            if cost < best:
                best, move = cost, (closing, opening)
    return move[0], move[1], best


@inner
def _service(
    demand: Ints,
    guide: Floats,
    nearest: Ints,
    extra: int,
    room: Ints,
    unserved: float,
    limit: float,
) -> float:
    """Serve each client from its cheapest sites that still have room, splitting it if need be."""
    cost = 0.0
    for i in range(len(demand)):
        at, left, pending = i * (len(room) + 1), demand[i], extra >= 0 and guide[i, extra] < np.inf
        while True:
            j = nearest[at]
            if pending and (j < 0 or guide[i, extra] < guide[i, j]):
                j, pending = extra, False
            elif j < 0:
                cost += unserved * (1 + left / max(demand[i], 1))
                break
            else:
                at += 1
            if room[j] >= left:
                room[j] -= left
                cost += guide[i, j] * (left / demand[i] if left < demand[i] else 1.0)
                break
            if room[j] > 0:
                cost += guide[i, j] * room[j] / demand[i]
                left, room[j] = left - room[j], 0
        if cost >= limit:
            break
    return cost
