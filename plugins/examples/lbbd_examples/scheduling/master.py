"""The master: give each job a machine, with an energy relaxation of the schedules."""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo

from lbbd_examples.scheduling import energy
from lbbd_examples.scheduling.instance import Instance, Objective

ROWS_PER_MACHINE = 120
"""Varied time windows give thousands of energy rows. The fullest ones do nearly all the work."""


def assignment_model(instance: Instance, objective: Objective, relaxation: str | None) -> Any:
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

    if relaxation != "none":
        _add_energy(model, instance, objective, rescaled=relaxation == "scaled-energy")
    return model


def _add_energy(model: Any, instance: Instance, objective: Objective, rescaled: bool) -> None:
    model.work_fits_its_window = pyo.ConstraintList()
    model.work_fits_the_makespan = pyo.ConstraintList()
    for i, operations in enumerate(instance.operations):
        capacity = instance.capacities[i]
        plain = [energy.plain_scale(operations, capacity)]
        scales = energy.all_scales(operations, capacity) if rescaled else plain

        for row in _fullest(row for row in energy.window_rows(operations, scales) if row.load > 1):
            room = row.capacity * (row.end - row.start)
            model.work_fits_its_window.add(_work(model, row, i) <= room)
        if objective == "makespan":
            for row in _fullest(energy.tail_rows(operations, scales)):
                room = row.capacity * (model.makespan - row.start)
                model.work_fits_the_makespan.add(_work(model, row, i) <= room)

    if objective == "makespan":
        model.job_fits_the_makespan = pyo.ConstraintList()
        for j, choice in enumerate(instance.choices):
            ends = {
                i: max(o.release + o.duration, instance.least_makespan) for i, o in choice.items()
            }
            model.job_fits_the_makespan.add(
                sum(ends[i] * model.x[j, i] for i in ends) <= model.makespan
            )


def _fullest(rows: Iterable[energy.Row]) -> list[energy.Row]:
    return heapq.nlargest(ROWS_PER_MACHINE, rows, key=lambda row: row.load)


def _work(model: Any, row: energy.Row, machine: int) -> Any:
    return sum(work * model.x[j, machine] for j, work in row.work.items())
