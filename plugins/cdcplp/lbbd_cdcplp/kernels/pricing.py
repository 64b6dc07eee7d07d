"""Pricing: each site's most profitable set of clients, net of its trucks.

Each promising truck count is searched on its own, so that no bound has to ignore that trucks come
whole. A search that runs out of steps, or is stopped, still returns a valid bound.

The method is that of the core's pricer. This one knows that all rows but the capacity are functions
of a trip's length, which all sites share, and it packs only sets that would be the best so far.
"""

from __future__ import annotations

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.kernels.work_space import Found, Scratch
from lbbd_cdcplp.parameters import PRICER
from lbbd_core.compiled import Bools, Floats, Ints, inner, kernel, sort_falling
from lbbd_core.patterns import best_prices, may_fit, set_up

TINY = 1e-300
"""It keeps a divisor from being 0."""


@kernel(tiered=True)
def price_sites(
    arrays: Arrays,
    profit: Floats,
    truck_cost: Floats,
    fewest: Ints,
    most: Ints,
    target: Floats,
    steps: int,
    scratch: Scratch,
    found: Found,
    stop: Bools,
) -> None:
    """Search each site ``j`` for a pattern whose profit, less its trucks, beats ``target[j]``."""
    for j in range(len(most)):
        found.trucks[j], found.profit[j] = 0, target[j]
        found.bound[j] = found.lp_bound[j] = found.misfit_profit[j] = -np.inf
        found.misfits[j] = 0
        if most[j] > 0:
            low = max(fewest[j], 1) if truck_cost[j] > 0 else most[j]
            _price_site(
                arrays, j, profit[j], truck_cost[j], low, most[j], steps, scratch, found, stop
            )


@inner
def _price_site(
    arrays: Arrays,
    j: int,
    profit: Floats,
    cost: float,
    fewest: int,
    most: int,
    steps: int,
    s: Scratch,
    found: Found,
    stop: Bools,
) -> None:
    """Search the truck counts outwards from that of the LP, while their bounds promise a gain."""
    count = _gather(arrays, j, profit, s)
    set_up(s.tableau, s.use, s.room, s.relief, s.profit, count, cost)
    middle = best_prices(s.tableau, count, float(fewest), float(most), s.prices)
    base, slope = _apply_prices(s, count)
    found.lp_bound[j] = base + (slope - cost) * (most if slope > cost else fewest)
    for i in range(len(profit)):
        loss = s.prices[0] * arrays.demand[i] / max(arrays.capacity[j], 1) - profit[i]
        for g in range(1, len(s.prices)):
            loss += s.prices[g] * arrays.shares[arrays.kind[j, i], g - 1]
        found.loss[j, i] = max(loss, 0.0)
    if found.lp_bound[j] <= found.profit[j]:
        found.bound[j] = found.lp_bound[j]
        return

    nearest = min(max(int(middle + 0.5), fewest), most)
    for direction in (1, -1):
        trucks = nearest if direction > 0 else nearest - 1
        while fewest <= trucks <= most:
            best_prices(s.tableau, count, float(trucks), float(trucks), s.prices)
            base, slope = _apply_prices(s, count)
            bound = base + (slope - cost) * trucks
            if bound > found.profit[j]:
                if _search(arrays, j, count, trucks, cost, bound, steps, s, found, stop):
                    bound = found.profit[j]
            elif direction * (slope - cost) <= 0:  # these prices rule out all further counts too
                found.bound[j] = max(found.bound[j], bound)
                break
            found.bound[j] = max(found.bound[j], bound)
            trucks += direction


@inner
def _gather(arrays: Arrays, j: int, profit: Floats, s: Scratch) -> int:
    """List the clients with a positive profit, the longest trip first, and return their number."""
    count = 0
    for i in arrays.longest_first[j]:
        if profit[i] > 0:
            s.client[count], s.profit[count] = i, profit[i]
            s.demand[count], s.trip[count] = arrays.demand[i], arrays.trip[j, i]
            s.use[0, count] = arrays.demand[i] / max(arrays.capacity[j], 1)
            for g in range(1, len(s.prices)):
                s.use[g, count] = arrays.shares[arrays.kind[j, i], g - 1]
            count += 1
    return count


@inner
def _apply_prices(s: Scratch, count: int) -> tuple[float, float]:
    """Return ``base`` and ``slope``: v trucks carry a profit of at most ``base + slope * v``."""
    base, slope = s.prices[0], 0.0
    for k in range(count):
        s.weight[k] = 0.0
    for g in range(1, len(s.prices)):
        if s.prices[g] > 0:
            slope += s.prices[g]
            for k in range(count):
                s.weight[k] += s.prices[g] * s.use[g, k]
    for k in range(count):
        s.margin[k] = s.profit[k] - s.weight[k] - s.prices[0] * s.use[0, k]
        base += max(s.margin[k], 0.0)
    return base, slope


