"""The one checker: a candidate goes in; a verdict, cuts and perhaps an incumbent come out."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

from lbbd_core._engine.dispatch import Dispatcher
from lbbd_core._engine.outcomes import refutes, satisfies
from lbbd_core._engine.state import RunState
from lbbd_core._engine.strengthening import strengthened
from lbbd_core._errors import LbbdError, RunError, explain
from lbbd_core._model.algebra import Cut
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.cuts import Conflict, CutGenerator, Strengthener
from lbbd_core._model.master import Master, Verdict
from lbbd_core._model.subproblem import Outcome, Subproblem, Task


def tasks_of(subproblem: Subproblem, candidate: Candidate) -> list[Task]:
    """A candidate's tasks, each with the allowance that its estimate gives it."""
    tasks = []
    for task in subproblem.split(candidate):
        estimate = subproblem.estimate(task.key) if task.allowance is None else None
        tasks.append(task if estimate is None else replace(task, allowance=candidate[estimate]))
    if len({task.key for task in tasks}) < len(tasks):
        raise RunError(f"{type(subproblem).__name__}.split gave two tasks the same key")
    return tasks


class Checker:
    def __init__(
        self,
        state: RunState,
        master: Master,
        subproblem: Subproblem,
        generators: Sequence[CutGenerator],
        strengtheners: Sequence[Strengthener],
    ) -> None:
        self.dispatcher = Dispatcher(subproblem, state)
        self._state = state
        self._master = master
        self.subproblem = subproblem
        self._generators = generators
        self._strengtheners = strengtheners
        self._lock = threading.RLock()

    def check(self, candidate: Candidate, budget: Budget) -> Verdict:
        with self._lock, self._timing("other_seconds"):
            self._state.ensure_open()
            self._state.statistics.candidates += 1
            sign = self.subproblem.sense.value
            tasks = tasks_of(self.subproblem, candidate)
            with self._timing("subproblem_seconds"):
                outcomes = dict(zip(tasks, self.dispatcher.solve_all(tasks, budget), strict=True))
            accepted = all(satisfies(task, outcomes[task], sign) for task in tasks)
            self._complete(candidate, outcomes, accepted)
            conflicts = [
                self._conflict(task, outcome, candidate, budget)
                for task, outcome in outcomes.items()
                if refutes(task, outcome, sign)
            ]
            with self._timing("strengthening_seconds"):
                conflicts = self._strengthen(conflicts, budget)
            with self._timing("cut_seconds"):
                cuts = self._cut_off(candidate, conflicts)
            verdict = Verdict(accepted, cuts, outcomes)
            self._state.emit("lbbd_candidate_checked", candidate=candidate, verdict=verdict)
            return verdict

    def add_cut(self, cut: Cut, generator: str, uses_incumbent: bool) -> None:
        if self._state.add_cut(cut, generator, uses_incumbent):
            try:
                self._master.add_cut(cut)
            except RunError as error:
                raise RunError(f"a cut from {generator!r} is refused: {error}") from error
            self._state.emit("lbbd_cut_added", cut=cut)
            if not cut.terms and cut.excludes({}):  # it leaves the master nothing
                self._state.report_bound(self._state.problem.sense.worst)

    def undecided(self, verdict: Verdict) -> Task:
        """A task that stands in the way of a candidate which has no cuts and is not accepted."""
        sign = self.subproblem.sense.value
        return next(t for t, outcome in verdict.outcomes.items() if not satisfies(t, outcome, sign))

    def _complete(
        self, candidate: Candidate, outcomes: Mapping[Task, Outcome], accepted: bool
    ) -> None:
        if not all(outcome.found for outcome in outcomes.values()):
            return
        problem = self._state.problem
        parts = {task.key: outcome.solution for task, outcome in outcomes.items()}
        solution = problem.assemble(candidate, parts)
        name = type(problem).__name__
        if solution is None:
            if accepted:
                raise RunError(f"{name}.assemble made no solution of an accepted candidate")
            return
        self._state.offer_own(solution, f"{name}.assemble")

    def _conflict(
        self, task: Task, outcome: Outcome, candidate: Candidate, budget: Budget
    ) -> Conflict:
        return Conflict(
            task,
            outcome,
            candidate,
            self._state.incumbent,
            self.subproblem,
            solve=lambda other: self.dispatcher.solve(other, budget),
            domain=self._master.domain,
        )

    def _strengthen(self, conflicts: list[Conflict], budget: Budget) -> list[Conflict]:
        if not self._strengtheners:
            return conflicts
        allowed = self._state.problem.settings.strengthen_budget
        return self.dispatcher.side_by_side(
            lambda c: strengthened(c, self._strengtheners, self.dispatcher, budget, allowed),
            conflicts,
        )

    def _cut_off(self, candidate: Candidate, conflicts: Sequence[Conflict]) -> tuple[Cut, ...]:
        made: list[Cut] = []
        for conflict in conflicts:
            for generator in self._generators:
                cuts = self._generate(generator, conflict)
                self._state.emit(
                    "lbbd_cuts_generated", generator=generator, conflict=conflict, cuts=cuts
                )
                for cut in cuts:
                    self.add_cut(cut, generator.name, generator.uses_incumbent)
                made += cuts
        excluding = tuple(dict.fromkeys(cut for cut in made if cut.excludes(candidate)))
        if conflicts and not excluding:
            names = ", ".join(repr(generator.name) for generator in self._generators)
            seen = f"it made {made[0]}" if made else "it made none"
            raise RunError(
                f"no cut from {names} excludes the candidate that failed {conflicts[0].task}, "
                f"so the master would propose it for ever; {seen}"
            )
        return excluding

    def _generate(self, generator: CutGenerator, conflict: Conflict) -> list[Cut]:
        try:
            cuts = list(generator.cuts(conflict))
        except Exception as error:
            cause = error if isinstance(error, LbbdError) else explain(error)
            raise RunError(f"the cut generator {generator.name!r} failed: {cause}") from error
        for cut in cuts:
            if not isinstance(cut, Cut):
                raise RunError(
                    f"the cut generator {generator.name!r} gave {cut!r}, which is no cut: "
                    "compare expressions of lbbd Var keys with >= or <="
                )
        return cuts

    @contextmanager
    def _timing(self, part: str) -> Iterator[None]:
        """Add the block's time to one part of the statistics, less what inner blocks add."""
        statistics = self._state.statistics
        started, counted = time.monotonic(), statistics._checking_seconds()
        try:
            yield
        finally:
            inner = statistics._checking_seconds() - counted
            setattr(
                statistics, part, getattr(statistics, part) + time.monotonic() - started - inner
            )
