"""Two relaxations of the time that a key's sequence takes, as expressions of a Pyomo master."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lbbd_core.subproblems._models import AUXILIARY, add, new_rows, weighted
from lbbd_core.subproblems._sequences.machine import Machine

Columns = Mapping[Any, Mapping[Any, Any]]


def by_neighbours(model: Any, machines: Mapping[Any, Machine], columns: Columns) -> dict[Any, Any]:
    """Every item but the first has one item before it, and every item but the last one after it.
    It is a relaxation since items may still form loops of their own."""
    follows = add(model, f"{AUXILIARY}_follows", pyo.VarList(bounds=(0, 1)))
    rows, lengths = new_rows(model, "one_neighbour_on_each_side"), {}
    for key, own in columns.items():
        x = {machines[key].numbers[item]: column for item, column in own.items()}
        arcs = {arc: follows.add() for arc in [*permutations(x, 2), *((-1, b) for b in x)]}
        rows.add(sum(arcs[-1, b] for b in x) <= 1)
        for k, column in x.items():
            rows.add(sum(arcs[a, k] for a in (-1, *x) if a != k) == column)
            rows.add(sum(arcs[k, b] for b in x if b != k) <= column)
        lengths[key] = weighted([int(machines[key].steps[arc]) for arc in arcs], arcs.values())
    return lengths


def by_cheapest_setups(machines: Mapping[Any, Machine], columns: Columns) -> dict[Any, Any]:
    """Every item but one has its cheapest setup after another item. Far smaller."""
    lengths = {}
    for key, own in columns.items():
        numbers = np.array([machines[key].numbers[item] for item in own])
        steps, first = (
            machines[key].steps[numbers[:, None], numbers],
            machines[key].steps[-1, numbers],
        )
        np.fill_diagonal(steps, np.maximum(steps.max(axis=0), first))
        least = steps.min(axis=0)
        lengths[key] = weighted(least.tolist(), own.values()) - int(max((least - first).max(), 0))
    return lengths
