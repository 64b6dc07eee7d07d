"""The one checker: a candidate goes in; a verdict, cuts and perhaps an incumbent come out.

Tasks of items and tasks on values take the same steps. They differ in their ``Evaluation``, which
says how far a task is solved before it is cut on.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

from lbbd_core._engine.checker.cut_generation import CutGeneration, Failure
from lbbd_core._engine.checker.evaluation import Evaluation
from lbbd_core._engine.checker.first_solution import is_overdue, short_try
from lbbd_core._engine.checker.offers import Offers
from lbbd_core._engine.checker.provers import Provers
from lbbd_core._engine.checker.relaxations_first import RelaxationsFirst
from lbbd_core._engine.checker.strengthening import Strengthening
from lbbd_core._engine.dispatch import Dispatcher
from lbbd_core._engine.estimates.estimates import Estimates
from lbbd_core._engine.estimates.setup import estimates_for
from lbbd_core._engine.guards.spot_checks import SpotChecks
from lbbd_core._engine.outline import Outline
from lbbd_core._engine.state import RunState
from lbbd_core._engine.tasks import tasks_of
from lbbd_core._errors import Fault, NumericalTrouble, RunError
from lbbd_core._linear.matrix import Matrix
from lbbd_core._masters.master import PyomoMaster
from lbbd_core._masters.portfolio.separation_oracle import Made, Separation
from lbbd_core._model.algebra import Cut, Domain, Var, is_step
from lbbd_core._model.answers import named
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.cuts import Conflict, CutGenerator, Strengthener
from lbbd_core._model.enums import Status
from lbbd_core._model.master import Master, Verdict
from lbbd_core._model.outcomes import refutes, satisfies
from lbbd_core._model.subproblem import ESTIMATE, MEAN, Outcome, Subproblem, Task
from lbbd_core._model.values import ValueSubproblem, has_cut_groups, relaxes
from lbbd_core._tolerances import FEASIBILITY


class _Part(NamedTuple):
    """A candidate of which only the ``asked`` tasks are to be solved."""

    candidate: Candidate
    tasks: list[Task]
    asked: list[Task]


class Checker:
    def __init__(
        self,
        state: RunState,
        master: Master,
        subproblem: Subproblem,
        generators: Sequence[CutGenerator],
        strengtheners: Sequence[Strengthener],
    ) -> None:
        self.master = master
        """The one that gets the cuts."""
        self.own_master = master
        """The problem's, without what settings add to it."""
        self.subproblem, self._sign = subproblem, subproblem.sense.value
        self.last_failed: Candidate | None = None
        self._state, self._lock = state, threading.RLock()
        self._outline = outline = Outline(master, subproblem)
        self.dispatcher = dispatcher = Dispatcher(subproblem, state)
        self._provers = Provers(state, outline, subproblem, dispatcher)
        self.spot_checks = SpotChecks(state, outline, subproblem, dispatcher, generators)
        self._on_values = isinstance(subproblem, ValueSubproblem)
        evaluation = RelaxationsFirst if self._on_values else Evaluation
        self._evaluation = evaluation(state, subproblem, dispatcher)
        self._strengthening = Strengthening(state, strengtheners, self._provers, dispatcher)
        self.domain = master.domain
        if has_cut_groups(subproblem):
            self.domain, state.noise = cache(self._domain), FEASIBILITY
        self._cuts = CutGeneration(state, generators, self._provers, self.domain)
        self.separates = relaxes(subproblem) and bool(self._cuts.at_fractional_points)
        """Whether there are cuts for fractional points."""
        self.defers_exact_tasks = self.separates and bool(state.problem.settings.search.defer)
        """Whether a suggestion gets its relaxations in full, and its exact tasks only rarely."""

    @cached_property
    def estimates(self) -> Estimates:
        """Where there are cut groups, making them builds the master."""
        count = self._state.problem.settings.search.cut_groups
        subproblem, state = self.subproblem, self._state
        estimates = estimates_for(subproblem, self.own_master, self.dispatcher, state.budget, count)
        state.unbounded = isinstance(subproblem, ValueSubproblem) and subproblem._unbounded
        return estimates

    @cached_property
    def matrix(self) -> Matrix | None:
        """That of a Pyomo master, with all that the run adds to it."""
        if not isinstance(self.own_master, PyomoMaster):
            return None
        return self.estimates.extended(self.own_master._matrix, not self._cuts.need_proofs)

    @cached_property
    def offers(self) -> Offers:
        parts = self.subproblem, self.estimates, self.matrix, self.spot_checks.variables
        return Offers(self._state, self._outline, *parts)

    def check(self, candidate: Candidate, budget: Budget, can_wait: bool = False) -> Verdict:
        """Tasks are solved exactly only if their relaxations, if any, give no cut."""
        with self._turn():
            self._state.statistics.candidates += 1
            tasks = self._tasks(candidate)
            outcomes = self._evaluation.relaxations(tasks, budget)
            cuts = self._cut_on_relaxations(candidate, tasks, outcomes, budget)
            if cuts:
                self.offers.offer(candidate, tasks, outcomes)
            else:
                outcomes, cuts = self._cut_on_exact_tasks(
                    candidate, tasks, outcomes, budget, can_wait
                )
            accepted = not cuts and self._holds(candidate, tasks, outcomes)
            if accepted and self.offers.declined is candidate:
                name = named(self._state.problem, "assemble")
                raise RunError(f"{name} made no solution of an accepted candidate")
            if accepted and self._state.imposed and self._outline.admits(candidate):
                self._state.imposed.accept(candidate)
            self.last_failed = self.last_failed if accepted else candidate
            verdict = Verdict(accepted, cuts, dict(zip(tasks, outcomes, strict=True)))
            self._state.emit("lbbd_candidate_checked", candidate=candidate, verdict=verdict)
            return verdict

    def check_parts(self, parts: Sequence[tuple[Any, Candidate]], budget: Budget) -> None:
        """For each key and candidate, cut on the tasks that have that key's variables."""
        with self._turn():
            split = [part for each in parts if (part := self._part(*each))]
            asked = [task for part in split for task in part.asked]
            solved = dict(zip(asked, self._evaluation.solve_all(asked, budget), strict=True))
            failures = []
            for candidate, tasks, own in split:
                outcomes = [solved[task] if task in own else Outcome.unknown() for task in tasks]
                failures.append(self._failure(candidate, tasks, outcomes, budget))
            for failure in self._strengthened(failures, budget, solved):
                self._add_cuts(failure, must_exclude=True)

    def separate(self, point: Candidate, budget: Budget, every: bool, whole: bool) -> Separation:
        """Cuts from the relaxations, for the groups that fall short or for ``every`` one. They do
        not reach the master. A ``whole`` point is one of the master's, and may give a solution."""
        with self._turn():
            tasks = self._tasks(point)
            outcomes = self._evaluation.relaxations(tasks, budget)
            if whole:
                self._state.statistics.candidates += 1
                self.offers.hold(point, tasks, outcomes)
            failure = self._failure(point, _relaxed(tasks), outcomes, budget, every)
            with self._state.timing("cut_seconds"):
                made = [*self._cuts.made(failure, self.estimates, self._cuts.at_fractional_points)]
            for cut, generator, _ in made:
                if not generator.uses_incumbent:
                    self._state.hold_against_incumbent(cut, generator.name)
            return Separation(made, self.estimates.shortfall(point, outcomes))

    def probe(self, task: Task, budget: Budget) -> Outcome:
        """Whether a heuristic's trial has a solution, and its value. It gives no cut."""
        try:
            return self.dispatcher.probe(self._evaluation.question(task), budget)
        except RunError:  # the subproblem may count on a task that the master would give
            return Outcome.unknown()

    def keep(self, made: Made) -> None:
        generator = made.generator
        self.add_cut(made.cut, generator.name, generator.uses_incumbent, made.is_optimality_cut)

    def add_cut(
        self, cut: Cut, generator: str, uses_incumbent: bool, is_optimality_cut: bool | None = None
    ) -> None:
        cut = self.estimates.in_own_units(cut)
        try:
            new = self._state.add_cut(cut, generator, uses_incumbent, is_optimality_cut)
        except Fault:
            self.spot_checks.variables.cut(self._cuts.maker(generator), cut)
            raise
        if not new:
            return
        try:
            self.master.add_cut(cut)
        except NumericalTrouble:
            raise
        except RunError as error:
            maker = self._cuts.maker(generator)
            raise RunError(f"a cut from {generator!r} ({maker}) is refused: {error}") from error
        self._state.emit("lbbd_cut_added", cut=cut)
        if not cut.terms and cut.excludes({}):  # it leaves the master nothing
            source = f"a cut without variables from {self._cuts.maker(generator)}"
            self._state.report_bound(self._state.problem.sense.worst, source)

    def spot_check_incumbent(self) -> None:
        with self._lock, self._state.timing("other_seconds"):
            self.spot_checks.look_at_incumbent()

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with self._lock, self._state.timing("other_seconds"):
            self._state.ensure_open()
            self.estimates  # noqa: B018 (they are made before any task can reach a worker)
            yield

    def _domain(self, var: Var) -> Domain:
        if var.name in (ESTIMATE, MEAN):
            return self.estimates.domain(var)
        return Domain(0, 1, True) if is_step(var) else self.own_master.domain(var)

    def _tasks(self, candidate: Candidate) -> list[Task]:
        return self._evaluation.tasks(candidate, self.spot_checks.variables)

    def _part(self, key: Any, candidate: Candidate) -> _Part | None:
        with suppress(Exception):  # split may count on a whole candidate
            tasks, keys = tasks_of(self.subproblem, candidate), self._outline.keys_of_block(key)
            return _Part(candidate, tasks, [task for task in tasks if task.key in keys])
        return None

    def _cut_on_relaxations(
        self, candidate: Candidate, tasks: list[Task], outcomes: list[Outcome], budget: Budget
    ) -> tuple[Cut, ...]:
        """A run that is overdue for its first solution also gives the exact tasks a short try."""
        if not self._on_values or all(each.status is Status.OPTIMAL for each in outcomes):
            return ()
        failure = self._failure(candidate, _relaxed(tasks), outcomes, budget)
        cuts = self._cut_off(failure, budget, must_exclude=False)
        if is_overdue(self._state) and all(o.status is not Status.INFEASIBLE for o in outcomes):
            is_lost, short = partial(self._is_lost, candidate), short_try(budget, len(tasks))
            tried = self._evaluation.exactly(tasks, outcomes, short, is_lost)
            self.offers.offer(candidate, tasks, tried)
        return cuts

    def _cut_on_exact_tasks(
        self,
        candidate: Candidate,
        tasks: list[Task],
        outcomes: list[Outcome],
        budget: Budget,
        can_wait: bool,
    ) -> tuple[list[Outcome], tuple[Cut, ...]]:
        """Tasks may be left unsolved once the candidate seems lost. If it falls short by too little
        for any cut to exclude it, they are solved after all."""
        for is_lost in (partial(self._is_lost, candidate), _never):
            with self._evaluation.attempt(budget, can_wait) as own:
                outcomes = self._evaluation.exactly(tasks, outcomes, own, is_lost)
            self.offers.offer(candidate, tasks, outcomes)
            cuts = self._cut_off(self._failure(candidate, tasks, outcomes, budget), budget)
            if cuts or all(each.found for each in outcomes) or not is_lost(outcomes):
                break
        return outcomes, cuts

    def _is_lost(self, candidate: Candidate, outcomes: Sequence[Outcome]) -> bool:
        """Whether it cannot beat the incumbent, and has an estimate that is proven too good."""
        short = (self.estimates.short(candidate, g, outcomes) for g in self.estimates.groups)
        return self.offers.cannot_win(candidate, outcomes) and any(short)

    def _holds(self, candidate: Candidate, tasks: list[Task], outcomes: list[Outcome]) -> bool:
        """For a candidate that no cut excludes."""
        solved = (satisfies(t, o, self._sign) for t, o in zip(tasks, outcomes, strict=True))
        by_key = self.estimates.by_position(tasks, outcomes)
        return all(solved) and self.estimates.cover(candidate, by_key)

    def _failure(
        self,
        candidate: Candidate,
        tasks: list[Task],
        outcomes: list[Outcome],
        budget: Budget,
        every: bool = False,
    ) -> Failure:
        """The conflicts are the tasks that fail by themselves, and those of each group whose
        estimate falls short. Generators see the latter with an estimate and allowance each."""
        by_position = self.estimates.by_position(tasks, outcomes)
        groups, allowances = self.estimates.allowances(candidate, by_position, every)
        seen = self.estimates.as_generators_see(candidate, allowances)
        conflicts = [
            Conflict(
                replace(task, allowance=allowances[task.key]) if task.key in allowances else task,
                outcome,
                seen,
                self._state.incumbent,
                self.subproblem,
                solve=lambda other: self.dispatcher.solve(other, budget),
                domain=self.domain,
            )
            for task, outcome in zip(tasks, outcomes, strict=True)
            if task.key in allowances or refutes(task, outcome, self._sign)
        ]
        return Failure(candidate, tasks, outcomes, conflicts, groups)

    def _cut_off(
        self, failure: Failure, budget: Budget, must_exclude: bool = True
    ) -> tuple[Cut, ...]:
        solved = {} if self._on_values else dict(zip(failure.tasks, failure.outcomes, strict=True))
        (failure,) = self._strengthened([failure], budget, solved)
        return self._add_cuts(failure, must_exclude)

    def _strengthened(
        self, failures: list[Failure], budget: Budget, solved: Mapping[Task, Outcome]
    ) -> list[Failure]:
        """All their conflicts are strengthened side by side, and then spot-checked."""
        with self._state.timing("subproblem_seconds"):
            own = [self._provers.attributed(failure.conflicts, budget) for failure in failures]
        before = [each for conflicts in own for each in conflicts]
        chosen = [each for each in before if self._cuts.may_gain(each)]
        self.spot_checks.look_at_effects(chosen)
        strengthened = self._strengthening.reduced(chosen, budget)
        reduced = dict(zip(map(id, chosen), strengthened, strict=True))
        self.spot_checks.look_at(solved, before, [reduced.get(id(each), each) for each in before])
        return [
            failure._replace(conflicts=[reduced.get(id(each), each) for each in conflicts])
            for failure, conflicts in zip(failures, own, strict=True)
        ]

    def _add_cuts(self, failure: Failure, must_exclude: bool) -> tuple[Cut, ...]:
        """Give the master a failure's cuts, and return those that exclude its candidate."""
        if not failure.conflicts and not failure.groups:
            return ()
        before, made = self._state.cut_pool.kept_count, []
        with self._state.timing("cut_seconds"):
            for each in self._cuts.made(failure, self.estimates):
                self.keep(each)
                made.append(each.cut)
            any_new = self._state.cut_pool.kept_count > before
            for each in self._cuts.symmetric(failure, self.estimates):
                self.keep(each)
        return self._cuts.excluding(failure, self.estimates, made, any_new, must_exclude)


def _relaxed(tasks: Sequence[Task]) -> list[Task]:
    return [replace(task, relaxed=True) for task in tasks]


def _never(outcomes: Sequence[Outcome]) -> bool:
    return False
