"""Compiled: the value of an order, a good order, and the best order of some items of a network.

The network is one table of integers, so that it can also be the data of a compiled test.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from lbbd_core._kernels.addresses import table_at
from lbbd_core._kernels.jit import Ints, inner, kernel
from lbbd_core.subproblems._compiled_test import FOUND, UNDECIDED
from lbbd_core.subproblems._networks.network import Network

NEVER = 1 << 61

HEADER, OPENS, CLOSES, LOADS, DUE, WEIGHTS, WORK, STEPS = range(8)
"""The rows of the table. ``WORK`` is work space. The costs follow the rows of the steps."""
WIDTH, TERMINAL, CAPACITY, TIMED, WINDOWS = range(5)
"""The entries of the header."""

ITEM, LEAST_STEP, LEAST_COST, CHOICE, TIME, VALUE = range(6)
"""The rows of the exact search's stack: three by item, and three by depth."""
MOST_SEARCHED = 62
"""The exact search keeps a set of items in one word."""


def table_of(network: Network) -> Ints:
    nodes = len(network.steps)
    table = np.zeros((STEPS + 2 * nodes, max(nodes, WINDOWS + 1)), np.int64)
    flags = network._is_timed, network._has_windows
    table[HEADER, : WINDOWS + 1] = table.shape[1], nodes - 1, network.capacity, *flags
    by_node = network.opens, network.closes, network.loads, network.due, network.weights
    table[OPENS:WORK, :nodes] = by_node
    table[STEPS:, :nodes] = np.concatenate([network.steps, network.costs])
    return table


@inner
def _cost(t: Ints, a: int, b: int) -> int:
    return int(t[STEPS + t[HEADER, TERMINAL] + 1 + a, b])


@inner
def _lateness(t: Ints, node: int, time: int) -> int:
    return int(t[WEIGHTS, node] * max(0, time - t[DUE, node]))


@inner
def _evaluated(t: Ints, order: Ints, count: int) -> tuple[int, int]:
    """The total time by which an order misses its windows, and its value. After a miss, the route
    goes on as if it had been on time."""
    last = terminal = t[HEADER, TERMINAL]
    time, missed, value = t[OPENS, terminal], 0, 0
    for k in range(count + 1):
        node = order[k] if k < count else terminal
        time = max(time + t[STEPS + last, node], t[OPENS, node])
        missed += max(0, time - t[CLOSES, node])
        time = min(time, t[CLOSES, node])
        value += _cost(t, last, node) + _lateness(t, node, time)
        last = node
    return missed, value


@inner
def _move(order: Ints, source: int, to: int) -> None:
    """Move one item to an earlier position."""
    item = order[source]
    for k in range(source, to, -1):
        order[k] = order[k - 1]
    order[to] = item


@inner
def _insert_by_evaluation(t: Ints, order: Ints, count: int) -> tuple[int, int]:
    """Move the last item to its best position, and evaluate the order."""
    best, position = _evaluated(t, order, count), count - 1
    for k in range(count - 1, 0, -1):
        _move(order, k, k - 1)
        trial = _evaluated(t, order, count)
        if trial < best:
            best, position = trial, k - 1
    for k in range(position):
        _move(order, k + 1, k)
    return best


