"""Finds variables in an author's Pyomo model, and adds rows to it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from lbbd_core._model.algebra import Var

AUXILIARY = "lbbd_auxiliary"
"""Begins the name of variables that a relaxation adds, and that no solution needs."""

LARGEST_COEFFICIENT = 10**5
"""Beyond this a solver's tolerance could hide a whole unit, so rows are scaled and rounded down."""


def find(model: Any, var: Var) -> Any:
    """The Pyomo variable that ``var`` stands for, or None."""
    component = model.component(var.name)
    if component is None:
        component = model.find_component(var.name)
    if component is None or not component.is_indexed():
        return None if var.index else component
    index = var.index[0] if len(var.index) == 1 else var.index
    return component[index] if index in component or index in component.index_set() else None


def add(model: Any, name: str, component: Any) -> Any:
    while hasattr(model, name):
        name += "_"
    model.add_component(name, component)
    return component


def new_rows(model: Any, name: str) -> Any:
    import pyomo.environ as pyo

    return add(model, name, pyo.ConstraintList())


def weighted(weights: Iterable[float], variables: Iterable[Any]) -> Any:
    from pyomo.core.expr import LinearExpression, MonomialTermExpression

    terms = zip(weights, variables, strict=True)
    return LinearExpression([MonomialTermExpression(term) for term in terms if term[0]])


def coarse(size: int, limit: int, most: int = LARGEST_COEFFICIENT) -> int:
    """``size`` on a scale where ``limit`` is at most ``most``. It is rounded down, so sizes that
    fit within ``limit`` together still fit within ``coarse(limit, limit, most)``."""
    return size if limit <= most else size * most // limit
