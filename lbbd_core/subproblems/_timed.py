"""What the subproblems in time have in common: their tables, and a variable for each key's end."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any

from lbbd_core._errors import InputError, RunError
from lbbd_core._model.algebra import Var
from lbbd_core._model.cuts import Conflict
from lbbd_core._model.subproblem import Task
from lbbd_core.subproblems._ready import Ready

LARGEST = 10**11
"""Sums of times then stay exact, in the kernels and in floats."""


class Timed(Ready):
    """``offered`` lists the items that have a time on each key. A master that gives a key any
    other item gets an infeasible task."""

    def __init__(
        self,
        x: Var,
        items: Collection[Any],
        offered: Mapping[Any, Iterable[Any]],
        end: Var | Mapping[Any, Var] | None,
        name: str,
    ) -> None:
        super().__init__(x, dict.fromkeys(offered, items))
        self._offered = {key: {i: x[i, key] for i in own} for key, own in offered.items()}
        self._ends: dict[Any, Var] = {}
        for key in offered if end is not None else ():
            var = entry(end, key, name)
            if not isinstance(var, Var):
                raise InputError(f"{name} must be a Var, or one for each key, but has {var!r}")
            self._ends[key] = var

    def variables(self, key: Any) -> Mapping[Any, Var]:
        return self._offered[key]

    def estimate(self, key: Any) -> Var | None:
        return self._ends.get(key)

    def _earliest(self, conflict: Conflict) -> float:
        """The least end that the master allows the conflict's key. An idle key ends at 0."""
        return max(0, conflict.domain(self._ends[conflict.task.key]).lower)

    def _binaries(self, conflict: Conflict, items: Iterable[Any]) -> dict[Any, Var]:
        """The variables of those of the items that the master can give to the conflict's key."""
        found = {}
        for item in items:
            var = self._variables[conflict.task.key][item]
            try:
                domain = conflict.domain(var)
            except RunError:  # the model leaves the pair out
                continue
            if not domain.binary:
                raise RunError(f"{type(self).__name__} needs a binary variable, and {var} is none")
            found[item] = var
        return found

    def _columns(self, model: Any, able: Mapping[Any, Collection[Any]]) -> dict[Any, Any]:
        """By key, the model's variables of the items that can run. The others are forbidden."""
        columns: dict[Any, dict[Any, Any]] = {key: {} for key in self._variables}
        forbidden = new_rows(model, "cannot_run")
        for var, (key, _, item) in self._places.items():
            if (column := find(model, var)) is None:
                continue
            if item in able[key]:
                columns[key][item] = column
            else:
                forbidden.add(column <= 0)
        if any(able.values()) and not any(columns.values()) and not len(forbidden):
            var = next(iter(self._places))
            raise InputError(f"the model has no variable such as {var}, by item and then by key")
        return columns

    def _end_column(self, model: Any, key: Any) -> Any:
        if (column := find(model, self._ends[key])) is None:
            raise InputError(f"the model has no variable {self._ends[key]}")
        return column


def wanted_end(task: Task) -> int | None:
    """The latest end that would answer the task with a yes."""
    if task.threshold is not None:
        return math.ceil(task.threshold - 1e-9) - 1
    return None if task.allowance is None else math.floor(task.allowance + 1e-9)


def find(model: Any, var: Var) -> Any:
    """The Pyomo variable that ``var`` stands for, or None."""
    component = model.find_component(var.name)
    if component is None or not component.is_indexed():
        return None if var.index else component
    index = var.index[0] if len(var.index) == 1 else var.index
    return component[index] if index in component.index_set() else None


def add(model: Any, name: str, component: Any) -> Any:
    while hasattr(model, name):
        name += "_"
    model.add_component(name, component)
    return component


def new_rows(model: Any, name: str) -> Any:
    import pyomo.environ as pyo

    return add(model, name, pyo.ConstraintList())


def is_table(value: Any) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str | bytes)


def labels(table: Any, name: str) -> list[Any]:
    """The keys of a mapping, or the positions of a sequence."""
    if not is_table(table) or not hasattr(table, "__getitem__"):
        raise InputError(f"{name} must be a mapping or a sequence, not {table!r}")
    return list(table.keys() if hasattr(table, "keys") else range(len(table)))


def entry(table: Any, label: Any, name: str) -> Any:
    """A table's entry. Anything but a table stands for all its entries."""
    if not is_table(table):
        return table
    try:
        if hasattr(table, "keys") or label >= 0:
            return table[label]
    except (LookupError, TypeError):
        pass
    raise InputError(f"{name} has no entry for {label!r}")


def whole(value: Any, name: str) -> int:
    if isinstance(value, Real) and 0 <= (number := float(value)) <= LARGEST and number % 1 == 0:
        return int(number)
    raise InputError(f"{name} must be a whole number from 0 to {LARGEST:,}, not {value!r}")


def amount(table: Any, item: Any, key: Any, name: str) -> int | None:
    """From one number, one for each item, or one for each item and key. None is passed on."""
    value = table
    for label in (item, key):
        if is_table(value):
            value, name = entry(value, label, name), f"{name}[{label!r}]"
    return None if value is None else whole(value, name)


def offers(table: Any, keys: Collection[Any], name: str) -> dict[Any, dict[Any, int]]:
    """By key, the time of each item, without the pairs that the table leaves out or gives None."""
    times: dict[Any, dict[Any, int]] = {key: {} for key in keys}
    for item in labels(table, name):
        row, own = table[item], keys
        if is_table(row):
            own = labels(row, f"{name}[{item!r}]")
            if strange := [key for key in own if key not in times]:
                raise InputError(
                    f"{name}[{item!r}] has an entry for {strange[0]!r}, which is no key"
                )
        for key in own if isinstance(row, Mapping) else keys:
            if (time := amount(table, item, key, name)) is not None:
                times[key][item] = time
    return times
