"""Races masters. Each has a thread, and its share of the cores follows what it achieves."""

from __future__ import annotations

import math
import threading
import time
from bisect import bisect_right
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from typing import Any

from lbbd_core._errors import InputError
from lbbd_core._kernels.tiers import is_compiling
from lbbd_core._masters.portfolio.parameters import RACE
from lbbd_core._masters.portfolio.turns import Runner, Turns
from lbbd_core._masters.views import View
from lbbd_core._model.algebra import Cut
from lbbd_core._model.candidate import Incumbent
from lbbd_core._model.master import Master, MasterResult, Search
from lbbd_core._model.methods import METHOD
from lbbd_core._workers.threads import in_thread


@dataclass(eq=False)
class Entrant:
    """One that does not prove only looks for solutions. One that is ``optional`` drops out if it
    refuses the model. ``delay`` holds it back at the start, in seconds of the leader's. A prover
    with a ``share`` keeps it, however its bound fares. One that ``needs_kernels`` would be too slow
    without them, and joins when they are compiled."""

    master: Master
    name: str
    proves: bool = True
    optional: bool = False
    delay: float = 0.0
    share: float | None = None
    needs_kernels: bool = False


class Race(Master):
    def __init__(self, entrants: Sequence[Entrant]) -> None:
        self._entrants = list(entrants)
        self._field: list[EntrantView] = []
        self._past: dict[Entrant, _Progress] = {entrant: _Progress() for entrant in entrants}

    def load(self, notify: Callable[[str], None]) -> None:
        for entrant in self._entrants:
            entrant.master.load(notify)

    def add_cut(self, cut: Cut) -> None:
        for entrant in tuple(self._entrants):
            try:
                entrant.master.add_cut(cut)
            except InputError:
                if not entrant.optional:
                    raise
                self._drop(entrant)

    def solve(self, search: Search) -> MasterResult:
        return self._race(search, lambda master, view: master.solve(view))

    def branch_and_check(self, search: Search) -> MasterResult:
        return self._race(search, lambda m, view: m.branch_and_check(view))

    def _drop(self, entrant: Entrant) -> None:
        if entrant in self._entrants:
            self._entrants.remove(entrant)
        for each in self._field:
            if each.entrant is entrant:
                each.stop()

    def _race(self, search: Search, run: Callable[[Master, Search], MasterResult]) -> MasterResult:
        field = self._field = []
        field += [
            EntrantView(search, entrant, self._past[entrant], field) for entrant in self._entrants
        ]
        cores = search.budget.threads
        turns = Turns(cores, [each.runner for each in field if not each.is_late])
        threads = max(1, cores - len(field) + 1)
        running = {in_thread(lambda x=each: x.run(turns, threads, run)): each for each in field}  # type: ignore[misc]
        try:
            return self._first_result(dict(running))
        finally:
            for each in field:
                each.stop()
            while wait(running, timeout=0.02).not_done:
                for each in field:
                    each.budget._signal.interrupt()

    def _first_result(self, running: dict[Future[MasterResult], EntrantView]) -> MasterResult:
        result = MasterResult()
        while any(each.entrant.proves for each in running.values()):
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                entrant = running.pop(future).entrant
                if entrant.optional and isinstance(future.exception(), InputError):
                    self._drop(entrant)
                elif (ended := future.result()).finished and entrant in self._entrants:
                    return ended
                elif entrant.proves and result.candidate is None:
                    result = ended
        return result


class _Progress:
    """An entrant's bounds, minimised, against its own seconds. It outlasts a solve of the loop."""

    def __init__(self) -> None:
        self.seconds, self.bounds = [0.0], [-math.inf]
        self.used = self.last_success = 0.0
        self.found: Incumbent | None = None

    def seconds_to(self, goal: float, now: float) -> float:
        """At the pace of the later half of its time."""
        latest, earlier = self.bounds[-1], self.bounds[bisect_right(self.seconds, now / 2) - 1]
        if not latest > earlier > -math.inf or goal == math.inf:
            return math.inf
        return max(goal - latest, 0.0) * (now / 2) / (latest - earlier)