@inner
def _insert_by_slack(t: Ints, order: Ints, count: int) -> int:
    """The same in linear time, where lateness costs nothing. Returns the value, or NEVER if no
    position keeps the windows. Of equally cheap positions, it takes the shortest detour."""
    after = terminal = t[HEADER, TERMINAL]
    new, latest, value = order[count - 1], t[WORK], 0
    latest[count - 1] = t[CLOSES, terminal]
    for k in range(count - 2, -1, -1):
        node = order[k]
        latest[k] = min(t[CLOSES, node], latest[k + 1] - t[STEPS + node, after])
        latest[k] = latest[k] if latest[k] >= t[OPENS, node] else -NEVER
        value, after = value + _cost(t, node, after), node
    value += _cost(t, terminal, after)
    best, position, last, time = (NEVER, 0), -1, terminal, t[OPENS, terminal]
    for k in range(count):
        after = order[k] if k < count - 1 else terminal
        start = max(time + t[STEPS + last, new], t[OPENS, new])
        if start <= t[CLOSES, new] and start + t[STEPS + new, after] <= latest[k]:
            extra = _cost(t, last, new) + _cost(t, new, after) - _cost(t, last, after)
            detour = t[STEPS + last, new] + t[STEPS + new, after] - t[STEPS + last, after]
            if (value + extra, detour) < best:
                best, position = (value + extra, detour), k
        time, last = max(time + t[STEPS + last, after], t[OPENS, after]), after
        if time > min(t[CLOSES, after], t[CLOSES, new]):
            break
    if position >= 0:
        _move(order, count - 1, position)
    return best[0]


def insert_last(data: Any, items: Any, count: int, limit: int, told: Any) -> int:
    """A compiled test for the local search, which keeps its items in order. Only the last item is
    moved, to the position where it costs least."""
    t = table_at(data, STEPS + 2 * data[TERMINAL] + 2, data[WIDTH])
    order, load = table_at(items, 1, count)[0], 0
    for item in order:
        load += t[LOADS, item]
    told[0] = 0
    if load > t[HEADER, CAPACITY]:
        return UNDECIDED
    if t[HEADER, TIMED]:
        missed, value = _insert_by_evaluation(t, order, count)
        told[0], value = count * count // 256, NEVER if missed else value
    else:
        value = _insert_by_slack(t, order, count)
    if value == NEVER or value > limit:
        return UNDECIDED
    told[1] = value
    return FOUND


@kernel(tiered=True)
def improve(t: Ints, order: Ints, afresh: bool) -> int:
    """Exchange neighbouring stretches of the order while that gains. If ``afresh``, the order is
    first built by insertion. Returns its value, or NEVER if it misses a window."""
    count = len(order)
    for placed in range(2, count + 1 if afresh else 0):
        _insert_by_evaluation(t, order, placed)
    best, before = _evaluated(t, order, count), (NEVER, NEVER)
    while best < before:
        before = best
        for i in range(count - 1):
            for j in range(i + 1, count):
                for k in range(j + 1, count + 1):
                    if _may_gain(t, order, i, j, k, best[0] > 0):
                        _exchange(order, i, j, k)
                        trial = _evaluated(t, order, count)
                        if trial < best:
                            best = trial
                        else:
                            _exchange(order, i, i + k - j, k)
    return NEVER if best[0] else best[1]


@inner
def _may_gain(t: Ints, order: Ints, i: int, j: int, k: int, misses: bool) -> bool:
    """Where the arcs' costs do not tell, the moves of one item are tried."""
    if t[HEADER, TIMED] or (misses and t[HEADER, WINDOWS]):
        return min(j - i, k - j) == 1
    terminal = t[HEADER, TERMINAL]
    a, b, c = order[i - 1] if i else terminal, order[i], order[j - 1]
    d, e, f = order[j], order[k - 1], order[k] if k < len(order) else terminal
    before = _cost(t, a, b) + _cost(t, c, d) + _cost(t, e, f)
    if _cost(t, a, d) + _cost(t, e, b) + _cost(t, c, f) < before:
        return True
    before = t[STEPS + a, b] + t[STEPS + c, d] + t[STEPS + e, f]
    return misses and t[STEPS + a, d] + t[STEPS + e, b] + t[STEPS + c, f] < before


