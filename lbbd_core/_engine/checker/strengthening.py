"""Runs strengtheners on a conflict, and keeps only what the subproblem has confirmed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from lbbd_core._engine.checker.provers import Provers
from lbbd_core._engine.dispatch import Dispatcher
from lbbd_core._engine.state import RunState
from lbbd_core._model.answers import listed
from lbbd_core._model.budget import Budget
from lbbd_core._model.cuts import Conflict, Strengthener
from lbbd_core._model.outcomes import refutes
from lbbd_core._model.settings import StrengthenBudget
from lbbd_core._model.subproblem import Outcome, Task, Values
from lbbd_core._model.values import easiest, is_ordered
from lbbd_core.subproblems._inheritance import proof_alone


@dataclass(frozen=True)
class StrengtheningParameters:
    """The time that strengthening gets under ``search.adaptive_strengthening``.

    Each item that a no-good loses doubles the number of points that it excludes. So a conflict that
    loses d items counts as 2^d - 1 further ones, and earns the time that the run takes to find so
    many. Conflicts are strengthened for as long as more has been earned than spent.
    """

    free_seconds: float = 0.3
    """Strengthening has this much time before it has earned any."""
    least_share: float = 0.05
    """It also has this share of the run's time, so that it notices when it begins to pay."""
    most_doublings: int = 6
    """No conflict earns more than one that loses this many items."""


STRENGTHENING = StrengtheningParameters()


class Strengthening:
    def __init__(
        self,
        state: RunState,
        strengtheners: Sequence[Strengthener],
        provers: Provers,
        dispatcher: Dispatcher,
    ) -> None:
        self._state, self._strengtheners = state, strengtheners
        self._provers, self._dispatcher = provers, dispatcher
        self._conflicts = self._gained = 0

    def reduced(self, conflicts: Sequence[Conflict], budget: Budget) -> Sequence[Conflict]:
        def reduce(conflict: Conflict) -> Conflict:
            subproblem, dispatcher, _ = self._provers.of(conflict)
            if not is_ordered(subproblem):
                return conflict
            allowed = self._state.problem.settings.strengthen_budget
            return strengthened(conflict, self._strengtheners, dispatcher, budget, allowed)

        self._conflicts += len(conflicts)
        if not self._strengtheners or not conflicts or not self._has_time():
            return conflicts
        with self._state.timing("strengthening_seconds"):
            reduced = self._dispatcher.side_by_side(reduce, conflicts)
        for before, after in zip(conflicts, reduced, strict=True):
            doublings = min(_lost(before.task, after.task), STRENGTHENING.most_doublings)
            self._gained += 2**doublings - 1
        return reduced

    def _has_time(self) -> bool:
        state = self._state
        if not state.problem.settings.search.adaptive_strengthening:
            return True
        spent = state.statistics.strengthening_seconds
        earned = self._gained * (state.seconds - spent) / self._conflicts
        free = STRENGTHENING.free_seconds + STRENGTHENING.least_share * state.seconds
        return spent <= free + earned


def _lost(before: Task, after: Task) -> int:
    """The number of items that are gone, or of inputs that have become easier."""
    if isinstance(before.items, Values):
        return sum(old != new for old, new in zip(before.items, after.items, strict=True))
    return len(before.items) - len(after.items)


