"""The independent check of a schedule. It shares no code with the solvers."""

from __future__ import annotations

from typing import Any

from lbbd_core import InvalidSolution
from lbbd_examples.scheduling.instance import Instance, Objective


def check_schedule(instance: Instance, schedule: Any, objective: Objective) -> int:
    """Return the schedule's objective, or raise InvalidSolution at the first rule it breaks."""
    unused = {str(i + 1): i for i in range(len(instance.capacities))}
    waiting = {str(j + 1): job for j, job in enumerate(instance.jobs)}
    cost = last_end = 0
    for machine in schedule["machines"]:
        i = unused.pop(machine["machine"], None)
        if i is None:
            raise InvalidSolution(f"machine {machine['machine']!r} is unknown, or listed twice")
        running = []
        for entry in machine["jobs"]:
            name, start, end = entry["job"], entry["start"], entry["end"]
            job = waiting.pop(name, None)
            if job is None:
                raise InvalidSolution(f"job {name!r} is unknown, or scheduled twice")
            mode = job.modes[i]
            if type(start) is not int or type(end) is not int:
                raise InvalidSolution(f"job {name} needs whole numbers for its start and end")
            if end - start != mode.duration:
                raise InvalidSolution(f"job {name} takes {mode.duration}, not {end - start}")
            if start < job.release or end > job.deadline:
                window = f"{job.release} to {job.deadline}"
                raise InvalidSolution(f"job {name} runs from {start} to {end}, outside {window}")
            if mode.resource > instance.capacities[i]:
                raise InvalidSolution(f"job {name} is too large for machine {i + 1}")
            running.append((start, end, mode.resource))
            cost, last_end = cost + mode.cost, max(last_end, end)
        for time, _, _ in running:  # the load rises only where a job starts
            load = sum(resource for start, end, resource in running if start <= time < end)
            if load > instance.capacities[i]:
                raise InvalidSolution(
                    f"machine {i + 1} carries {load} at time {time}, "
                    f"above its capacity of {instance.capacities[i]}"
                )
    if waiting:
        raise InvalidSolution(f"job {next(iter(waiting))} is not scheduled")
    return cost if objective == "cost" else last_end
