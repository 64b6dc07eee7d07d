"""An assignment of clients to trucks, which may pass capacities and ranges at a penalty.

Truck k of site j has the number ``j * width + k``, where ``width`` is the largest fleet.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.parameters import TIE_BREAK
from lbbd_core.compiled import Floats, Ints, inner, kernel

PER_LOAD, PER_LENGTH, FLAT = range(3)
"""The penalties for a unit too much demand, for a unit too much distance, and for passing either
limit at all."""


class Assignment(NamedTuple):
    truck: Ints
    """By client, or -1. The rest is kept in step with this."""
    site: Ints
    place: Ints
    """A client's position among its site's ``members``."""
    members: Ints
    served: Ints
    load: Ints
    """By site, its number of clients and their demand."""
    riders: Ints
    driven: Ints
    """By truck, its number of clients and their distance."""
    width: int
    penalty: Floats

    @classmethod
    def empty(cls, arrays: Arrays) -> Assignment:
        (sites, clients), width = arrays.cost.shape, max(int(arrays.fleet.max()), 1)
        truck, site, place = np.full((3, clients), -1)
        count, load = np.zeros((2, sites), np.int64)
        riders, driven = np.zeros((2, sites * width), np.int64)
        members = np.zeros((sites, clients), np.int64)
        return cls(truck, site, place, members, count, load, riders, driven, width, np.zeros(3))


@inner
def move(arrays: Arrays, s: Assignment, i: int, truck: int) -> None:
    """Move a client to a truck, or to nowhere for -1."""
    old = s.truck[i]
    if old >= 0:
        j = s.site[i]
        s.riders[old], s.driven[old] = s.riders[old] - 1, s.driven[old] - arrays.trip[j, i]
        s.served[j], s.load[j] = s.served[j] - 1, s.load[j] - arrays.demand[i]
        last = s.members[j, s.served[j]]
        s.members[j, s.place[i]], s.place[last] = last, s.place[i]
    s.truck[i], s.site[i] = truck, truck // s.width
    if truck >= 0:
        j = s.site[i]
        s.members[j, s.served[j]], s.place[i] = i, s.served[j]
        s.riders[truck], s.driven[truck] = s.riders[truck] + 1, s.driven[truck] + arrays.trip[j, i]
        s.served[j], s.load[j] = s.served[j] + 1, s.load[j] + arrays.demand[i]


@inner
def added_penalty(over: int, change: int, rate: float, flat: float) -> float:
    """What a change adds to the penalty of an amount that is ``over`` its limit."""
    after = over + change
    return rate * (max(after, 0) - max(over, 0)) + flat * (int(after > 0) - int(over > 0))


@inner
def best_truck(arrays: Arrays, s: Assignment, i: int, j: int, may_add: bool) -> tuple[float, int]:
    """The fullest of a site's trucks that costs least for one more client, and that cost."""
    least, best = np.inf, -1
    for truck in range(j * s.width, j * s.width + arrays.fleet[j]):
        price = added_penalty(
            s.driven[truck] - arrays.reach, arrays.trip[j, i], s.penalty[PER_LENGTH], 0.0
        )
        if not s.riders[truck]:
            price = arrays.truck_cost + TIE_BREAK if may_add else np.inf
        if price < least or (price == least and s.driven[truck] > s.driven[best]):
            least, best = price, truck
    least += added_penalty(
        s.load[j] - arrays.capacity[j], arrays.demand[i], s.penalty[PER_LOAD], 0.0
    )
    return least + arrays.cost[j, i], best if least < np.inf else -1


@kernel(tiered=True)
def reassign(arrays: Arrays, s: Assignment, site_of: Ints) -> None:
    """Give each client this site. Those that move go by best fit decreasing."""
    for i in range(len(site_of)):
        if s.site[i] != site_of[i]:
            move(arrays, s, i, -1)
    for j in range(len(s.served)):
        for i in arrays.longest_first[j]:
            if site_of[i] == j and s.site[i] < 0:
                move(arrays, s, i, best_truck(arrays, s, i, j, True)[1])


@kernel(tiered=True)
def restore(arrays: Arrays, s: Assignment, truck_of: Ints) -> None:
    put_back(arrays, s, truck_of)


@inner
def put_back(arrays: Arrays, s: Assignment, truck_of: Ints) -> None:
    for i in range(len(truck_of)):
        if s.truck[i] != truck_of[i]:
            move(arrays, s, i, truck_of[i])


@inner
def evaluate(arrays: Arrays, s: Assignment) -> tuple[float, float]:
    """The cost, and apart from it the penalties, which are 0 just for a feasible plan."""
    cost = penalty = 0.0
    for i in range(len(s.site)):
        cost += arrays.cost[s.site[i], i] if s.site[i] >= 0 else np.inf
    for j in range(len(s.served)):
        if s.served[j]:
            cost += arrays.fixed_cost[j]
            penalty += added_penalty(
                0, s.load[j] - arrays.capacity[j], s.penalty[PER_LOAD], s.penalty[FLAT]
            )
            for truck in range(j * s.width, j * s.width + arrays.fleet[j]):
                cost += arrays.truck_cost * (s.riders[truck] > 0)
                penalty += added_penalty(
                    0, s.driven[truck] - arrays.reach, s.penalty[PER_LENGTH], s.penalty[FLAT]
                )
    return cost, penalty
