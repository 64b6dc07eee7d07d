"""A compiled depth-first search for one machine's schedule. It is exact, up to a limit on nodes.

It moves forward in time. At each moment it starts some jobs, and then waits for the next end or
release. Some schedule, if there is any, has no job that could start earlier, so it tries no other.

Each *row* is an energy argument on one scale, from time 0 to some end. Its slack is the room that
no job must take. Idle capacity uses slack up, and so does a job that runs earlier than it has to.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

FOUND, IMPOSSIBLE, UNDECIDED = range(3)
RELEASE, DEADLINE, DURATION, RESOURCE = range(4)
WAITING = -1
NEVER = 1 << 40

Array = np.ndarray[Any, np.dtype[np.int64]]
F = TypeVar("F", bound=Callable[..., Any])


def _compiled(function: F) -> F:
    try:
        return cast(F, njit(cache=True, nogil=True)(function))
    except RuntimeError:  # there is no folder to cache it in
        return cast(F, njit(nogil=True)(function))


def _inlined(function: F) -> F:
    return cast(F, njit(inline="always")(function))


@_compiled
def depth_first(
    jobs: Array,
    capacity: int,
    sizes: Array,
    room: Array,
    ends: Array,
    nodes: int,
    dead_ends: Array,
    starts: Array,
) -> int:
    """Fill ``starts``, trying the jobs in the order given. Each has a duration and a resource.

    On row r, job j has the size ``sizes[j, r]``, the capacity is ``room[r]``, and the end is
    ``ends[r]``. ``dead_ends`` is a hash table of the states that lead nowhere, whose length is a
    power of 2. It may be shared by calls on the same jobs, in whatever order.
    """
    n = len(jobs)
    levels = 3 * n + 2  # a level starts a job, or waits for an end or a release
    time, free = np.zeros(levels, np.int64), np.zeros(levels, np.int64)
    free_before, choice = np.zeros(levels, np.int64), np.zeros(levels, np.int64)
    slot, mark = np.zeros(levels, np.int64), np.zeros(levels, np.int64)
    slack = np.zeros((levels, len(ends)), np.int64)
    for r in range(len(ends)):
        slack[0, r] = room[r] * ends[r]
        for j in range(n):
            slack[0, r] -= sizes[j, r] * _before(jobs, j, _latest(jobs, j), ends[r])
    tags = np.zeros((n, 2), np.int64)  # equal jobs get equal tags, and so count as one state
    for j in range(n):
        starts[j] = WAITING
        for k in range(2):
            tags[j, k] = k + 1
            for field in range(4):
                tags[j, k] = _mixed(_mixed(tags[j, k]) + jobs[j, field])
    free[0], level, placed = capacity, 0, 0
    while placed < n:
        j, now = choice[level], time[level]
        while j < n and not _may_start(jobs, starts, j, now, free[level], free_before[level]):
            j += 1
        choice[level] = j + 1
        nodes -= 1
        if nodes < 0:
            return UNDECIDED
        if j < n:
            if _pay_for_start(jobs, sizes, ends, j, now, slack, level):
                starts[j], placed, level = now, placed + 1, level + 1
                time[level], free_before[level], choice[level] = now, free_before[level - 1], j + 1
                free[level] = free[level - 1] - jobs[j, RESOURCE]
        elif j == n:
            then, freed = _next_event(jobs, starts, now, free[level])
            if then < NEVER and _pay_for_wait(
                jobs, starts, sizes, room, ends, now, then, slack, level
            ):
                first, second = _state_hashes(jobs, tags, starts, then, free[level])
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


@_inlined
def _latest(jobs: Array, j: int) -> Any:
    return jobs[j, DEADLINE] - jobs[j, DURATION]


@_inlined
def _before(jobs: Array, j: int, start: int, end: int) -> Any:
    """How much of job j runs before ``end``."""
    return max(0, min(jobs[j, DURATION], end - start))


@_inlined
def _may_start(jobs: Array, starts: Array, j: int, now: int, free: int, free_before: int) -> Any:
    """Whether job j fits now, and would not have fitted a moment ago."""
    return (
        starts[j] == WAITING
        and jobs[j, RESOURCE] <= free
        and jobs[j, RELEASE] <= now <= _latest(jobs, j)
        and (jobs[j, RELEASE] == now or jobs[j, RESOURCE] > free_before)
    )


@_inlined
def _next_event(jobs: Array, starts: Array, now: int, free: int) -> tuple[int, int]:
    """The next end or release, and the capacity that it frees. NEVER if waiting leads nowhere."""
    then, freed, too_late = NEVER, 0, NEVER
    for j in range(len(jobs)):
        waiting = starts[j] == WAITING
        event = jobs[j, RELEASE] if waiting else starts[j] + jobs[j, DURATION]
        if now < event < then:
            then, freed = event, 0
        if not waiting and event == then:
            freed += jobs[j, RESOURCE]
        if waiting:
            too_late = min(too_late, _latest(jobs, j) + 1)
            if event <= now and jobs[j, RESOURCE] <= free:  # it could run whole during the wait
                too_late = min(too_late, now + jobs[j, DURATION])
    return (then if then < too_late else NEVER), freed


@_inlined
def _pay_for_start(
    jobs: Array, sizes: Array, ends: Array, j: int, now: int, slack: Array, level: int
) -> bool:
    least, latest = 0, _latest(jobs, j)
    for r in range(len(ends)):
        early = _before(jobs, j, now, ends[r]) - _before(jobs, j, latest, ends[r])
        slack[level + 1, r] = slack[level, r] - sizes[j, r] * early
        least = min(least, slack[level + 1, r])
    return least >= 0


@_inlined
def _pay_for_wait(
    jobs: Array,
    starts: Array,
    sizes: Array,
    room: Array,
    ends: Array,
    now: int,
    then: int,
    slack: Array,
    level: int,
) -> bool:
    idle = slack[level + 1]
    for r in range(len(ends)):
        idle[r] = room[r]
    for j in range(len(jobs)):
        if starts[j] != WAITING and starts[j] + jobs[j, DURATION] > now:
            for r in range(len(ends)):
                idle[r] -= sizes[j, r]
    least = 0
    for r in range(len(ends)):
        slack[level + 1, r] = slack[level, r] - idle[r] * max(0, min(then, ends[r]) - now)
        least = min(least, slack[level + 1, r])
    return least >= 0


@_inlined
def _state_hashes(
    jobs: Array, tags: Array, starts: Array, now: int, free_before: int
) -> tuple[int, int]:
    """Two independent hashes of all that the rest of the search depends on: the time, the jobs that
    wait, and the load to come. One finds the slot and one fills it, so that two states are taken
    for each other about once in 2**63 look-ups."""
    first, second = _mixed(_mixed(3 + now) - free_before), _mixed(_mixed(-3 - now) - free_before)
    for j in range(len(jobs)):
        end = starts[j] + jobs[j, DURATION]
        if starts[j] == WAITING:
            first, second = first + tags[j, 0], second + tags[j, 1]
        elif end > now:
            first += jobs[j, RESOURCE] * _mixed(end + NEVER)
            second += jobs[j, RESOURCE] * _mixed(-end - NEVER)
    return first, second | 1


@_inlined
def _mixed(value: int) -> Any:
    """Scatter a number's bits, as the SplitMix64 generator does."""
    z = np.uint64(value)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z ^ (z >> np.uint64(31)))
