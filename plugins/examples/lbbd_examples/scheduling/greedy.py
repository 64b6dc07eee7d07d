"""Quick schedules of one machine, which spare most tasks a solver."""

from __future__ import annotations

import random
from bisect import bisect_right
from collections.abc import Iterable, Mapping

from lbbd_examples.scheduling.instance import Operation

Starts = dict[int, int]
"""The start of each job of one machine."""


class Profile:
    """A machine's free capacity over time: ``free[k]`` holds from ``times[k]`` to the next."""

    def __init__(self, capacity: int) -> None:
        self.times = [0]
        self.free = [capacity]

    def earliest(self, operation: Operation) -> int:
        """The first start that has room, whatever the deadline."""
        start = operation.release
        if operation.duration:
            times, free = self.times, self.free
            for k in range(bisect_right(times, start) - 1, len(times) - 1):
                if times[k] >= start + operation.duration:
                    break
                if free[k] < operation.resource:
                    start = times[k + 1]
        return start

    def place(self, operation: Operation, start: int) -> None:
        for k in range(self._step_at(start), self._step_at(start + operation.duration)):
            self.free[k] -= operation.resource

    def _step_at(self, time: int) -> int:
        k = bisect_right(self.times, time)
        if self.times[k - 1] == time:
            return k - 1
        self.times.insert(k, time)
        self.free.insert(k, self.free[k - 1])
        return k


def quick_schedule(operations: Mapping[int, Operation], capacity: int, tries: int) -> Starts | None:
    """Place the jobs one by one, urgent and large ones first. A job that ends late moves up the
    order for the next try. None proves nothing."""
    order = sorted(operations, key=lambda j: (operations[j].deadline, -operations[j].resource))
    rng = random.Random(0)
    for _ in range(tries):
        starts = _until_late(operations, capacity, order)
        if len(starts) == len(order):
            return starts
        order.insert(rng.randrange(max(1, len(starts))), order.pop(len(starts)))
    return None


def _until_late(operations: Mapping[int, Operation], capacity: int, order: Iterable[int]) -> Starts:
    profile, starts = Profile(capacity), {}
    for j in order:
        operation = operations[j]
        start = profile.earliest(operation)
        if start + operation.duration > operation.deadline:
            break
        profile.place(operation, start)
        starts[j] = start
    return starts