@inner
def _exchange(order: Ints, i: int, j: int, k: int) -> None:
    """Put the stretch from j to k before that from i to j, by three reversals."""
    for low, high in ((i, j), (j, k), (i, k)):
        for at in range((high - low) // 2):
            other = high - 1 - at
            order[low + at], order[other] = order[other], order[low + at]


@kernel(tiered=True)
def search(
    t: Ints, order: Ints, limit: int, enough: int, nodes: int, stack: Ints, seen: Ints
) -> tuple[int, int]:
    """Depth-first branch and bound for an order whose value is below ``limit``.

    It ends early at a value of ``enough``, or after so many ``nodes``. Returns the best value,
    which is ``limit`` if it found none, and a bound. ``order`` then holds the best order. ``seen``
    is a hash table of zeros, whose rows are a set, its last item, the time and the value.
    """
    count, terminal = len(order), t[HEADER, TERMINAL]
    _begin(t, order, stack)
    taken, depth = 0, 0
    root = _bound(t, stack, count, 0, t[OPENS, terminal])
    if root >= limit or count > MOST_SEARCHED:
        return limit, min(root, limit)
    while depth >= 0:
        if nodes == 0 or limit <= enough:
            return limit, min(root, limit)
        k = stack[CHOICE, depth] = stack[CHOICE, depth] + 1
        if k == count:
            depth -= 1
            taken ^= 1 << stack[CHOICE, depth] if depth >= 0 else 0
            continue
        if taken >> k & 1:
            continue
        nodes -= 1
        last, item = stack[ITEM, stack[CHOICE, depth - 1]] if depth else terminal, stack[ITEM, k]
        time = max(stack[TIME, depth] + t[STEPS + last, item], t[OPENS, item])
        if time > t[CLOSES, item]:
            continue
        value = stack[VALUE, depth] + _cost(t, last, item) + _lateness(t, item, time)
        if depth == count - 1:
            time += t[STEPS + item, terminal]
            value += _cost(t, item, terminal) + _lateness(t, terminal, time)
            if time <= t[CLOSES, terminal] and value < limit:
                limit = value
                for position in range(count):
                    order[position] = stack[ITEM, stack[CHOICE, position]]
            continue
        more = taken | 1 << k
        if (
            _is_new(seen, more, k, time, value)
            and value + _bound(t, stack, count, more, time) < limit
        ):
            taken, depth = more, depth + 1
            stack[CHOICE, depth], stack[TIME, depth], stack[VALUE, depth] = -1, time, value
    return limit, limit


@inner
def _begin(t: Ints, order: Ints, stack: Ints) -> None:
    """Note the shortest and the cheapest arc into each item, and into the terminal."""
    count, terminal = len(order), t[HEADER, TERMINAL]
    for k in range(count + 1):
        stack[ITEM, k] = order[k] if k < count else terminal
    for k in range(count + 1):
        stack[LEAST_STEP, k] = stack[LEAST_COST, k] = NEVER
        for other in range(count + 1):
            if other != k:
                a, b = stack[ITEM, other], stack[ITEM, k]
                stack[LEAST_STEP, k] = min(stack[LEAST_STEP, k], t[STEPS + a, b])
                stack[LEAST_COST, k] = min(stack[LEAST_COST, k], _cost(t, a, b))
    stack[CHOICE, 0], stack[TIME, 0], stack[VALUE, 0] = -1, t[OPENS, terminal], 0


@inner
def _bound(t: Ints, stack: Ints, count: int, taken: int, time: int) -> int:
    """On what the items that are not ``taken`` add, with the return. NEVER if it is too late."""
    value, end = 0, time
    for k in range(count + 1):
        if k < min(count, MOST_SEARCHED) and taken >> k & 1:
            continue
        node = stack[ITEM, k]
        end += stack[LEAST_STEP, k]
        earliest = max(time + stack[LEAST_STEP, k] if k < count else end, t[OPENS, node])
        if earliest > t[CLOSES, node]:
            return NEVER
        value += stack[LEAST_COST, k] + _lateness(t, node, earliest)
    return value


@inner
def _is_new(seen: Ints, taken: int, last: int, time: int, value: int) -> bool:
    """False if the same items have been ordered before, no later and at no higher a value."""
    row = seen[(taken % 1_000_000_007 * 67 + last) % len(seen)]
    if row[0] == taken and row[1] == last and row[2] <= time and row[3] <= value:
        return False
    row[0], row[1], row[2], row[3] = taken, last, time, value
    return True
