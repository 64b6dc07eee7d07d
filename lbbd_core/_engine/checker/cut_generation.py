"""Asks the cut generators about a failed candidate, and makes sure that some cut excludes it."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from lbbd_core._engine.checker.provers import Provers
from lbbd_core._engine.estimates.estimates import Estimates
from lbbd_core._engine.estimates.groups import Group
from lbbd_core._engine.state import RunState
from lbbd_core._errors import LbbdError, RunError, explain
from lbbd_core._linear.cut_cleanup import cleaned_up
from lbbd_core._masters.portfolio.separation_oracle import Made
from lbbd_core._model.algebra import Cut, Domain, Var
from lbbd_core._model.answers import listed, named
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.cuts import Conflict, CutGenerator
from lbbd_core._model.subproblem import Outcome, Task, Values
from lbbd_core._tolerances import CLEAR_VIOLATION, FEASIBILITY


class Failure(NamedTuple):
    """A candidate with its tasks' outcomes, the conflicts among them, and the cut groups whose
    estimates are to be corrected."""

    candidate: Candidate
    tasks: list[Task]
    outcomes: list[Outcome]
    conflicts: list[Conflict]
    groups: list[Group]


class CutGeneration:
    def __init__(
        self,
        state: RunState,
        generators: Sequence[CutGenerator],
        provers: Provers,
        domain: Callable[[Var], Domain],
    ) -> None:
        self._state, self._generators = state, generators
        self._provers, self._domain = provers, domain
        self.at_fractional_points = [g for g in generators if _has(g, "at_fractional_points")]
        self.need_proofs = all(_has(generator, "needs_proofs") for generator in generators)
        self._prefer_proofs = all(_has(generator, "prefers_proofs") for generator in generators)

    def maker(self, generator: str) -> str:
        """The method behind a generator's name, as an error names it."""
        return next((named(g, "cuts") for g in self._generators if g.name == generator), generator)

    def may_gain(self, conflict: Conflict) -> bool:
        """Whether strengthening a conflict could change its cuts. A relaxation's bound is not
        worth it."""
        if conflict.task.relaxed and conflict.bound is not None:
            return False
        return not self._prefer_proofs or conflict.outcome.proof is None

    def made(
        self,
        failure: Failure,
        estimates: Estimates,
        generators: Sequence[CutGenerator] | None = None,
    ) -> Iterator[Made]:
        """A cut on the estimate of a group's task waits, and is joined with those of the others."""
        generators = self._generators if generators is None else generators
        waiting: list[dict[int, list[Cut]]] = [defaultdict(list) for _ in generators]
        for conflict in failure.conflicts:
            position, is_bound = (
                estimates.positions.get(conflict.task.key),
                conflict.bound is not None,
            )
            for generator, own in zip(generators, waiting, strict=True):
                for cut in self._generate(generator, conflict):
                    if position is not None and estimates.each[position] in cut.terms:
                        own[position].append(cut)
                    elif isinstance(conflict.task.items, Values):
                        yield Made(cleaned_up(cut, self._domain), generator, is_bound)
                    else:
                        yield Made(cut, generator, is_bound)
        idle = estimates.idle_cuts(failure.candidate, failure.tasks, failure.groups)
        for generator, own in zip(generators, waiting, strict=True):
            for group in failure.groups:
                for cut in estimates.joined(group, own, idle):
                    yield Made(cleaned_up(cut, self._domain), generator, True)

    def symmetric(self, failure: Failure, estimates: Estimates) -> Iterator[Made]:
        """The cuts of the same conflicts at the keys that are alike. A task's bound says too little
        of another group to be worth a cut there."""
        for conflict in failure.conflicts:
            if isinstance(conflict.task.items, Values) or (
                estimates.groups and conflict.bound is not None
            ):
                continue
            for image in self._provers.of(conflict).mirror.images(conflict):
                for generator in self._generators:
                    for cut in self._generate(generator, image):
                        if not estimates.are_in(cut):
                            yield Made(cut, generator, conflict.bound is not None)

    def excluding(
        self, failure: Failure, estimates: Estimates, made: list[Cut], any_new: bool, must: bool
    ) -> tuple[Cut, ...]:
        """Those of the cuts that exclude the candidate. If one ``must``, then it is an error that
        none does, unless the estimates fall short only by the solver's tolerance."""
        candidate, groups = failure.candidate, failure.groups
        excluding = tuple(dict.fromkeys(cut for cut in made if cut.excludes(candidate)))
        bounds_only = bool(groups) and all(each.bound is not None for each in failure.conflicts)
        if bounds_only and not any_new and all(_is_on(cut, candidate) for cut in excluding):
            excluding = ()  # the master has them, and takes the candidate for one that keeps them
        if must and not excluding and not (bounds_only and _is_slight(failure, estimates, made)):
            self._refuse_to_loop(failure, made)
        return excluding

    def _generate(self, generator: CutGenerator, conflict: Conflict) -> list[Cut]:
        started = time.monotonic()
        try:
            cuts = listed(generator, "cuts", generator.cuts(conflict), "cuts")
        except Exception as error:
            cause = error if isinstance(error, LbbdError) else explain(error)
            raise RunError(f"the cut generator {generator.name!r} failed: {cause}") from error
        for cut in cuts:
            if not isinstance(cut, Cut):
                raise RunError(
                    f"the cut generator {generator.name!r} gave {cut!r}, which is no cut: "
                    f"in {named(generator, 'cuts')}, compare lbbd Var keys with >= or <="
                )
        sizes = (conflict._sizes or (len(conflict.task.items),) * 2) if cuts else None
        self._state.evidence.count_call(generator.name, time.monotonic() - started, sizes)
        self._state.emit("lbbd_cuts_generated", generator=generator, conflict=conflict, cuts=cuts)
        return cuts

    def _refuse_to_loop(self, failure: Failure, made: Sequence[Cut]) -> None:
        names = ", ".join(repr(generator.name) for generator in self._generators)
        failed = failure.conflicts[0].task if failure.conflicts else failure.groups[0].var
        seen = f"it made {made[0]}" if made else "it made none"
        hint = ". A second stage with integers needs `cuts: l-shaped`" if self.need_proofs else ""
        raise RunError(
            f"no cut from {names} excludes the candidate that failed {failed}, "
            f"so the master would propose it for ever; {seen}{hint}"
        )


def _has(generator: CutGenerator, trait: str) -> bool:
    """An author's own member may have the trait's name."""
    return getattr(generator, trait, False) is True


def _is_slight(failure: Failure, estimates: Estimates, made: Sequence[Cut]) -> bool:
    """Whether no estimate falls short by more than the tolerance of its cuts."""
    candidate = failure.candidate
    outcomes = estimates.by_position(failure.tasks, failure.outcomes)
    for group in failure.groups:
        tolerances = (_tolerance(cut, candidate) for cut in made if group.var in cut.terms)
        if estimates.short(candidate, group, outcomes) > 2 * max(tolerances, default=0):
            return False
    return True


def _is_on(cut: Cut, candidate: Candidate) -> bool:
    """Whether the candidate is on the cut, as far as a solver's relative tolerance can tell."""
    return abs(cut.lower - sum(cut._parts(candidate))) <= _tolerance(cut, candidate)


def _tolerance(cut: Cut, candidate: Candidate) -> float:
    return CLEAR_VIOLATION + 2 * FEASIBILITY * sum(map(abs, cut._parts(candidate)))
