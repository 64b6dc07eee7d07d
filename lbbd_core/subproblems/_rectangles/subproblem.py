"""The ready subproblem for rectangles that each key lays out on one sheet."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from functools import cache
from importlib import import_module
from typing import Any

from lbbd_core._errors import InputError
from lbbd_core._model.algebra import Cut, Linear, Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.cuts import Conflict
from lbbd_core._model.subproblem import Outcome, Task
from lbbd_core.subproblems._compiled_test import CompiledTest
from lbbd_core.subproblems._models import find, new_rows, weighted
from lbbd_core.subproblems._ready import Ready
from lbbd_core.subproblems._rectangles.parameters import RECTANGLES
from lbbd_core.subproblems._tables import is_table, labels, whole

LARGEST = 10**9


class RectanglePacking(Ready):
    """A key lays its items out on its sheet, without overlap and without turning them. A solution
    gives each item's ``[left, bottom]``.

    ``sheets`` names the keys and ``sizes`` the items, each with a width and a height.
    """

    monotone = True

    def __init__(self, x: Var, sheets: Any, *, sizes: Any) -> None:
        from lbbd_core.subproblems._rectangles.sheet import Sheet

        items, keys = _sizes(sizes, "sizes"), _sizes(sheets, "sheets")
        super().__init__(x, items, dict.fromkeys(keys, items), {})
        kinds = {size: Sheet(size, items) for size in set(keys.values())}
        self._sheets = {key: kinds[size] for key, size in keys.items()}

    def alike(self, key: Any) -> Hashable:
        return self._sheets[key].size

    def load(self) -> None:
        import_module("lbbd_core.subproblems._rectangles.cpsat")
        import_module("lbbd_core.subproblems._rectangles.sheet").call_kernels()

    def order(self, task: Task) -> Sequence[Any]:
        rank = {item: k for k, item in enumerate(self._sheets[task.key].items)}
        return sorted(task.items, key=lambda item: -rank.get(item, -1))

    def screen(self, task: Task) -> Outcome | None:
        return self._unable(task) or self._sheets[task.key].search(task.items)

    def solve(self, task: Task, budget: Budget) -> Outcome:
        return self._unable(task) or self._sheets[task.key].solve(task, budget)

    def relax(self, model: Any, *, used: Var | Mapping[Any, Var] | None = None) -> None:
        """The items' area fits the sheet, also under dual-feasible functions, and items that clash
        keep apart. ``used[key]`` is a binary variable that is 1 for any sheet with an item."""
        from lbbd_core.subproblems._rectangles.rows import sheet_rows

        columns, rows = self.model_variables(model), new_rows(model, "items_fit_their_sheet")
        affordable = RECTANGLES.most_entries // max(sum(map(len, columns.values())), 1)
        most = min(max(affordable, RECTANGLES.least_rows), RECTANGLES.most_rows)
        rows_of = cache(lambda sheet: sheet_rows(sheet, most))
        for key, x in columns.items():
            sheet, switch = self._sheets[key], 1 if used is None else find(model, used[key])
            if switch is None and used is not None:
                raise InputError(f"the model has no variable {used[key]}")
            for weights, holds in rows_of(sheet) if x else ():
                own = {i: w for i, w in zip(sheet.items, weights, strict=True) if w and i in x}
                if own:
                    rows.add(weighted(own.values(), [x[i] for i in own]) <= holds * switch)

    def cuts(self, conflict: Conflict) -> Iterator[Cut]:
        """An extended cover cut: the no-good, with each further item that could stand in for any of
        its items and still leave a set that does not fit."""
        if unable := self._unable(conflict.task):
            own = cover = unable.core or ()
        else:
            own = conflict.task.items
            cover = self._sheets[conflict.task.key].cover(own)
        yield (
            Linear(dict.fromkeys(self.cut_variables(conflict, cover).values(), 1.0)) <= len(own) - 1
        )

    def items_that_fit(self, key: Any) -> Collection[Any]:
        return self._sheets[key].items

    def compiled_test(self, key: Any) -> CompiledTest | None:
        return self._sheets[key].test()


def _sizes(table: Any, name: str) -> dict[Any, tuple[int, int]]:
    sizes = {}
    for label in labels(table, name):
        place, size = f"{name}[{label!r}]", table[label]
        if not is_table(size) or hasattr(size, "keys") or len(size) != 2:
            raise InputError(f"{place} must be a width and a height, not {size!r}")
        width, height = (whole(side, f"each side of {place}", LARGEST) for side in size)
        if not width or not height:
            raise InputError(f"{place} has a side of 0")
        sizes[label] = width, height
    return sizes