@inner
def _search(
    arrays: Arrays,
    j: int,
    count: int,
    trucks: int,
    cost: float,
    bound: float,
    steps: int,
    s: Scratch,
    found: Found,
    stop: Bools,
) -> bool:
    """Depth-first over the items, the surest and longest first. Return whether it finished."""
    size = _order_items(s, count, bound - found.profit[j])
    capacity = arrays.capacity[j]
    per_demand = s.prices[0] / max(capacity, 1)
    total_weight = 0.0
    for g in range(1, len(s.prices)):
        s.load[g] = 0.0
        total_weight += s.prices[g] * trucks
    last_place = PRICER.table_width - 1
    demand_unit, weight_unit = capacity // PRICER.table_width + 1, total_weight / last_place + TINY
    room, weight_left, most_load = capacity, total_weight, trucks + PRICER.load_tolerance
    s.earned[0] = -cost * trucks
    _fill_tables(s, size, capacity, per_demand, demand_unit, weight_unit)
    depth, used = 0, 0
    s.tried[0] = 0
    while depth >= 0:
        used += 1
        if used > steps or stop[0]:
            break
        profit = s.earned[depth]  # kept by depth, so that rounding cannot build up
        if s.tried[depth] == 0:
            place = min(
                int(max(weight_left, 0.0) / weight_unit + PRICER.table_rounding), last_place
            )
            more = min(
                per_demand * room
                + min(weight_left + s.most_gain[depth], s.by_weight[depth, place]),
                weight_left + s.by_demand[depth, room // demand_unit if demand_unit > 1 else room],
            )
            if depth == size and profit > found.profit[j]:
                used += PRICER.steps_per_packing
                _keep_if_packable(arrays, j, count, trucks, profit, s, found)
            if depth == size or profit + more <= found.profit[j]:
                depth -= 1
                continue
        k = s.order[depth]
        if s.taken[k]:
            s.taken[k] = 0
            room, weight_left = room + s.demand[k], weight_left + s.weight[k]
            _shift_load(s, arrays.shares[arrays.kind[j, s.client[k]]], -1.0, np.inf)
        s.tried[depth] += 1
        if s.tried[depth] > 2:
            depth -= 1
            continue
        if (s.tried[depth] == 1) == (s.margin[k] > 0):
            if s.demand[k] > room:
                continue
            s.taken[k] = 1
            room, weight_left = room - s.demand[k], weight_left - s.weight[k]
            profit += s.profit[k]
            if _shift_load(s, arrays.shares[arrays.kind[j, s.client[k]]], 1.0, most_load):
                continue
        depth += 1
        s.tried[depth], s.earned[depth] = 0, profit
    return depth < 0


@inner
def _order_items(s: Scratch, count: int, gap: float) -> int:
    """Leave out the items whose loss alone would use up the gap, and return how many remain."""
    size = 0
    for k in range(count):
        s.taken[k], s.certainty[k] = 0, abs(s.margin[k]) + gap * s.use[1, k]
        if s.margin[k] > -gap:
            s.order[size] = k
            size += 1
    sort_falling(s.order, size, s.certainty)
    s.most_gain[size] = 0.0
    for depth in range(size - 1, -1, -1):
        s.most_gain[depth] = s.most_gain[depth + 1] + max(s.margin[s.order[depth]], 0.0)
    return size


@inner
def _shift_load(s: Scratch, shares: Floats, sign: float, limit: float) -> bool:
    """Add an item to the trucks' load under each function, and return whether one overflows."""
    load, over = s.load[1:], False
    for g in range(len(shares)):
        load[g] += sign * shares[g]
        over |= load[g] > limit
    return over


@inner
def _fill_tables(
    s: Scratch, size: int, capacity: int, per_demand: float, demand_unit: int, weight_unit: float
) -> None:
    """Knapsacks over the items from each depth on: one keeps capacity whole and prices trucks,
    the other the reverse. Sizes are rounded down, so both are bounds."""
    for place in range(PRICER.table_width):
        s.by_demand[size, place] = s.by_weight[size, place] = 0.0
    width = capacity // demand_unit + 1
    for depth in range(size - 1, -1, -1):
        k = s.order[depth]
        after_trucks, after_capacity = (
            s.profit[k] - s.weight[k],
            s.profit[k] - per_demand * s.demand[k],
        )
        _add_item(s.by_demand, depth, width, s.demand[k] // demand_unit, after_trucks)
        weight = int(s.weight[k] / weight_unit)
        _add_item(s.by_weight, depth, PRICER.table_width, weight, after_capacity)


@inner
def _add_item(table: Floats, depth: int, width: int, size: int, value: float) -> None:
    row, below = table[depth], table[depth + 1]
    for place in range(min(size, width)):
        row[place] = below[place]
    with_item, without = row[size:], below[size:]
    for place in range(width - size):
        with_item[place] = max(without[place], below[place] + value)


@inner
def _keep_if_packable(
    arrays: Arrays, j: int, count: int, trucks: int, profit: float, s: Scratch, found: Found
) -> None:
    """A packing too hard to decide is let through: the checker has the last word."""
    chosen = 0
    for k in range(count):
        if s.taken[k]:
            s.lengths[chosen] = s.trip[k]
            chosen += 1
    if may_fit(s.lengths, chosen, trucks, arrays.reach, PRICER.packing_steps, s.packing):
        found.trucks[j], found.profit[j] = trucks, profit
        _mark_taken(s, count, found.members[j])
        return
    found.misfits[j] += 1
    if profit > found.misfit_profit[j]:
        found.misfit_trucks[j], found.misfit_profit[j] = trucks, profit
        _mark_taken(s, count, found.misfit[j])


@inner
def _mark_taken(s: Scratch, count: int, members: Bools) -> None:
    for i in range(len(members)):
        members[i] = False
    for k in range(count):
        members[s.client[k]] = s.taken[k] > 0
