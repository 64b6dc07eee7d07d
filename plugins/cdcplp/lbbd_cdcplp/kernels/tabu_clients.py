"""The two inner levels of the tabu search: clients to sites, and clients to trucks.

Capacities and ranges may be exceeded, at prices that rise while they are and fall while not.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.parameters import TABU, TIE_BREAK
from lbbd_core.compiled import Bools, Floats, Ints, inner, kernel


class Layout(NamedTuple):
    """Where each client is; a site of -1 means nowhere. The rest is kept in step with that."""

    site: Ints
    truck: Ints
    riders: Ints
    driven: Ints
    fleet: Ints
    load: Ints
    penalty: Floats
    """The prices of a unit too much demand, and of a unit too much distance."""
    tabu_until: Ints
    neighbours: Ints


@kernel(tiered=True)
def search_clients(
    arrays: Arrays, layout: Layout, is_open: Bools, dice: Ints, best: Ints, to_beat: float
) -> float:
    """Make one move for each of the random ``dice``, among the open sites.

    Return the cost of the best feasible layout seen. If that beats ``to_beat``, write its sites
    and trucks into the two rows of ``best``.
    """
    clients = len(layout.site)
    for i in range(clients):
        for j in range(len(is_open)):
            layout.tabu_until[j, i] = 0
        if layout.site[i] >= 0 and not is_open[layout.site[i]]:
            _remove(arrays, layout, i)
    for i in range(clients):
        if layout.site[i] < 0 and not _insert(arrays, layout, is_open, i, True):
            return np.inf
    cheapest, no_new_trucks_until = np.inf, 0
    for step in range(len(dice)):
        cost, overloaded, overdriven = _evaluate(arrays, layout)
        if not overloaded and not overdriven:
            cheapest = min(cheapest, cost)
            if cost < to_beat:
                to_beat = cost
                for i in range(clients):
                    best[0, i], best[1, i] = layout.site[i], layout.truck[i]
        layout.penalty[0] *= TABU.penalty_growth if overloaded else TABU.penalty_decay
        layout.penalty[1] *= TABU.penalty_growth if overdriven else TABU.penalty_decay
        if not overdriven and step > no_new_trucks_until + TABU.moves_without_new_trucks // 2:
            _dissolve_a_truck(arrays, layout, is_open, dice[step])
            no_new_trucks_until = step + TABU.moves_without_new_trucks
        _move_between_sites(arrays, layout, is_open, step, dice[step], step >= no_new_trucks_until)
    return cheapest


@kernel(tiered=True)
def seat_clients(arrays: Arrays, layout: Layout, site_of: Ints) -> None:
    """Fill an empty layout: each client goes to its given site, by best fit decreasing."""
    for j in range(len(layout.fleet)):
        for i in arrays.longest_first[j]:
            if site_of[i] == j:
                _join(arrays, layout, i, j, _seat(arrays, layout, i, j, True)[1])


@inner
def _evaluate(arrays: Arrays, layout: Layout) -> tuple[float, bool, bool]:
    cost, overloaded, overdriven = 0.0, False, False
    for i in range(len(layout.site)):
        cost += arrays.cost[layout.site[i], i]
    for j in range(len(layout.fleet)):
        if layout.fleet[j]:
            cost += arrays.fixed_cost[j] + arrays.truck_cost * layout.fleet[j]
            overloaded |= layout.load[j] > arrays.capacity[j]
            for k in range(layout.fleet[j]):
                overdriven |= layout.driven[j, k] > arrays.reach
    return cost, overloaded, overdriven


@inner
def _join(arrays: Arrays, layout: Layout, i: int, j: int, k: int) -> None:
    layout.site[i], layout.truck[i] = j, k
    layout.fleet[j] = max(layout.fleet[j], k + 1)
    layout.riders[j, k] += 1
    layout.driven[j, k] += arrays.trip[j, i]
    layout.load[j] += arrays.demand[i]


@inner
def _leave(arrays: Arrays, layout: Layout, i: int) -> None:
    j, k = layout.site[i], layout.truck[i]
    layout.site[i] = -1
    layout.riders[j, k] -= 1
    layout.driven[j, k] -= arrays.trip[j, i]
    layout.load[j] -= arrays.demand[i]


@inner
def _remove(arrays: Arrays, layout: Layout, i: int) -> None:
    """Leave for good. A truck left empty is replaced by its site's last."""
    j, k = layout.site[i], layout.truck[i]
    _leave(arrays, layout, i)
    if layout.riders[j, k] == 0:
        last = layout.fleet[j] = layout.fleet[j] - 1
        layout.riders[j, k], layout.driven[j, k] = layout.riders[j, last], layout.driven[j, last]
        layout.riders[j, last] = layout.driven[j, last] = 0
        for other in range(len(layout.site)):
            if layout.site[other] == j and layout.truck[other] == last:
                layout.truck[other] = k


@inner
def _growth(total: int, change: int, limit: int) -> int:
    """How much further ``total`` exceeds ``limit`` after the change."""
    return max(total + change - limit, 0) - max(total - limit, 0)


@inner
def _seat(arrays: Arrays, layout: Layout, i: int, j: int, may_add: bool) -> tuple[float, int]:
    """What it costs to add client i to site j, and the best truck for it: the fullest that fits."""
    trip, reach = arrays.trip[j, i], arrays.reach
    price, truck = np.inf, -1
    if layout.fleet[j] < arrays.fleet[j] and (may_add or layout.fleet[j] == 0):
        price, truck = arrays.truck_cost + TIE_BREAK, layout.fleet[j]
    for k in range(layout.fleet[j]):
        driven = layout.driven[j, k]
        here = layout.penalty[1] * _growth(driven, trip, reach)
        if here < price or (here == price and driven > layout.driven[j, truck]):
            price, truck = here, k
    price += layout.penalty[0] * _growth(layout.load[j], arrays.demand[i], arrays.capacity[j])
    return price + arrays.cost[j, i], truck


