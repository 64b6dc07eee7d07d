"""The master: give each job a machine."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from lbbd_examples.scheduling.instance import Instance, Objective


def assignment_model(instance: Instance, objective: Objective) -> Any:
    model = pyo.ConcreteModel()
    pairs = [(j, i) for j, choice in enumerate(instance.choices) for i in choice]
    model.x = pyo.Var(pairs, domain=pyo.Binary)
    model.one_machine_each = pyo.ConstraintList()
    for j, choice in enumerate(instance.choices):
        model.one_machine_each.add(sum(model.x[j, i] for i in choice) == 1)

    if objective == "cost":
        cost = sum(instance.jobs[j].modes[i].cost * model.x[j, i] for j, i in pairs)
        model.objective = pyo.Objective(expr=cost)
    else:
        bounds = (instance.least_makespan, instance.horizon)
        model.makespan = pyo.Var(domain=pyo.Integers, bounds=bounds)
        model.objective = pyo.Objective(expr=model.makespan)

    return model
