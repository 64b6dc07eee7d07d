"""Runs strengtheners on a conflict, and keeps only what the subproblem has confirmed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from lbbd_core._engine.answers import listed
from lbbd_core._engine.dispatch import Dispatcher
from lbbd_core._engine.outcomes import refutes
from lbbd_core._model.budget import Budget
from lbbd_core._model.cuts import Conflict, Strengthener
from lbbd_core._model.settings import StrengthenBudget
from lbbd_core._model.subproblem import Task


def strengthened(
    conflict: Conflict,
    strengtheners: Sequence[Strengthener],
    dispatcher: Dispatcher,
    budget: Budget,
    allowed: StrengthenBudget,
) -> Conflict:
    prober = _Prober(conflict, dispatcher, budget.within(allowed.seconds), allowed.probes)
    # Looked up on the class, since authors may well keep data of their own in `self.order`.
    order = type(conflict.subproblem).order(conflict.subproblem, conflict.task)
    order = listed(conflict.subproblem, "order", order, "items")
    kept = frozenset(conflict.task.items)
    for strengthener in strengtheners:
        reduced = strengthener.reduce([i for i in order if i in kept], prober)
        answer = frozenset(listed(strengthener, "reduce", reduced, "items"))
        kept = answer if answer in prober.proofs else min(prober.proofs, key=len)
    task = replace(conflict.task, items=prober.in_task_order(kept))
    return replace(conflict, task=task, outcome=prober.proofs[kept])


class _Prober:
    """The oracle for one conflict."""

    def __init__(
        self, conflict: Conflict, dispatcher: Dispatcher, budget: Budget, probes: int | None
    ) -> None:
        self._conflict = conflict
        self._dispatcher = dispatcher
        self._budget = budget
        self._probes_left = math.inf if probes is None else probes
        self._harmless: list[frozenset[Any]] = []
        self.proofs = {frozenset(conflict.task.items): conflict.outcome}

    def in_task_order(self, items: frozenset[Any]) -> tuple[Any, ...]:
        return tuple(item for item in self._conflict.task.items if item in items)

    def conflicts(self, items: Iterable[Any]) -> bool:
        subset = frozenset(items)
        if subset in self.proofs:
            return True
        # A cut needs an item to rest on, and monotonicity answers for parts of a harmless set.
        if not subset or any(subset <= harmless for harmless in self._harmless):
            return False
        if self._probes_left <= 0:
            return False
        self._probes_left -= 1
        task = Task(self._conflict.task.key, self.in_task_order(subset), None, self._conflict.bound)
        outcome = self._dispatcher.probe(task, self._budget)
        if refutes(task, outcome, self._conflict.subproblem.sense.value):
            self.proofs[subset] = outcome
        elif outcome.found:
            self._harmless.append(subset)
        return subset in self.proofs

    def core(self, items: Iterable[Any]) -> Sequence[Any] | None:
        subset = frozenset(items)
        proof = self.proofs.get(subset)
        if proof is not None and proof.core is None and self._probes_left > 0:
            # An optimisation gives no core, and the cache would only repeat that, so ask afresh.
            self._probes_left -= 1
            task = Task(self._conflict.task.key, self.in_task_order(subset), None, proof.bound)
            proof = self._dispatcher.solve_afresh(task, self._budget)
        if proof is None or proof.core is None:
            return None
        return self.in_task_order(subset.intersection(proof.core))
