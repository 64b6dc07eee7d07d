"""One key of a cumulative subproblem, and the two ways to solve its tasks."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

from lbbd_core._model.budget import Budget
from lbbd_core._model.enums import Status
from lbbd_core._model.subproblem import Outcome, Task
from lbbd_core.subproblems._cumulative import energy
from lbbd_core.subproblems._cumulative.parameters import SEARCH
from lbbd_core.subproblems._cumulative.profile import Activity, Starts, quick_schedule
from lbbd_core.subproblems._solving import wanted_value


class Resource:
    """Solves with CP-SAT. ``activities`` holds the items that could run on it alone."""

    def __init__(
        self, activities: dict[Any, Activity], capacity: int, *, timed: bool, cores: bool
    ) -> None:
        self.activities = activities
        self.capacity = capacity
        self._timed = timed
        self._cores = cores

    @cached_property
    def dffs(self) -> list[energy.Dff]:
        return energy.all_dffs(self.activities, self.capacity)

    def screen(self, task: Task) -> Outcome | None:
        activities = self._due(task, wanted_value(task))
        starts = quick_schedule(activities, self.capacity, SEARCH.screen_tries)
        return None if starts is None else self._found(starts)

    def solve(self, task: Task, budget: Budget) -> Outcome:
        end = wanted_value(task)
        if task.threshold is not None or end is None:
            return self._cpsat(task, budget)
        # Meeting the master's finish is easier than finding the least, and is all that is asked.
        outcome = self._cpsat(replace(task, threshold=end + 1), budget)
        if outcome.bound is None:
            return outcome
        least = self._cpsat(task, budget, at_least=int(outcome.bound))
        return outcome if least == Outcome.unknown() else least

    def _cpsat(self, task: Task, budget: Budget, **more: Any) -> Outcome:
        from lbbd_core.subproblems._cumulative.cpsat import schedule

        more |= {"timed": self._timed, "cores": self._cores}
        return schedule(self._due(task), self.capacity, task, budget, **more)

    def _found(self, starts: Starts) -> Outcome:
        ends = (start + self.activities[j].duration for j, start in starts.items())
        return Outcome.feasible(starts, max(ends, default=0) if self._timed else None)

    def _due(self, task: Task, end: int | None = None) -> dict[Any, Activity]:
        """The task's activities, with their deadlines brought forward to ``end``."""
        activities = {j: self.activities[j] for j in task.items}
        if end is None:
            return activities
        return {j: a._replace(deadline=min(a.deadline, end)) for j, a in activities.items()}


class SearchedResource(Resource):
    """Solves with the compiled search, in turn with CP-SAT."""

    @cached_property
    def _refuted(self) -> set[tuple[int | None, frozenset[Any]]]:
        """The run confirms a core by solving it again, which would repeat a long proof."""
        return set()

    def screen(self, task: Task) -> Outcome | None:
        outcome = self._fits(task, wanted_value(task), Budget(), most=SEARCH.screen_nodes)
        return outcome if outcome.found or outcome.core is not None else None

    def solve(self, task: Task, budget: Budget) -> Outcome:
        end = wanted_value(task)
        first = self._fits(task, end, budget)
        if not self._timed or task.threshold is not None:
            return first
        if first.bound is not None:  # the master's finish is too early: find out by how much
            return self._narrowed(task, first, budget)
        if end is None and first.found:
            return super().solve(task, budget)
        return first

    def _narrowed(self, task: Task, proof: Outcome, budget: Budget) -> Outcome:
        """Bisect for the least end, with short searches. The cut is valid wherever this stops."""
        best = self._fits(task, None, budget, most=SEARCH.first_schedule_nodes)
        if not best.found:
            return best if best.status is Status.INFEASIBLE else proof
        low = int(proof.bound or 0)
        while best.value is not None and low < best.value:
            middle = (low + int(best.value) - 1) // 2
            answer = self._fits(task, middle, budget, most=SEARCH.bisection_nodes)
            if answer.found:
                best = answer
            else:
                low, proof = middle + 1, proof if answer.bound is None else answer
        return replace(best, bound=proof.bound, core=proof.core)

    def _fits(self, task: Task, end: int | None, budget: Budget, most: float = 1e18) -> Outcome:
        """A schedule that is done by ``end``, or a proof that there is none, in ``most`` nodes."""
        from lbbd_core.subproblems._cumulative.search import Decision

        if (end, frozenset(task.items)) in self._refuted:
            return _refutation(end, task.items)
        decision = Decision(self._due(task, end), self.capacity, self.dffs)
        question = Task(task.key, task.items, threshold=None if end is None else end + 1)
        nodes = SEARCH.screen_nodes
        while nodes <= most and not budget.expired():
            outcome = decision.work(nodes, budget)
            if outcome.found:
                return self._found(outcome.solution)
            if outcome.status is Status.INFEASIBLE:
                self._refuted.add((end, frozenset(outcome.core or ())))
                return _refutation(end, outcome.core)
            if nodes >= SEARCH.cpsat_from_nodes:
                outcome = self._cpsat(
                    question, budget, max_deterministic_time=nodes * SEARCH.cpsat_time_per_node
                )
                if outcome != Outcome.unknown():
                    return outcome
            nodes *= 2
        return Outcome.unknown()


def _refutation(end: int | None, core: tuple[Any, ...] | None) -> Outcome:
    return Outcome.infeasible(core) if end is None else Outcome.unknown(end + 1, core)


def call_kernels() -> None:
    one = SearchedResource({0: Activity(0, 1, 1, 1)}, 1, timed=False, cores=False)
    one.screen(Task(0, (0,)))
