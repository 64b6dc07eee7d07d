"""A whole schedule, in the form that results hold it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from lbbd_core import Var
from lbbd_examples.parallel_machines.instance import Instance
from lbbd_examples.parallel_machines.variables import makespan, x

Schedule = dict[str, Any]
"""``{"machines": [{"machine": "1", "jobs": ["3", "1"]}]}``, with the jobs in running order."""


def make_schedule(sequences: Mapping[int, Sequence[int]]) -> Schedule:
    return {
        "machines": [
            {"machine": str(i + 1), "jobs": [str(j + 1) for j in sequence]}
            for i, sequence in sorted(sequences.items())
            if sequence
        ]
    }


def master_values(instance: Instance, schedule: Schedule) -> dict[Var, float]:
    sequences = _sequences(schedule).items()
    values = {x[j, i]: 1.0 for i, sequence in sequences for j in sequence}
    values[makespan] = max(instance.machines[i].length(sequence) for i, sequence in sequences)
    return values


def describe_schedule(instance: Instance, schedule: Schedule) -> Iterator[str]:
    for i, sequence in _sequences(schedule).items():
        machine = instance.machines[i]
        yield f"Machine {i + 1}: done at {machine.length(sequence)}"
        for k, j in enumerate(sequence):
            end = machine.length(sequence[: k + 1])
            setup = f"  after a setup of {machine.setups[sequence[k - 1]][j]}" if k else ""
            yield f"  job {j + 1:>3}  {end - machine.times[j]:>4} to {end:<4}{setup}".rstrip()


def _sequences(schedule: Schedule) -> dict[int, list[int]]:
    return {
        int(each["machine"]) - 1: [int(job) - 1 for job in each["jobs"]]
        for each in schedule["machines"]
    }
