"""Quick schedules: of one machine, to spare a task its solver, and of all, to start a run."""

from __future__ import annotations

import math
import random
from bisect import bisect_right
from collections.abc import Iterable, Mapping

from lbbd_core import Budget
from lbbd_examples.scheduling.instance import Instance, Objective, Operation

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


def first_schedule(
    instance: Instance, objective: Objective, budget: Budget
) -> dict[int, Starts] | None:
    """The best of a few greedy assignments, each of which puts another price on energy."""
    least_energy = [min(o.duration * o.resource for o in c.values()) for c in instance.choices]
    order = sorted(
        range(len(instance.jobs)), key=lambda j: (instance.jobs[j].deadline, -least_energy[j])
    )
    best, best_value = None, math.inf
    for price in (0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 12.8) * 3:
        if budget.expired():
            break
        starts, value, placed = _assign(instance, objective, order, price)
        if placed < len(order):
            order.insert(0, order.pop(placed))
        elif value < best_value:
            best, best_value = starts, value
    return best


def _assign(
    instance: Instance, objective: Objective, order: list[int], price: float
) -> tuple[dict[int, Starts], int, int]:
    """Place jobs until one fits nowhere. Return their starts, the objective, and their number."""
    profiles = [Profile(capacity) for capacity in instance.capacities]
    starts: dict[int, Starts] = {i: {} for i in range(len(profiles))}
    value = 0
    for placed, j in enumerate(order):
        offers = []
        for i, o in instance.choices[j].items():
            end = profiles[i].earliest(o) + o.duration
            if end <= o.deadline:
                new = (
                    value + instance.jobs[j].modes[i].cost
                    if objective == "cost"
                    else max(value, end)
                )
                energy = o.duration * o.resource / max(1, instance.capacities[i])
                offers.append((new + price * energy, end, i, new))
        if not offers:
            return starts, value, placed
        _, end, i, value = min(offers)
        operation = instance.choices[j][i]
        starts[i][j] = end - operation.duration
        profiles[i].place(operation, starts[i][j])
    return starts, value, len(order)
