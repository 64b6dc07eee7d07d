"""Collects cuts, from a run and from provoked conflicts, and holds them against solutions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from random import Random

from lbbd_core._audit.explorer import Explorer, Lead
from lbbd_core._audit.known import KnownSolutions, Sieve
from lbbd_core._audit.report import Finding, Notebook, counted, explained
from lbbd_core._engine.checker import tasks_of
from lbbd_core._engine.dispatch import Dispatcher
from lbbd_core._engine.events import Events
from lbbd_core._engine.outcomes import refutes
from lbbd_core._engine.state import RunState
from lbbd_core._engine.strengthening import strengthened
from lbbd_core._errors import explain
from lbbd_core._model.algebra import Cut
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate, Incumbent
from lbbd_core._model.cuts import Conflict, CutGenerator
from lbbd_core._model.enums import Status
from lbbd_core._model.subproblem import Task
from lbbd_core._run.job import Job


@dataclass(frozen=True)
class _Origin:
    conflict: Conflict
    occasion: str

    def __str__(self) -> str:
        bound = self.conflict.bound
        proof = "is infeasible" if bound is None else f"has a bound of {bound:.12g}"
        return f"{self.conflict.task} {proof}\n({self.occasion})"


class CutFile:
    """Each distinct cut, with its generator and the objective up to which it must be valid."""

    def __init__(self, notebook: Notebook) -> None:
        self._notebook = notebook
        self._cuts: dict[tuple[str, Cut, float | None], _Origin] = {}
        self._answers = 0

    def __len__(self) -> int:
        return len({cut for _, cut, _ in self._cuts})

    def add(
        self, generator: CutGenerator, conflict: Conflict, cuts: Sequence[Cut], occasion: str
    ) -> None:
        incumbent = conflict.incumbent if generator.uses_incumbent else None
        for cut in cuts:
            key = (generator.name, cut, None if incumbent is None else incumbent.objective)
            self._cuts.setdefault(key, _Origin(conflict, occasion))

    def expect_exclusion(
        self, name: str, conflict: Conflict, cuts: Sequence[Cut], occasion: str
    ) -> None:
        self._answers += 1
        if not any(cut.excludes(conflict.candidate) for cut in cuts):
            message = explained(
                f"no cut from {name!r} excludes its candidate",
                cut=cuts[0] if cuts else "none was made",
                conflict=_Origin(conflict, occasion),
                candidate=conflict.candidate,
            )
            self._notebook.fault(Finding("miss", message, name, cuts[0] if cuts else None))

    def check(self, known: KnownSolutions, generators: Sequence[CutGenerator]) -> None:
        sieve = Sieve(known.best_first())
        for (name, cut, incumbent), origin in self._cuts.items():
            lost = next(sieve.removed_by(cut), None)
            if lost is None or (
                incumbent is not None and not known.worse(incumbent, lost.objective)
            ):
                continue
            headline = f"a cut from {name!r} removes a feasible solution"
            if incumbent is not None:
                headline += f" that is better than its incumbent, at {incumbent:.12g}"
            message = known.shown(headline, lost, cut=cut, conflict=origin)
            self._notebook.fault(Finding("cut", message, name, cut, lost.solution))
        named = {var.name for _, cut, _ in self._cuts for var in cut.terms}
        if known.all and (unseen := sorted(named - known.families)):
            names = ", ".join(unseen)
            self._notebook.unchecked.append(f"the cuts' terms in {names}: `values` never gave any")
        made = Counter(name for name, _ in {key[:2] for key in self._cuts})
        for generator in generators:
            if count := made[generator.name]:
                which = "better" if generator.uses_incumbent else "all known"
                self._notebook.checked.append(
                    f"{counted(count, 'cut')} from {generator.name!r}, against {which} solutions"
                )
            else:
                self._notebook.unchecked.append(f"{generator.name!r}: it made no cut")
        if self._answers:
            answers = counted(self._answers, "answer")
            self._notebook.checked.append(
                f"that the candidate is excluded, in {answers} to a conflict"
            )
        else:
            self._notebook.unchecked.append(
                "that the candidate is excluded: none that the master proposes got a cut"
            )


class Provoker:
    """Puts conflicts that the run never met to the generators."""

    def __init__(
        self, job: Job, explorer: Explorer, known: KnownSolutions, file: CutFile, notebook: Notebook
    ) -> None:
        self._job = job
        self._explorer = explorer
        self._known = known
        self._file = file
        self._notebook = notebook
        self._crashes: dict[str, str] = {}
        state = RunState(job.problem, Events(job.configuration.registry.manager))
        self._dispatcher = Dispatcher(job.subproblem, state)

    def provoke(self, most: int, budget: Budget) -> None:
        random = Random(budget.seed)
        leads = list(self._explorer.leads.values())
        random.shuffle(leads)
        # The smallest infeasible tasks lie closest to feasible solutions.
        tight = sorted(
            (d for d in leads if d.outcome.bound is None), key=lambda d: len(d.task.items)
        )
        mixed = {d.task: d for d in chain.from_iterable(zip_longest(tight, leads)) if d is not None}
        provoked = 0
        for lead in mixed.values():
            if provoked == most or budget.expired():
                break
            try:
                made = self._conflict(lead, random, budget)
            except Exception as error:  # the author's code may count on the master's constraints
                self._crashes.setdefault("the subproblem", explain(error))
                continue
            if made is not None:
                conflict, proposed = made
                provoked += 1
                caveat = "" if proposed else ", at a point that the master may never propose"
                self._ask(conflict, f"provoked by the audit{caveat}", proposed)
                self._ask_as_if_cut_short(conflict)
        self._notebook.checked.append(f"{counted(provoked, 'provoked conflict')}, beside the run's")
        self._notebook.unchecked += [
            f"{name} on some provoked conflicts, where it failed: {cause}"
            for name, cause in self._crashes.items()
        ]

    def _conflict(self, lead: Lead, random: Random, budget: Budget) -> tuple[Conflict, bool] | None:
        """The lead as a conflict, and whether the master could propose its candidate."""
        job = self._job
        proposal = self._explorer.proposal(lead.point, budget)
        candidate = lead.point if proposal is None else proposal
        task = self._refuted(lead, candidate)
        proposed = proposal is not None and task is not None
        estimate, bound = job.subproblem.estimate(lead.task.key), lead.outcome.bound
        if task is None and estimate is not None and bound is not None:
            lower, upper, _ = job.master.domain(estimate)
            hope = min(upper, max(lower, bound - job.subproblem.sense.value))
            candidate = Candidate({**candidate, estimate: hope})
            task = self._refuted(lead, candidate)
        if task is None:
            return None
        # A poor incumbent leaves better solutions for a generator that uses it to respect.
        incumbent = None
        if self._known.all:
            one = random.choice(self._known.all)
            incumbent = Incumbent(one.objective, one.solution, one.point)
        conflict = Conflict(
            task,
            lead.outcome,
            candidate,
            incumbent,
            job.subproblem,
            solve=lambda other: self._dispatcher.solve(other, budget),
            domain=job.master.domain,
        )
        if job.strengtheners:
            allowed = job.problem.settings.strengthen_budget
            conflict = strengthened(conflict, job.strengtheners, self._dispatcher, budget, allowed)
        return conflict, proposed

    def _refuted(self, lead: Lead, candidate: Candidate) -> Task | None:
        subproblem = self._job.subproblem
        for task in tasks_of(subproblem, candidate):
            if (task.key, task.items) == (lead.task.key, lead.task.items):
                return task if refutes(task, lead.outcome, subproblem.sense.value) else None
        return None

    def _ask_as_if_cut_short(self, conflict: Conflict) -> None:
        """Small tasks are always solved to the end, which hides a cut that rests on the value."""
        outcome = conflict.outcome
        if outcome.found and outcome.bound is not None:
            sign = conflict.subproblem.sense.value
            value = outcome.bound + sign * max(1, int(abs(outcome.bound) / 2))
            early = replace(outcome, status=Status.FEASIBLE, value=value)
            occasion = f"as if the subproblem had stopped early, with a solution at {value:.12g}"
            self._ask(replace(conflict, outcome=early), occasion, proposed=False)

    def _ask(self, conflict: Conflict, occasion: str, proposed: bool) -> None:
        """A generator may fail or miss where the master cannot go, but its cuts must be valid."""
        answered = False
        for generator in self._job.generators:
            try:
                cuts = list(generator.cuts(conflict))
                if not all(isinstance(cut, Cut) for cut in cuts):
                    raise TypeError("it gave something that is no cut")
            except Exception as error:
                answered = True
                if proposed:
                    headline = f"the cut generator {generator.name!r} failed: {explain(error)}"
                    message = explained(headline, conflict=_Origin(conflict, occasion))
                    self._notebook.fault(Finding("run", message, generator.name))
                else:
                    self._crashes.setdefault(repr(generator.name), explain(error))
                continue
            self._file.add(generator, conflict, cuts, occasion)
            if cuts and proposed:
                answered = True
                self._file.expect_exclusion(generator.name, conflict, cuts, occasion)
        if proposed and not answered:
            self._file.expect_exclusion(self._job.generators[0].name, conflict, (), occasion)
