"""A compiled depth-first search for one resource's schedule. It is exact, up to a limit on nodes.

It moves forward in time. At each moment it starts some items, and then waits for the next end or
release. Some schedule, if there is any, has no item that could start earlier, so it tries no other.

Each *row* is an energy argument under one dff, from time 0 to some end. Its slack is the room that
no item must take. Idle capacity uses slack up, and so does an item that runs earlier than it must.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from lbbd_core._kernels.jit import Ints, inner, kernel
from lbbd_core.subproblems._compiled_test import FOUND, IMPOSSIBLE, UNDECIDED

RELEASE, DEADLINE, DURATION, DEMAND = range(4)
WAITING = -1
NEVER = 1 << 40


def workspace(items: int, rows: int) -> tuple[Ints, Ints, Ints]:
    """The stack, the slacks and the tags that a search writes in."""
    levels = 3 * items + 2  # a level starts an item, or waits for an end or a release
    return (
        np.zeros((6, levels), np.int64),
        np.zeros((levels, rows), np.int64),
        np.zeros((items, 2), np.int64),
    )


@kernel(tiered=True)
def depth_first(
    items: Ints,
    capacity: int,
    sizes: Ints,
    room: Ints,
    ends: Ints,
    nodes: int,
    dead_ends: Ints,
    starts: Ints,
    stack: Ints,
    slack: Ints,
    tags: Ints,
) -> int:
    """Fill ``starts``, trying the items in the order given. Each has a duration and a demand.

    On row r, item j has the size ``sizes[j, r]``, the capacity is ``room[r]``, and the end is
    ``ends[r]``. ``dead_ends`` is a hash table of the states that lead nowhere, whose length is a
    power of 2. It may be shared by calls on the same items, in whatever order.
    """
    n = len(items)
    time, free, free_before = stack[0], stack[1], stack[2]
    choice, slot, mark = stack[3], stack[4], stack[5]
    for r in range(len(ends)):
        slack[0, r] = room[r] * ends[r]
        for j in range(n):
            slack[0, r] -= sizes[j, r] * _before(items, j, _latest(items, j), ends[r])
    for j in range(n):  # equal items get equal tags, and so count as one state
        starts[j] = WAITING
        for k in range(2):
            tags[j, k] = k + 1
            for field in range(4):
                tags[j, k] = _mixed(_mixed(tags[j, k]) + items[j, field])
    free[0], choice[0], level, placed = capacity, 0, 0, 0
    while placed < n:
        j, now = choice[level], time[level]
        while j < n and not _may_start(items, starts, j, now, free[level], free_before[level]):
            j += 1
        choice[level] = j + 1
        nodes -= 1
        if nodes < 0:
            return UNDECIDED
        if j < n:
            if _pay_for_start(items, sizes, ends, j, now, slack, level):
                starts[j], placed, level = now, placed + 1, level + 1
                time[level], free_before[level], choice[level] = now, free_before[level - 1], j + 1
                free[level] = free[level - 1] - items[j, DEMAND]
        elif j == n:
            then, freed = _next_event(items, starts, now, free[level])
            if then < NEVER and _pay_for_wait(
                items, starts, sizes, room, ends, now, then, slack, level
            ):
                first, second = _state_hashes(items, tags, starts, then, free[level])
                slot[level + 1], mark[level + 1] = first & (len(dead_ends) - 1), second
                if dead_ends[slot[level + 1]] != second:
                    level += 1
                    time[level], free_before[level], choice[level] = then, free[level - 1], 0
                    free[level] = free[level - 1] + freed
        elif level == 0:
            return IMPOSSIBLE
        else:
            level -= 1
            if choice[level] <= n:
                starts[choice[level] - 1], placed = WAITING, placed - 1
            else:
                dead_ends[slot[level + 1]] = mark[level + 1]
    return FOUND


@inner
def _latest(items: Ints, j: int) -> Any:
    return items[j, DEADLINE] - items[j, DURATION]


@inner
def _before(items: Ints, j: int, start: int, end: int) -> Any:
    """How much of item j runs before ``end``."""
    return max(0, min(items[j, DURATION], end - start))


@inner
def _may_start(items: Ints, starts: Ints, j: int, now: int, free: int, free_before: int) -> Any:
    """Whether item j fits now, and would not have fitted a moment ago."""
    return (
        starts[j] == WAITING
        and items[j, DEMAND] <= free
        and items[j, RELEASE] <= now <= _latest(items, j)
        and (items[j, RELEASE] == now or items[j, DEMAND] > free_before)
    )


@inner
def _next_event(items: Ints, starts: Ints, now: int, free: int) -> tuple[int, int]:
    """The next end or release, and the capacity that it frees. NEVER if waiting leads nowhere."""
    then, freed, too_late = NEVER, 0, NEVER
    for j in range(len(items)):
        waiting = starts[j] == WAITING
        event = items[j, RELEASE] if waiting else starts[j] + items[j, DURATION]
        if now < event < then:
            then, freed = event, 0
        if not waiting and event == then:
            freed += items[j, DEMAND]
        if waiting:
            too_late = min(too_late, _latest(items, j) + 1)
            if event <= now and items[j, DEMAND] <= free:  # it could run whole during the wait
                too_late = min(too_late, now + items[j, DURATION])
    return (then if then < too_late else NEVER), freed


@inner
def _pay_for_start(
    items: Ints, sizes: Ints, ends: Ints, j: int, now: int, slack: Ints, level: int
) -> bool:
    least, latest = 0, _latest(items, j)
    for r in range(len(ends)):
        early = _before(items, j, now, ends[r]) - _before(items, j, latest, ends[r])
        slack[level + 1, r] = slack[level, r] - sizes[j, r] * early
        least = min(least, slack[level + 1, r])
    return least >= 0


@inner
def _pay_for_wait(
    items: Ints,
    starts: Ints,
    sizes: Ints,
    room: Ints,
    ends: Ints,
    now: int,
    then: int,
    slack: Ints,
    level: int,
) -> bool:
    idle = slack[level + 1]
    for r in range(len(ends)):
        idle[r] = room[r]
    for j in range(len(items)):
        if starts[j] != WAITING and starts[j] + items[j, DURATION] > now:
            for r in range(len(ends)):
                idle[r] -= sizes[j, r]
    least = 0
    for r in range(len(ends)):
        slack[level + 1, r] = slack[level, r] - idle[r] * max(0, min(then, ends[r]) - now)
        least = min(least, slack[level + 1, r])
    return least >= 0


@inner
def _state_hashes(
    items: Ints, tags: Ints, starts: Ints, now: int, free_before: int
) -> tuple[int, int]:
    """Two independent hashes of all that the search still depends on: the time, the items that
    wait, and the load to come. One finds the slot and one fills it, so that two states are taken
    for each other about once in 2**63 look-ups."""
    first, second = _mixed(_mixed(3 + now) - free_before), _mixed(_mixed(-3 - now) - free_before)
    for j in range(len(items)):
        end = starts[j] + items[j, DURATION]
        if starts[j] == WAITING:
            first, second = first + tags[j, 0], second + tags[j, 1]
        elif end > now:
            first += items[j, DEMAND] * _mixed(end + NEVER)
            second += items[j, DEMAND] * _mixed(-end - NEVER)
    return first, second | 1


@inner
def _mixed(value: int) -> Any:
    """Scatter a number's bits, as the SplitMix64 generator does."""
    z = np.uint64(value)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z ^ (z >> np.uint64(31)))