class EntrantView(View):
    """An entrant's view of the run. It waits for its turn at each pause, and keeps its record."""

    def __init__(
        self, outer: Search, entrant: Entrant, progress: _Progress, field: Sequence[EntrantView]
    ) -> None:
        super().__init__(outer)
        self.entrant, self._progress, self._field = entrant, progress, field
        self.runner = Runner(self._share, entrant.delay, progress.used)
        self._sign = outer.problem.sense.value
        self._thread: threading.Thread | None = None
        self._unpaused = outer.restricted()
        self._before_turn = outer.incumbent
        self.is_late = entrant.needs_kernels and is_compiling()
        self.over = False

    def run(
        self, turns: Turns, threads: int, run: Callable[[Master, Search], MasterResult]
    ) -> MasterResult:
        self.budget = replace(self.budget, threads=threads if self.entrant.optional else 1)
        METHOD.set(self.entrant.name)
        self._turns, self._thread = turns, threading.current_thread()
        if self.is_late:
            while is_compiling() and not self.budget.expired():
                time.sleep(RACE.turn_seconds / 4)
            self.is_late = False
            turns.join(self.runner)
        turns.enter(self.runner, self.budget.expired)
        self._before_turn = self.incumbent
        try:
            result = MasterResult() if self.budget.expired() else run(self.entrant.master, self)
            if result.bound is not None:
                self.outer.report_bound(result.bound, self.entrant.name)
            return result
        finally:
            self.over = True
            turns.leave(self.runner, returns=False)
            self._progress.used = self.runner.used

    def offer(self, solution: Any, source: str | None = None) -> None:
        METHOD.set(self.entrant.name)
        super().offer(solution, source)

    def pause(self) -> None:
        METHOD.set(self.entrant.name)  # an entrant may have further threads
        if threading.current_thread() is not self._thread:
            return
        # The first pause counts as a success too, or setting up would count as a failure.
        if self.incumbent is not self._before_turn or not self._progress.last_success:
            self._progress.last_success, self._progress.found = self.runner.seconds, self.incumbent
        self.outer.pause()
        self._turns.pause(self.runner, self.budget.expired)
        self._before_turn = self.incumbent

    def report_bound(self, bound: float, source: str | None = None) -> None:
        if self._sign * bound > self._progress.bounds[-1]:
            self._progress.bounds.append(self._sign * bound)
            self._progress.seconds.append(self.runner.seconds)
        super().report_bound(bound, source or self.entrant.name)

    def _rank(self) -> tuple[float, float]:
        """The least goes to the prover that should finish first, and then to the best bound."""
        goal = self._sign * self._unpaused.cutoff
        return self._progress.seconds_to(goal, self.runner.seconds), -self._progress.bounds[-1]

    def _share(self) -> float:
        present = (each for each in self._field if not (each.over or each.is_late))
        provers = [each for each in present if each.entrant.proves] or [self]
        leader = min(provers, key=EntrantView._rank)
        if self.entrant.proves:
            highest = max(provers, key=lambda each: each._progress.bounds[-1])
            earned = RACE.leader_share if self in (leader, highest) else RACE.trailer_share
            return self.entrant.share or earned
        return max(self._share_for_success(), self._least_share(leader))

    def _share_for_success(self) -> float:
        """A heuristic's share falls with the time that it has had since its last success."""
        free = RACE.free_heuristic_seconds
        recency = (self._progress.last_success + free) / (self.runner.seconds + free)
        return RACE.most_heuristic_share * recency**2

    def _least_share(self, leader: EntrantView) -> float:
        """A heuristic keeps more time while a proof seems to be out of reach."""
        reach = min(RACE.reach_in_run_times * self.seconds, self.budget.remaining())
        if leader._rank()[0] <= reach or self.seconds <= RACE.first_forecast_seconds:
            return RACE.least_heuristic_share
        if self._progress.found is self.incumbent:
            return RACE.most_heuristic_share
        return RACE.waiting_heuristic_share
