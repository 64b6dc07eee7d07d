"""The subproblem: schedule the jobs of one cumulative machine."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ortools.sat.python import cp_model

from lbbd_core import Budget, Candidate, Outcome, Subproblem, Task, Var
from lbbd_core.cpsat import solve_cpsat
from lbbd_examples.scheduling.greedy import Starts, quick_schedule
from lbbd_examples.scheduling.instance import Instance, Objective, Operation
from lbbd_examples.scheduling.variables import makespan, x


class MachineSchedule(Subproblem):
    """A task's key is a machine, its items are jobs, and its solution gives each job's start."""

    monotone = True  # a schedule stays one, and ends no later, when a job is taken out

    def __init__(self, instance: Instance, objective: Objective, with_cores: bool) -> None:
        self._instance = instance
        self._timed = objective == "makespan"
        self._with_cores = with_cores

    def split(self, candidate: Candidate) -> Iterator[Task]:
        return (Task(machine, jobs) for machine, jobs in candidate.groups(x).items())

    def variables(self, key: int) -> Mapping[int, Var]:
        return {j: x[j, key] for j in self._instance.operations[key]}

    def estimate(self, key: int) -> Var | None:
        return makespan if self._timed else None

    def order(self, task: Task) -> Sequence[int]:
        """Jobs that take little of the machine are the least likely to be in another's way."""
        operations = self._instance.operations[task.key]
        return sorted(
            task.items, key=lambda j: operations[j].duration * operations[j].resource ** 2
        )

    def screen(self, task: Task) -> Outcome | None:
        end, capacity = wanted_end(task), self._instance.capacities[task.key]
        operations = self._operations(task, end)
        starts = quick_schedule(operations, capacity, tries=30)
        return None if starts is None else self._found(task, starts)

    def solve(self, task: Task, budget: Budget) -> Outcome:
        if task.threshold is not None or task.allowance is None:
            return self._cpsat(task, budget)
        # Meeting the master's makespan is easier than finding the least, and is all that is asked.
        outcome = self._cpsat(replace(task, threshold=math.floor(task.allowance) + 1), budget)
        if outcome.bound is None:
            return outcome
        least = self._cpsat(task, budget, at_least=int(outcome.bound))
        return outcome if least == Outcome.unknown() else least

    def _cpsat(self, task: Task, budget: Budget, at_least: int = 0) -> Outcome:
        operations = self._operations(task)
        model = cp_model.CpModel()
        end = model.new_int_var(at_least, max(at_least, self._instance.horizon), "end")
        # Optional intervals let a proof name its jobs, but slow every search down.
        present = {j: model.new_bool_var(f"present {j}") for j in operations if self._with_cores}
        starts, intervals = {}, []
        for j, (release, deadline, duration, _) in operations.items():
            starts[j] = model.new_int_var(release, deadline - duration, f"start {j}")
            runs = present.get(j, True)
            intervals.append(
                model.new_optional_fixed_size_interval_var(starts[j], duration, runs, f"job {j}")
            )
            model.add(starts[j] + duration <= end).only_enforce_if(runs)
        resources = [o.resource if o.duration else 0 for o in operations.values()]
        model.add_cumulative(intervals, resources, self._instance.capacities[task.key])
        return solve_cpsat(
            model,
            task,
            budget,
            lambda solver: {j: solver.value(start) for j, start in starts.items()},
            minimize=end if self._timed else None,
            present=present,
        )

    def _found(self, task: Task, starts: Starts) -> Outcome:
        ends = (starts[j] + o.duration for j, o in self._operations(task).items())
        return Outcome.feasible(starts, max(ends, default=0) if self._timed else None)

    def _operations(self, task: Task, end: int | None = None) -> dict[int, Operation]:
        """The task's jobs, with their deadlines brought forward to ``end``."""
        operations = {j: self._instance.operations[task.key][j] for j in task.items}
        if end is None:
            return operations
        return {j: o._replace(deadline=min(o.deadline, end)) for j, o in operations.items()}


def wanted_end(task: Task) -> int | None:
    """The latest end that would answer the task with a yes."""
    if task.threshold is not None:
        return math.ceil(task.threshold) - 1
    return None if task.allowance is None else math.floor(task.allowance)
