"""The subproblem: the shortest sequence of one machine's jobs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations

from ortools.sat.python import cp_model

from lbbd_core import Budget, Candidate, Outcome, Subproblem, Task, Var
from lbbd_core.cpsat import solve_cpsat
from lbbd_examples.parallel_machines.instance import Instance
from lbbd_examples.parallel_machines.variables import makespan, x

FEW_JOBS = 5
"""Up to this many, trying every order takes less time than starting a solver."""


class MachineSequence(Subproblem):
    """A task's key is a machine, its items are jobs, and its solution is those jobs in order."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        # A short job with cheap setups can bridge a dear one, and so make a sequence *shorter*.
        self.monotone = not any(any(machine.shortcuts) for machine in instance.machines)

    def split(self, candidate: Candidate) -> Iterator[Task]:
        return (Task(machine, jobs) for machine, jobs in candidate.groups(x).items())

    def variables(self, key: int) -> Mapping[int, Var]:
        return {j: x[j, key] for j in self._instance.jobs}

    def estimate(self, key: int) -> Var:
        return makespan

    def order(self, task: Task) -> Sequence[int]:
        return sorted(task.items, key=self._instance.machines[task.key].times.__getitem__)

    def screen(self, task: Task) -> Outcome | None:
        if len(task.items) > FEW_JOBS:
            return None
        machine = self._instance.machines[task.key]
        best = min(permutations(task.items), key=machine.length)
        return Outcome.optimal(best, machine.length(best))

    def solve(self, task: Task, budget: Budget) -> Outcome:
        """A circuit through the jobs and one more node, which stands for the idle machine."""
        machine, jobs = self._instance.machines[task.key], task.items
        idle = len(jobs)
        model = cp_model.CpModel()
        arcs = {(a, b): model.new_bool_var("") for a, b in permutations(range(idle + 1), 2)}
        if arcs:
            model.add_circuit([(a, b, used) for (a, b), used in arcs.items()])
        setups = sum(
            machine.setups[jobs[a]][jobs[b]] * arcs[a, b] for a, b in permutations(range(idle), 2)
        )

        def read(solver: cp_model.CpSolver) -> tuple[int, ...]:
            after = {a: b for (a, b), used in arcs.items() if solver.boolean_value(used)}
            sequence, node = [], idle
            while (node := after.get(node, idle)) != idle:
                sequence.append(jobs[node])
            return tuple(sequence)

        length = setups + sum(machine.times[j] for j in jobs)
        return solve_cpsat(model, task, budget, read, minimize=length, linearization_level=2)
