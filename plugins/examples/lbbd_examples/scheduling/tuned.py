"""The same subproblem, with a compiled search before CP-SAT. A first plugin needs none of this."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from lbbd_core import Budget, Outcome, Status, Task
from lbbd_examples.scheduling import energy
from lbbd_examples.scheduling.instance import Instance, Objective, Operation
from lbbd_examples.scheduling.search import Decision
from lbbd_examples.scheduling.subproblem import MachineSchedule, wanted_end

GLANCE = 4_000
"""The nodes of a search that is over in under a millisecond."""

CPSAT_FROM = 1_000_000
SECONDS_PER_NODE = 3e-8
"""From that many nodes on, CP-SAT gets a turn after each search, of about a third of its time."""


class SearchedSchedule(MachineSchedule):
    def __init__(self, instance: Instance, objective: Objective, with_cores: bool) -> None:
        super().__init__(instance, objective, with_cores)
        # The run confirms a core by solving it again, which would repeat a long proof.
        self._refuted: set[tuple[int, int | None, frozenset[int]]] = set()

    @cached_property
    def _scales(self) -> list[list[energy.Scale]]:
        return [*map(energy.all_scales, self._instance.operations, self._instance.capacities)]

    def load(self) -> None:
        job = Operation(release=0, deadline=1, duration=1, resource=1)
        Decision({0: job}, 1, energy.all_scales({0: job}, 1)).work(GLANCE, Budget())

    def screen(self, task: Task) -> Outcome | None:
        outcome = self._fits(task, wanted_end(task), Budget(), most=GLANCE)
        return outcome if outcome.found or outcome.core is not None else None

    def solve(self, task: Task, budget: Budget) -> Outcome:
        end = wanted_end(task)
        first = self._fits(task, end, budget)
        if not self._timed or task.threshold is not None:
            return first
        if first.bound is not None:  # the master's makespan is too short: find out by how much
            return self._narrowed(task, first, budget)
        if end is None and first.found:
            return super().solve(task, budget)
        return first

    def _narrowed(self, task: Task, proof: Outcome, budget: Budget) -> Outcome:
        """Bisect for the least end, with short searches. The cut is valid wherever this stops."""
        best = self._fits(task, None, budget, most=20 * GLANCE)
        if not best.found:
            return best if best.status is Status.INFEASIBLE else proof
        low = int(proof.bound or 0)
        while best.value is not None and low < best.value:
            middle = (low + int(best.value) - 1) // 2
            answer = self._fits(task, middle, budget, most=5 * GLANCE)
            if answer.found:
                best = answer
            else:
                low, proof = middle + 1, proof if answer.bound is None else answer
        return replace(best, bound=proof.bound, core=proof.core)

    def _fits(self, task: Task, end: int | None, budget: Budget, most: float = 1e18) -> Outcome:
        """A schedule that is done by ``end``, or a proof that there is none, in ``most`` nodes."""
        operations, capacity = self._operations(task, end), self._instance.capacities[task.key]
        if (task.key, end, frozenset(task.items)) in self._refuted:
            return _refutation(end, task.items)
        decision = Decision(operations, capacity, self._scales[task.key])
        question = Task(task.key, task.items, threshold=None if end is None else end + 1)
        nodes = GLANCE
        while nodes <= most and not budget.expired():
            outcome = decision.work(nodes, budget)
            if outcome.found:
                return self._found(task, outcome.solution)
            if outcome.status is Status.INFEASIBLE:
                self._refuted.add((task.key, end, frozenset(outcome.core or ())))
                return _refutation(end, outcome.core)
            if nodes >= CPSAT_FROM:
                outcome = self._cpsat(question, budget.within(nodes * SECONDS_PER_NODE))
                if outcome != Outcome.unknown():
                    return outcome
            nodes *= 2
        return Outcome.unknown()


def _refutation(end: int | None, core: tuple[int, ...] | None) -> Outcome:
    return Outcome.infeasible(core) if end is None else Outcome.unknown(end + 1, core)
