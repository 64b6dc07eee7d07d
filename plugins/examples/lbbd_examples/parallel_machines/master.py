"""The master: give each job a machine."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from lbbd_examples.parallel_machines.instance import Instance


def assignment_model(instance: Instance) -> Any:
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
    return model
