"""The master: give each job a machine, with a relaxation of the setups."""

from __future__ import annotations

from itertools import permutations
from typing import Any

import pyomo.environ as pyo

from lbbd_examples.parallel_machines.instance import Instance


def assignment_model(instance: Instance, relaxation: str | None) -> Any:
    jobs, machines = instance.jobs, range(len(instance.machines))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(jobs, machines, domain=pyo.Binary)
    slowest = max(
        sum(machine.times) + sum(map(max, machine.setups)) for machine in instance.machines
    )
    model.makespan = pyo.Var(domain=pyo.Integers, bounds=(instance.least_makespan, slowest))
    model.objective = pyo.Objective(expr=model.makespan)
    model.one_machine_each = pyo.Constraint(
        jobs, rule=lambda _, j: sum(model.x[j, i] for i in machines) == 1
    )

    setups = (_neighbours if relaxation == "neighbours" else _cheapest)(model, instance)
    model.work_fits_the_makespan = pyo.ConstraintList()
    for i, machine in enumerate(instance.machines):
        processing = sum(machine.times[j] * model.x[j, i] for j in jobs)
        model.work_fits_the_makespan.add(processing + setups[i] <= model.makespan)
    return model


def _neighbours(model: Any, instance: Instance) -> list[Any]:
    """Each machine's setup time, if every job but the first has one job before it, and every job
    but the last one after it. It is a relaxation since jobs may still form loops of their own."""
    jobs, machines = instance.jobs, range(len(instance.machines))
    arcs = list(permutations(jobs, 2))
    model.follows = pyo.Var([(a, b, i) for a, b in arcs for i in machines], bounds=(0, 1))
    model.opens = pyo.Var(jobs, machines, bounds=(0, 1))
    model.one_before = pyo.ConstraintList()
    model.one_after_at_most = pyo.ConstraintList()
    model.one_first_job = pyo.ConstraintList()
    for i in machines:
        model.one_first_job.add(sum(model.opens[j, i] for j in jobs) <= 1)
        for j in jobs:
            before = sum(model.follows[a, j, i] for a in jobs if a != j)
            after = sum(model.follows[j, b, i] for b in jobs if b != j)
            model.one_before.add(model.opens[j, i] + before == model.x[j, i])
            model.one_after_at_most.add(after <= model.x[j, i])
    return [
        sum(machine.setups[a][b] * model.follows[a, b, i] for a, b in arcs)
        for i, machine in enumerate(instance.machines)
    ]


def _cheapest(model: Any, instance: Instance) -> list[Any]:
    """Each machine's setup time, if every job but one pays its cheapest setup. Far smaller."""
    totals = []
    for i, machine in enumerate(instance.machines):
        least = [
            min((machine.setups[a][b] for a in instance.jobs if a != b), default=0)
            for b in instance.jobs
        ]
        totals.append(sum(least[j] * model.x[j, i] for j in instance.jobs) - max(least))
    return totals
