"""Finds out which tasks a subproblem has, since only ``split`` can tell."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from lbbd_core._model.algebra import Var
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.subproblem import Subproblem

FRUITLESS = 3
"""Variables of one family that show no new task, after which the family is given up."""


def item_variables(subproblem: Subproblem, binaries: Sequence[Var]) -> dict[Any, Mapping[Any, Var]]:
    """``Subproblem.variables`` of each task that some of the master's binaries bring about."""
    found: dict[Any, Mapping[Any, Var]] = {}
    covered: set[Var] = set()

    def discover(chosen: Sequence[Var]) -> bool:
        before = len(found)
        with suppress(Exception):  # split was not written for points that no master proposes
            for task in subproblem.split(Candidate(dict.fromkeys(chosen, 1))):
                if task.key not in found:
                    found[task.key] = subproblem.variables(task.key) or {}
                    covered.update(found[task.key].values())
        return len(found) > before

    discover(binaries)
    fruitless: Counter[str] = Counter()
    for var in binaries:
        if var not in covered and fruitless[var.name] < FRUITLESS:
            fruitless[var.name] += not discover([var])
    return found
