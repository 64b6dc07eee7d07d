"""The independent check of a schedule. It shares no code with the solvers."""

from __future__ import annotations

from typing import Any

from lbbd_core import InvalidSolution
from lbbd_examples.parallel_machines.instance import Instance


def check_schedule(instance: Instance, schedule: Any) -> int:
    """Return the schedule's makespan, or raise InvalidSolution at the first rule it breaks."""
    unused = {str(i + 1): machine for i, machine in enumerate(instance.machines)}
    waiting = {str(j + 1): j for j in instance.jobs}
    last_end = 0
    for entry in schedule["machines"]:
        machine = unused.pop(entry["machine"], None)
        if machine is None:
            raise InvalidSolution(f"machine {entry['machine']!r} is unknown, or listed twice")
        if not isinstance(entry["jobs"], list):
            raise InvalidSolution(f"the jobs of machine {entry['machine']} are not a list")
        clock, previous = 0, None
        for name in entry["jobs"]:
            job = waiting.pop(name, None)
            if job is None:
                raise InvalidSolution(f"job {name!r} is unknown, or scheduled twice")
            if previous is not None:
                clock += machine.setups[previous][job]
            clock, previous = clock + machine.times[job], job
        last_end = max(last_end, clock)
    if waiting:
        raise InvalidSolution(f"job {next(iter(waiting))} is not scheduled")
    return last_end
