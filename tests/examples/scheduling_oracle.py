"""Tiny scheduling instances, and their answers from trying every start time of every job."""

import random
from functools import cache
from itertools import combinations, product

from hypothesis import strategies as st

from lbbd_examples.scheduling import Instance, Job, Mode

WINDOWS = ("common", "deadlines", "both")


def tiny_instance(seed, jobs=5, machines=2):
    """Tight enough for conflicts, with the odd job that takes no time, no room, or too much."""
    rng = random.Random(seed)
    windows, horizon = WINDOWS[seed % 3], rng.randint(5, 9)
    capacities = tuple(rng.choice((1, 3, 4, 7, 10, 10)) for _ in range(machines))

    def mode(capacity):
        duration = 0 if rng.random() < 0.05 else rng.randint(1, 5)
        odd = rng.random() < 0.1
        resource = rng.choice((0, capacity + 1)) if odd else rng.randint(1, capacity)
        return Mode(duration, resource, rng.randint(0, 9))

    def job():
        release = rng.randint(0, horizon - 4) if windows == "both" else 0
        deadline = horizon if windows == "common" else rng.randint(release + 3, horizon)
        return Job(release, deadline, tuple(map(mode, capacities)))

    return Instance(tuple(job() for _ in range(jobs)), capacities)


seeds = st.integers(0, 10**6)


@cache
def least_end(operations, capacity):
    """The least makespan of (release, deadline, duration, resource) tuples, or None."""
    if any(resource > capacity for *_, resource in operations):
        return None
    horizon = max((deadline for _, deadline, _, _ in operations), default=0)
    states = {(0, (0,) * horizon)}
    for release, deadline, duration, resource in operations:
        states = {
            (max(end, start + duration), raised)
            for end, load in states
            for start in range(release, deadline - duration + 1)
            if max(raised := _raised(load, start, duration, resource), default=0) <= capacity
        }
    return min((end for end, _ in states), default=None)


def _raised(load, start, duration, resource):
    return tuple(used + resource * (start <= t < start + duration) for t, used in enumerate(load))


def machine_end(instance, machine, jobs):
    chosen = [instance.jobs[j] for j in jobs]
    operations = [(job.release, job.deadline, *job.modes[machine][:2]) for job in chosen]
    return least_end(tuple(operations), instance.capacities[machine])


def solutions(instance):
    """Every assignment that can be scheduled, as (machine of each job, cost, least makespan)."""
    machines = range(len(instance.capacities))
    for assignment in product(machines, repeat=len(instance.jobs)):
        ends = [
            machine_end(instance, i, [j for j, own in enumerate(assignment) if own == i])
            for i in machines
        ]
        if None not in ends:
            costs = (job.modes[i].cost for job, i in zip(instance.jobs, assignment, strict=True))
            yield assignment, sum(costs), max(ends)


def optimum(instance, objective):
    found = (cost if objective == "cost" else end for _, cost, end in solutions(instance))
    return min(found, default=None)


def subsets(items):
    return [part for size in range(1, len(items) + 1) for part in combinations(items, size)]