@inner
def _insert(arrays: Arrays, layout: Layout, is_open: Bools, i: int, may_add: bool) -> bool:
    cheapest, site, truck = np.inf, -1, -1
    for j in range(len(is_open)):
        if is_open[j]:
            price, k = _seat(arrays, layout, i, j, may_add)
            if price < cheapest:
                cheapest, site, truck = price, j, k
    if site >= 0:
        _join(arrays, layout, i, site, truck)
    return site >= 0


@inner
def _dissolve_a_truck(arrays: Arrays, layout: Layout, is_open: Bools, die: int) -> None:
    """Single moves seldom empty a truck, so take a random site's lightest away by force."""
    j = layout.site[die % len(layout.site)]
    if layout.fleet[j] < 2 or arrays.truck_cost == 0:
        return
    lightest, count = 0, 0
    for k in range(layout.fleet[j]):
        if layout.driven[j, k] < layout.driven[j, lightest]:
            lightest = k
    for i in range(len(layout.site)):
        if layout.site[i] == j and layout.truck[i] == lightest:
            layout.neighbours[count] = i
            count += 1
    for i in layout.neighbours[:count]:
        _remove(arrays, layout, i)
    for i in layout.neighbours[:count]:
        _insert(arrays, layout, is_open, i, False)
    _move_between_trucks(arrays, layout, j)


@inner
def _move_between_sites(
    arrays: Arrays, layout: Layout, is_open: Bools, step: int, die: int, may_add: bool
) -> None:
    """Make the best shift or swap that is not tabu. A client may not soon go back."""
    site, truck, _, driven, _, load, penalty, tabu_until, _ = layout
    demand, capacity, trip, cost = arrays.demand, arrays.capacity, arrays.trip, arrays.cost
    best, mover, partner, target, seat = np.inf, -1, -1, -1, -1
    for i in range(len(site)):
        j, k = site[i], truck[i]
        saved = cost[j, i] + (arrays.truck_cost if layout.riders[j, k] == 1 else 0.0)
        saved -= penalty[0] * _growth(load[j], -demand[i], capacity[j])
        saved -= penalty[1] * _growth(driven[j, k], -trip[j, i], arrays.reach)
        for h in range(len(is_open)):
            if is_open[h] and h != j and cost[h, i] - saved < best and tabu_until[h, i] <= step:
                price, free = _seat(arrays, layout, i, h, may_add)
                if price - saved < best:
                    best, mover, partner, target, seat = price - saved, i, -1, h, free
        for other in range(i):
            h, g = site[other], truck[other]
            more = demand[other] - demand[i]
            change = cost[h, i] + cost[j, other] - cost[j, i] - cost[h, other]
            change += penalty[0] * (
                _growth(load[j], more, capacity[j]) + _growth(load[h], -more, capacity[h])
            )
            change += penalty[1] * (
                _growth(driven[j, k], trip[j, other] - trip[j, i], arrays.reach)
                + _growth(driven[h, g], trip[h, i] - trip[h, other], arrays.reach)
            )
            if change < best and h != j and max(tabu_until[h, i], tabu_until[j, other]) <= step:
                best, mover, partner, target, seat = change, i, other, h, g
    if mover < 0:
        return
    j, k = site[mover], truck[mover]
    earliest, spread = step + TABU.least_client_tenure, TABU.client_tenure_range
    tabu_until[j, mover] = earliest + die % spread
    if partner >= 0:
        tabu_until[target, partner] = earliest + die // spread % spread
        _leave(arrays, layout, partner)
        _join(arrays, layout, partner, j, k)
    _remove(arrays, layout, mover)
    _join(arrays, layout, mover, target, seat)
    _move_between_trucks(arrays, layout, j)
    _move_between_trucks(arrays, layout, target)


@inner
def _move_between_trucks(arrays: Arrays, layout: Layout, j: int) -> None:
    """Shift and swap clients among one site's trucks, to relieve those that drive too far.

    Moves that gain nothing are taken too, and the client that moved last is tabu.
    """
    trip, driven, truck, reach = arrays.trip[j], layout.driven[j], layout.truck, arrays.reach
    count, last = 0, -1
    for i in range(len(truck)):
        if layout.site[i] == j:
            layout.neighbours[count] = i
            count += 1
    for _ in range(TABU.truck_moves):
        best, mover, partner, target = 1, -1, -1, -1
        for i in layout.neighbours[:count]:
            k = truck[i]
            if driven[k] <= reach or i == last:
                continue
            for other in layout.neighbours[:count]:
                g = truck[other]
                for back in (0, trip[other]):
                    moved = trip[i] - back
                    change = _growth(driven[k], -moved, reach) + _growth(driven[g], moved, reach)
                    if change < best and g != k and moved > 0:
                        best, mover, partner, target = change, i, other if back else -1, g
        if mover < 0:
            return
        k, last = truck[mover], mover
        _leave(arrays, layout, mover)  # an overdriven truck has a second rider
        _join(arrays, layout, mover, j, target)
        if partner >= 0:
            _leave(arrays, layout, partner)
            _join(arrays, layout, partner, j, k)
