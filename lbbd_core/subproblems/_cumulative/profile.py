"""Activities on one resource, and a quick schedule that spares a task its solver."""

from __future__ import annotations

import random
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from typing import NamedTuple

Starts = dict[int, int]


class Activity(NamedTuple):
    """An item as one resource sees it."""

    release: int
    deadline: int
    duration: int
    demand: int

    def dominates(self, other: Activity) -> bool:
        """Whether the other could take this one's place in any schedule."""
        inside = other.release <= self.release and self.deadline <= other.deadline
        return inside and self.duration >= other.duration and self.demand >= other.demand


class Profile:
    """A resource's free capacity over time, for heuristics that place items one by one."""

    def __init__(self, capacity: int) -> None:
        self._times = [0]
        self._free = [capacity]  # each holds from its time to the next

    def earliest(self, release: int, duration: int, demand: int) -> int:
        """The first start from ``release`` on that has room. The demand must fit the capacity."""
        start = release
        if duration:
            times, free = self._times, self._free
            for k in range(bisect_right(times, start) - 1, len(times) - 1):
                if times[k] >= start + duration:
                    break
                if free[k] < demand:
                    start = times[k + 1]
        return start

    def place(self, start: int, duration: int, demand: int) -> None:
        for k in range(self._step_at(start), self._step_at(start + duration)):
            self._free[k] -= demand

    def _step_at(self, time: int) -> int:
        k = bisect_right(self._times, time)
        if self._times[k - 1] == time:
            return k - 1
        self._times.insert(k, time)
        self._free.insert(k, self._free[k - 1])
        return k


def quick_schedule(activities: Mapping[int, Activity], capacity: int, tries: int) -> Starts | None:
    """Place the items one by one, urgent and large ones first. An item that ends late moves up the
    order for the next try. None proves nothing."""
    order = sorted(activities, key=lambda j: (activities[j].deadline, -activities[j].demand))
    rng = random.Random(0)
    for _ in range(tries):
        starts = _until_late(activities, capacity, order)
        if len(starts) == len(order):
            return starts
        order.insert(rng.randrange(max(1, len(starts))), order.pop(len(starts)))
    return None


def _until_late(activities: Mapping[int, Activity], capacity: int, order: Iterable[int]) -> Starts:
    profile, starts = Profile(capacity), {}
    for j in order:
        release, deadline, duration, demand = activities[j]
        start = profile.earliest(release, duration, demand)
        if start + duration > deadline:
            break
        profile.place(start, duration, demand)
        starts[j] = start
    return starts
