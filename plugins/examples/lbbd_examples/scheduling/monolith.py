"""The whole problem as one CP-SAT model, to compare the decomposition with."""

from __future__ import annotations

import math
from typing import Any

from ortools.sat.python import cp_model

from lbbd_core import Cut, Master, MasterResult, Search
from lbbd_core.cpsat import run_cpsat
from lbbd_examples.scheduling.instance import Instance, Objective
from lbbd_examples.scheduling.solution import make_schedule


class Monolith(Master):
    """A master that relaxes nothing, so it hands over whole schedules and proposes no candidate."""

    def __init__(self, instance: Instance, objective: Objective) -> None:
        self._instance = instance
        self._objective = objective

    def add_cut(self, cut: Cut) -> None:
        """The model implies every valid cut already."""

    def solve(self, search: Search) -> MasterResult:
        instance = self._instance
        model, runs, starts = _whole_model(instance, self._objective)

        def hand_over(found: cp_model.CpSolverSolutionCallback) -> None:
            by_machine: dict[int, dict[int, int]] = {}
            for (j, i), literal in runs.items():
                if found.boolean_value(literal):
                    by_machine.setdefault(i, {})[j] = found.value(starts[j, i])
            search.offer(make_schedule(instance, by_machine))

        status, solver = run_cpsat(
            model, search.budget, on_solution=hand_over, on_bound=search.report_bound
        )
        if status == cp_model.INFEASIBLE:
            return MasterResult(math.inf, finished=True)
        if status == cp_model.UNKNOWN:
            return MasterResult()
        return MasterResult(solver.best_objective_bound, finished=status == cp_model.OPTIMAL)

    def branch_and_check(self, search: Search) -> MasterResult:
        return self.solve(search)


def _whole_model(instance: Instance, objective: Objective) -> tuple[cp_model.CpModel, Any, Any]:
    """An optional interval for each job and machine, and a cumulative for each machine."""
    model = cp_model.CpModel()
    makespan = model.new_int_var(instance.least_makespan, instance.horizon, "makespan")
    runs, starts = {}, {}
    for i, operations in enumerate(instance.operations):
        intervals = []
        for j, (release, deadline, duration, _) in operations.items():
            runs[j, i] = model.new_bool_var(f"runs {j} {i}")
            starts[j, i] = model.new_int_var(release, deadline - duration, f"start {j} {i}")
            intervals.append(
                model.new_optional_fixed_size_interval_var(starts[j, i], duration, runs[j, i], "")
            )
            if objective == "makespan":
                model.add(starts[j, i] + duration <= makespan).only_enforce_if(runs[j, i])
        resources = [o.resource if o.duration else 0 for o in operations.values()]
        model.add_cumulative(intervals, resources, instance.capacities[i])
        # Redundant, but without it CP-SAT's bound on a long makespan hardly moves.
        work = sum(o.duration * o.resource * runs[j, i] for j, o in operations.items())
        end = makespan if objective == "makespan" else instance.horizon
        model.add(work <= instance.capacities[i] * end)
    for j, choice in enumerate(instance.choices):
        model.add_exactly_one(runs[j, i] for i in choice)
    cost = sum(instance.jobs[j].modes[i].cost * literal for (j, i), literal in runs.items())
    model.minimize(cost if objective == "cost" else makespan)
    return model, runs, starts
