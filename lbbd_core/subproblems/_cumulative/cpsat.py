"""One resource's schedule, by CP-SAT."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ortools.sat.python import cp_model

from lbbd_core._model.budget import Budget
from lbbd_core._model.subproblem import Outcome, Task
from lbbd_core.subproblems._cpsat import solve_cpsat
from lbbd_core.subproblems._cumulative.profile import Activity


def schedule(
    activities: Mapping[Any, Activity],
    capacity: int,
    task: Task,
    budget: Budget,
    *,
    timed: bool,
    cores: bool,
    at_least: int = 0,
    **parameters: Any,
) -> Outcome:
    """Any schedule or, if ``timed``, the one that ends first, which is not before ``at_least``."""
    model = cp_model.CpModel()
    end = model.new_int_var(
        at_least, max([at_least, *(a.deadline for a in activities.values())]), ""
    )
    # Optional intervals let a proof name its items, but slow every search down.
    present = {j: model.new_bool_var("") for j in activities if cores}
    starts, intervals = {}, []
    for j, (release, deadline, duration, _) in activities.items():
        starts[j] = model.new_int_var(release, deadline - duration, "")
        runs = present.get(j, True)
        intervals.append(model.new_optional_fixed_size_interval_var(starts[j], duration, runs, ""))
        model.add(starts[j] + duration <= end).only_enforce_if(runs)
    demands = [a.demand if a.duration else 0 for a in activities.values()]
    model.add_cumulative(intervals, demands, capacity)
    return solve_cpsat(
        model,
        task,
        budget,
        lambda solver: {j: solver.value(start) for j, start in starts.items()},
        minimize=end if timed else None,
        present=present,
        **parameters,
    )
