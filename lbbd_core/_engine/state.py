"""What a run knows so far: its incumbent, its bound and its cuts, held against each other."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal

from lbbd_core._engine.cut_pool import CutPool, removes
from lbbd_core._engine.events import Events
from lbbd_core._engine.evidence import Evidence, cpu_seconds
from lbbd_core._engine.imposed_bounds import ImposedBounds
from lbbd_core._errors import Fault, InvalidSolution, RunError
from lbbd_core._kernels.tiers import Abandoned
from lbbd_core._model.algebra import Cut, Var
from lbbd_core._model.answers import (
    as_stored,
    named,
    objective_of,
    resolution_of,
    values_of,
)
from lbbd_core._model.budget import Budget, StopSignal
from lbbd_core._model.candidate import DerivedValues, Incumbent
from lbbd_core._model.enums import StopReason
from lbbd_core._model.methods import METHOD
from lbbd_core._model.precision import Precision, relative_gap
from lbbd_core._model.problem import Problem, checked_objective
from lbbd_core._model.result import Statistics, TracePoint

START = "the start"


class RunState:
    """The ``Run`` that listeners see. Its methods may be called from several threads."""

    def __init__(self, problem: Problem[Any], events: Events) -> None:
        self.problem = problem
        self.events = events
        self.signal = StopSignal()
        settings = problem.settings
        quick = settings.search.quick_cpsat is not False
        self.budget = Budget(
            settings.seed, settings.workers, _signal=self.signal, _quick_cpsat=quick
        )
        self.precision = Precision()
        self.statistics = Statistics()
        self.evidence = Evidence()
        self.imposed: ImposedBounds | None = None
        self.trace: list[TracePoint] = []
        self.iterations = 0
        self.incumbent: Incumbent | None = None
        self.stop_reason: StopReason | None = None
        self.message: str | None = None
        self.faulty = False
        self.suspicions: list[str] = []
        """Possible slips, which are told only if the run fails."""
        self.cut_pool = CutPool()
        self.cuts_use_incumbent = False
        self.noise = 0.0
        """The relative tolerance of solutions and cuts that come from LPs."""
        self.unbounded = False
        """Whether the problem is unbounded unless it is infeasible, so that no bound holds."""
        self.on_pause: Callable[[], None] = lambda: None
        """Called wherever a master pauses. It may hold the master back for the whole model."""
        self._sign = problem.sense.value
        self._lower = -math.inf  # the bound, as if minimising
        self.bound_source = ""
        """What gave the present bound, as a fault would name it."""
        self._accepted_gap = -math.inf
        self._frozen = False
        self._started: float | None = None
        self._ended: float | None = None
        self._cpu_at_start = cpu_seconds()
        self._lock = threading.RLock()

    def start_clock(self) -> None:
        with self._lock:
            self.ensure_open()
            self._started, self._cpu_at_start = time.monotonic(), cpu_seconds()
            self.budget = self.budget.within(self.problem.settings.time_limit)
        self.precision = Precision(resolution_of(self.problem))

    def close(self) -> None:
        """Stop the clock, and refuse whatever still arrives."""
        with self._lock:
            self._record("end")
            self._ended = time.monotonic()

    def count_cpu_time(self) -> None:
        """Call it once the worker processes have ended."""
        self.statistics.cpu_seconds = cpu_seconds() - self._cpu_at_start

    def ensure_open(self) -> None:
        if self._ended is not None:
            raise Abandoned

    def emit(self, event: str, **arguments: Any) -> None:
        self.ensure_open()
        self.events.emit(event, run=self, **arguments)

    def stop(self, reason: StopReason = StopReason.REQUESTED) -> None:
        self.stop_reason = self.stop_reason or reason
        self.signal.raised = True

    def suspect(self, slip: str) -> None:
        method = slip.split()[:2]
        if all(other.split()[:2] != method for other in self.suspicions):
            self.suspicions.append(slip)

    def fault(self, message: str) -> Fault:
        """The error for a claim that has turned out false. The run then has no bound."""
        self.faulty = True
        return Fault(message)

    @contextmanager
    def timing(self, part: str) -> Iterator[None]:
        """Add the block's time to one part of the statistics, less what inner blocks add."""
        statistics = self.statistics
        started, counted = time.monotonic(), statistics._checking_seconds()
        try:
            yield
        finally:
            own = time.monotonic() - started - (statistics._checking_seconds() - counted)
            setattr(statistics, part, getattr(statistics, part) + own)

    @property
    def started(self) -> bool:
        return self._started is not None

    @property
    def seconds(self) -> float:
        return 0.0 if self._started is None else (self._ended or time.monotonic()) - self._started

    @property
    def cuts(self) -> Mapping[Cut, str]:
        return self.cut_pool.kept

    @property
    def out_of_iterations(self) -> bool:
        return self.iterations >= (self.problem.settings.iteration_limit or math.inf)

    @property
    def timed_out(self) -> bool:
        """A solver reads its own clock, and may stop a little before the deadline."""
        return self.budget.remaining() < 0.05 + 0.05 * self.seconds

    @property
    def cutoff(self) -> float:
        if self.incumbent is None:
            return self.problem.sense.worst
        return self._sign * self.precision.cutoff(self._upper)

    @property
    def proven(self) -> bool:
        """Whether the incumbent is optimal or, without one, the problem infeasible."""
        if self.faulty:
            return False
        if self.incumbent is None:
            return self._lower == math.inf
        meets = self.precision.meets(self._lower, self._upper)
        return meets or self._upper - self._lower <= self._accepted_gap

    @property
    def bound(self) -> float | None:
        """As it was proven. It is the objective only where the two differ by rounding alone."""
        meets = self.incumbent is not None and self.precision.meets(self._lower, self._upper)
        lower = self._upper if meets else self._lower
        return None if self.faulty or math.isinf(lower) else self._sign * lower + 0.0

    @property
    def objective(self) -> float | None:
        return None if self.incumbent is None else self.incumbent.objective

    @property
    def gap(self) -> float | None:
        incumbent, bound = self.incumbent, self.bound
        if incumbent is None or bound is None:
            return None
        return relative_gap(incumbent.objective, bound)

    @property
    def _upper(self) -> float:
        return math.inf if self.incumbent is None else self._sign * self.incumbent.objective

    def offer(
        self,
        solution: Any,
        source: str = START,
        estimates: Mapping[Var, float] | None = None,
        derive: Callable[[], DerivedValues] = DerivedValues,
    ) -> float:
        """Check a solution, keep it if it is the best, and return its objective. ``estimates`` are
        its values for the variables that the run has added to the master. ``derive`` gives its
        other values, for a problem that does not."""
        objective = objective_of(self.problem, solution)
        if self._sign * objective >= self._upper:
            return objective
        values = values_of(self.problem, solution)
        values = derive() if isinstance(values, DerivedValues) else values
        values.update(estimates or {})
        is_assembled = derive is not DerivedValues
        if self.imposed and (breach := self.imposed.breach(values, objective, is_assembled)):
            self._leave_out(source, breach)
            return objective
        incumbent = Incumbent(objective, as_stored(solution, source), values)
        if self.incumbent is None:
            self._warn_unless_storable(incumbent.solution)
        with self._lock:
            self.ensure_open()
            if self._sign * objective >= self._upper:
                return objective
            if self.incumbent is None:
                self.statistics.first_solution_seconds = self.seconds
                self.statistics.first_solution_objective = objective
            self.incumbent = incumbent
            self._hold_resolution(objective)
            for cut, generator in self.cuts.items():
                self.hold_against_incumbent(cut, generator)
            self._hold_bound(self._lower, self.bound_source)
            self._record("incumbent", METHOD.get() or ("the master" if is_assembled else source))
        self.emit("lbbd_incumbent_improved", incumbent=incumbent)
        self._stop_if_close()
        return objective

    def offer_own(
        self,
        solution: Any,
        source: str,
        estimates: Mapping[Var, float] | None = None,
        derive: Callable[[], DerivedValues] = DerivedValues,
    ) -> None:
        """Offer a solution that the problem's own code made, so that an invalid one is a bug."""
        try:
            self.offer(solution, source, estimates, derive)
        except InvalidSolution as error:
            raise RunError(f"{source} gave a solution that fails the check: {error}") from error

    def report_bound(self, bound: float, source: str) -> None:
        """The one gate for bounds, and for infeasibility, which is the bound ``sense.worst``."""
        lower = self.precision.rounded(self._sign * bound)
        with self._lock:
            self.ensure_open()
            if self._frozen or not lower > self._lower or (self.unbounded and lower < math.inf):
                return
            if self.cuts_use_incumbent:
                lower = min(lower, self._upper)
            self._hold_bound(lower, source)
            if self.imposed:
                self.imposed.refuse_to_pass(min(lower, self._upper), self.precision)
            self._lower, self.bound_source = lower, source
            # A bound may creep up thousands of times; a plot needs only a few of them.
            last = self.trace[-1] if self.trace else None
            method = METHOD.get() or source
            is_like_last = last is not None and (last.event, last.method) == ("bound", method)
            if last is None or not is_like_last or self.seconds > 1.02 * last.seconds:
                self._record("bound", method)
        self._stop_if_close()

    def accept_gap(self, tolerance: float) -> None:
        """Take a gap of this size for closed, unless a step of the objective could hide in it."""
        with self._lock:
            if self._upper - self._lower <= tolerance and not self.precision.exact_at(self._lower):
                self._accepted_gap = tolerance
        self._stop_if_close()

    def freeze_bound(self) -> None:
        """Take no further bound, because the master may now drop a candidate without proof."""
        self._frozen = True

    def add_cut(
        self, cut: Cut, generator: str, uses_incumbent: bool, is_optimality_cut: bool | None = None
    ) -> bool:
        """Keep a cut, and say whether it is new."""
        with self._lock:
            self.ensure_open()
            if cut in self.cut_pool:
                return False
            if uses_incumbent:
                self.cuts_use_incumbent = True
            else:
                self.hold_against_incumbent(cut, generator)
            self.cut_pool.keep(cut, generator, is_optimality_cut)
            return True

    def count_iteration(self, cut_short: bool) -> None:
        """``cut_short``: whether the clock ended the iteration before its work was done."""
        with self._lock:
            self.ensure_open()
            self.iterations += 1
            self._record("iteration")
        if self.out_of_iterations:
            self.stop(StopReason.TIME_LIMIT if cut_short else StopReason.ITERATION_LIMIT)

    def _leave_out(self, source: str, breach: str) -> None:
        if source == START:
            self.events.announce(f"the start is not used under the setting `bounds`: {breach}")
        else:
            self.suspect(f"{source} gave a solution that does not keep `bounds`: {breach}")

    def _warn_unless_storable(self, stored: Any) -> None:
        try:
            checked_objective(self.problem, stored)
        except InvalidSolution as error:
            self.events.warn(
                "a solution fails its check once it has been through JSON, where tuples become "
                f"lists and keys become text, so it cannot be verified or resumed from: {error}"
            )

    def _hold_resolution(self, objective: float) -> None:
        if not self.precision.can_occur(objective):
            raise self.fault(
                f"{type(self.problem).__name__}.resolution() is {self.precision.resolution:.12g}, "
                f"but a checked solution has objective {objective:.15g}, which is no multiple of it"
            )

    def hold_against_incumbent(self, cut: Cut, generator: str) -> None:
        if self.incumbent is not None and removes(cut, self.incumbent.values, self.noise):
            given = {getattr(var, "name", None) for var in self.incumbent.values}
            for var in (var for var in cut.terms if var.name not in given):
                self.suspect(f"{named(self.problem, 'values')} leaves out {var}, so it counts as 0")
            raise self.fault(
                f"the cut generator {generator!r} made an invalid cut: {cut} removes a checked "
                f"solution with objective {self.incumbent.objective:.12g}"
            )

    def _hold_bound(self, lower: float, source: str) -> None:
        if self.incumbent is not None and self.precision.passes(lower, self._upper):
            claim = (
                "infeasibility" if lower == math.inf else f"a bound of {self._sign * lower:.12g}"
            )
            raise self.fault(
                f"{source} claims {claim}, but a checked solution has objective "
                f"{self.incumbent.objective:.12g}: the master is no relaxation, or a cut is "
                "invalid, or the claim itself is wrong"
            )

    def _stop_if_close(self) -> None:
        if self.proven:
            self.stop(StopReason.CONVERGED)
        elif self.gap is not None and self.gap <= self.problem.settings.gap:
            self.stop(StopReason.GAP_LIMIT)

    def _record(
        self, event: Literal["iteration", "incumbent", "bound", "end"], method: str | None = None
    ) -> None:
        self.trace.append(
            TracePoint(
                event=event,
                iteration=self.iterations,
                seconds=self.seconds,
                bound=self.bound,
                objective=self.objective,
                cuts=self.cut_pool.count,
                method=method,
            )
        )