def strengthened(
    conflict: Conflict,
    strengtheners: Sequence[Strengthener],
    dispatcher: Dispatcher,
    budget: Budget,
    allowed: StrengthenBudget,
) -> Conflict:
    kind = _Pusher if isinstance(conflict.task.items, Values) else _Prober
    prober = kind(conflict, dispatcher, budget.within(allowed.seconds), allowed.probes)
    order, kept = prober.order(), frozenset(prober.items)
    for strengthener in strengtheners:
        reduced = strengthener.reduce([i for i in order if i in kept], prober)
        answer = frozenset(listed(strengthener, "reduce", reduced, "items"))
        kept = answer if answer in prober.proofs else min(prober.proofs, key=len)
    items, outcome = prober.furthest(kept)
    if isinstance(items, Values):  # a plane from elsewhere might not reach the candidate
        outcome = replace(outcome, proof=conflict.outcome.proof)
    if conflict.relaxation is not None:  # its solution is none of the subproblem's
        outcome = proof_alone(outcome)
    task, size = replace(conflict.task, items=items), len(conflict.task.items)
    sizes = size, size - _lost(conflict.task, task)
    return replace(conflict, task=task, outcome=outcome, _sizes=sizes)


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
        self.proofs = {frozenset(self.items): conflict.outcome}

    @property
    def items(self) -> Sequence[Any]:
        return self._conflict.task.items

    def order(self) -> Sequence[Any]:
        # Looked up on the class, since authors may well keep data of their own in `self.order`.
        subproblem = self._conflict.relaxation or self._conflict.subproblem
        order = type(subproblem).order(subproblem, self._conflict.task)
        return listed(subproblem, "order", order, "items")

    def in_task_order(self, items: frozenset[Any]) -> tuple[Any, ...]:
        return tuple(item for item in self._conflict.task.items if item in items)

    def furthest(self, kept: frozenset[Any]) -> tuple[tuple[Any, ...], Outcome]:
        return self.in_task_order(kept), self.proofs[kept]

    def _probe(self, items: tuple[Any, ...]) -> tuple[bool, Outcome]:
        self._probes_left -= 1
        task = Task(self._conflict.task.key, items, None, self._conflict.bound)
        outcome = self._dispatcher.probe(task, self._budget)
        return refutes(task, outcome, self._conflict.subproblem.sense.value), outcome

    def conflicts(self, items: Iterable[Any]) -> bool:
        subset = frozenset(items)
        if subset in self.proofs:
            return True
        # A cut needs an item to rest on, and monotonicity answers for parts of a harmless set.
        if not subset or any(subset <= harmless for harmless in self._harmless):
            return False
        if self._probes_left <= 0:
            return False
        refuted, outcome = self._probe(self.in_task_order(subset))
        if refuted:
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


class _Pusher(_Prober):
    """For values. Its items are the inputs that could be easier, and to drop one is to make it as
    easy as it gets. Each integer that stays is then pushed as far as the conflict lasts."""

    @cached_property
    def _ends(self) -> dict[Any, float]:
        values, domain = self._values, self._conflict.domain
        ends = (
            (var, easiest(sign, domain(var)), value)
            for var, sign, value in zip(values.variables, values.signs, values, strict=True)
            if sign
        )
        return {
            var: round(end) if domain(var).integer else end
            for var, end, value in ends
            if math.isfinite(end) and end != value
        }

    @property
    def _values(self) -> Values:
        assert isinstance(self._conflict.task.items, Values)
        return self._conflict.task.items

    @property
    def items(self) -> Sequence[Any]:
        return [*self._ends]

    def order(self) -> Sequence[Any]:
        return self.items

    def in_task_order(self, items: frozenset[Any]) -> Values:
        pairs = zip(self._values.variables, self._values, strict=True)
        return self._values.at(v if var in items else self._ends.get(var, v) for var, v in pairs)

    def core(self, items: Iterable[Any]) -> Sequence[Any] | None:
        proof = self.proofs.get(subset := frozenset(items))
        return None if proof is None or proof.core is None else [*subset.intersection(proof.core)]

    def furthest(self, kept: frozenset[Any]) -> tuple[tuple[Any, ...], Outcome]:
        values, outcome = self.in_task_order(kept), self.proofs[kept]
        for k, var in enumerate(values.variables):
            if var in kept and self._conflict.domain(var).integer:
                beyond = self._ends[var] + values.signs[k]
                while abs(beyond - values[k]) > 1 and self._probes_left > 0:
                    middle = (beyond + values[k]) // 2
                    refuted, answer = self._probe(
                        pushed := values.at((*values[:k], middle, *values[k + 1 :]))
                    )
                    values, outcome, beyond = (
                        (pushed, answer, beyond) if refuted else (values, outcome, middle)
                    )
        return values, outcome
