"""The data of one instance. Jobs and machines count from 0 here, and from 1 for people."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

Objective = Literal["cost", "makespan"]


class Mode(NamedTuple):
    """What a job takes on one machine."""

    duration: int
    resource: int
    cost: int


class Job(NamedTuple):
    release: int
    deadline: int
    modes: tuple[Mode, ...]
    """One for each machine."""


class Operation(NamedTuple):
    """A job as one machine sees it."""

    release: int
    deadline: int
    duration: int
    resource: int


@dataclass(frozen=True)
class Instance:
    """A machine runs any number of jobs at once, while their resources fit its capacity."""

    jobs: tuple[Job, ...]
    capacities: tuple[int, ...]

    @cached_property
    def operations(self) -> list[dict[int, Operation]]:
        """For each machine, the jobs that it could run if it had nothing else to do."""
        return [
            {
                j: Operation(job.release, job.deadline, mode.duration, mode.resource)
                for j, job in enumerate(self.jobs)
                if (mode := job.modes[i]).resource <= capacity
                and job.release + mode.duration <= job.deadline
            }
            for i, capacity in enumerate(self.capacities)
        ]

    @cached_property
    def choices(self) -> list[dict[int, Operation]]:
        """The same, by job and then by machine."""
        return [
            {i: operations[j] for i, operations in enumerate(self.operations) if j in operations}
            for j in range(len(self.jobs))
        ]

    @cached_property
    def least_makespan(self) -> int:
        """No schedule ends before every job has run on its fastest machine."""
        ends = ([o.release + o.duration for o in choice.values()] for choice in self.choices)
        return max((min(each, default=0) for each in ends), default=0)

    @property
    def least_cost(self) -> int:
        return sum(min(mode.cost for mode in job.modes) for job in self.jobs)

    @property
    def horizon(self) -> int:
        return max((job.deadline for job in self.jobs), default=0)
