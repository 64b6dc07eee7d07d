"""A quick schedule of all the machines, to start a run."""

from __future__ import annotations

import math

from lbbd_core import Budget
from lbbd_core.subproblems import Profile
from lbbd_examples.scheduling.instance import Instance, Objective

Starts = dict[int, int]
"""The start of each job of one machine."""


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
            end = profiles[i].earliest(o.release, o.duration, o.resource) + o.duration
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
        profiles[i].place(starts[i][j], operation.duration, operation.resource)
    return starts, value, len(order)
