"""One sheet's layout, by CP-SAT."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ortools.sat.python import cp_model

from lbbd_core._model.budget import Budget
from lbbd_core._model.subproblem import Outcome, Task
from lbbd_core.subproblems._cpsat import solve_cpsat


def lay_out(
    sheet: tuple[int, int], sizes: Mapping[Any, tuple[int, int]], task: Task, budget: Budget
) -> Outcome:
    model = cp_model.CpModel()
    corners: dict[Any, list[cp_model.IntVar]] = {item: [] for item in sizes}
    largest = max(sizes, key=lambda item: sizes[item][0] * sizes[item][1])
    spans = []
    for a in (0, 1):
        for item, size in sizes.items():  # a layout can be mirrored
            most = (sheet[a] - size[a]) // (2 if item == largest else 1)
            corners[item].append(model.new_int_var(0, most, ""))
        spans.append(
            [model.new_fixed_size_interval_var(corners[i][a], sizes[i][a], "") for i in sizes]
        )
        model.add_cumulative(spans[a], [size[1 - a] for size in sizes.values()], sheet[1 - a])
    model.add_no_overlap_2d(*spans)

    def read(solver: cp_model.CpSolver) -> dict[Any, list[int]]:
        return {item: [*map(solver.value, corner)] for item, corner in corners.items()}

    return solve_cpsat(model, task, budget, read)
