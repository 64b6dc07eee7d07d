"""Wires the parts of one run together, runs them, and reads off the result."""

from __future__ import annotations

import inspect
import threading
import traceback
from collections.abc import Iterable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from lbbd_core._engine.checker.pipeline import Checker
from lbbd_core._engine.composition import composed
from lbbd_core._engine.conclusion import solve_to_the_end
from lbbd_core._engine.events import Events
from lbbd_core._engine.guards.members import review, unfinished, unfinished_in
from lbbd_core._engine.guards.relaxations import refuse_unfit_relaxations
from lbbd_core._engine.imposed_bounds import ImposedBounds
from lbbd_core._engine.state import RunState
from lbbd_core._engine.whole_model_race import racing_the_whole_model
from lbbd_core._errors import (
    Fault,
    InputError,
    InvalidSolution,
    LbbdError,
    RunError,
    collecting_warnings,
    explain,
    warn,
)
from lbbd_core._kernels.notice import hearing_of_unsaved
from lbbd_core._masters.master import PyomoMaster
from lbbd_core._masters.portfolio.whole_model import NoTasks, WholeModel
from lbbd_core._masters.solvers.offered import offering
from lbbd_core._model.answers import named, why_infeasible, wrong_answer
from lbbd_core._model.enums import StopReason
from lbbd_core._model.master import Master
from lbbd_core._model.problem import Problem
from lbbd_core._model.result import Result
from lbbd_core._model.settings import Settings
from lbbd_core._model.subproblem import Subproblem, assignment_of, relaxations_of
from lbbd_core._run.checkpoint import Checkpoint
from lbbd_core._run.combinations import refuse_impossible_combinations
from lbbd_core._run.compiling import must_wait, tiered_run
from lbbd_core._run.configure import Configuration
from lbbd_core._run.defaults import completed
from lbbd_core._run.explanation import explain_infeasibility
from lbbd_core._run.report import result_of
from lbbd_core._run.supervisor import on_signals, supervise
from lbbd_core._run.verify import adapted_solution, stored_solution
from lbbd_core.subproblems._inheritance import settle_claims
from lbbd_core.subproblems._ready import monotonicity_hint

QUIET_LOAD = 2.0
"""Seconds that a subproblem may take to load before the wait is explained."""


def load_problem(configuration: Configuration) -> Problem[Any]:
    """Read the instance that the settings name, unless an object was given in its place."""
    instance, settings = configuration.instance, configuration.settings
    if instance is None:
        if settings.instance is None:
            configuration.refuse("is missing: name the file to solve", "instance")
        try:
            instance = configuration.problem.read(Path(settings.instance), configuration.options)
        except LbbdError:
            raise
        except OSError as error:
            raise InputError(error.strerror or str(error), settings.instance) from error
        except Exception as error:
            raise InputError(f"cannot be read: {explain(error)}", settings.instance) from error
    try:
        return configuration.problem(instance, settings)
    except (AttributeError, TypeError) as error:
        if instance is None:
            raise InputError(
                wrong_answer(configuration.problem, "read", None, "an instance")
            ) from error
        raise


def _notify(state: RunState, message: str) -> None:
    state.events.emit("lbbd_notice", message=message)


class Job:
    """One run, to be solved once. Building it refuses all that can be refused before solving."""

    def __init__(self, configuration: Configuration) -> None:
        self.configuration = configuration
        with collecting_warnings() as self.warnings, offering(configuration.registry.solvers):
            self._set_up(configuration)

    def _set_up(self, configuration: Configuration) -> None:
        settings, registry = configuration.settings, configuration.registry
        try:
            self.problem = load_problem(configuration)
            own = getattr(self.problem, "settings", None)  # it may have fitted them to the instance
            settings = self._unless_whole(own if isinstance(own, Settings) else settings)
            whole = settings.master.model == "whole" and "whole" not in self.problem.models
            self.master: Master = (
                WholeModel(self.problem) if whole else self._part("master", Master)
            )
            self._imposed = ImposedBounds(self.problem, self.master) if settings.bounds else None
        except InputError as error:  # a plugin knows the setting, but not which file gave it
            if error.file is None and error.place and error.place.startswith("setting "):
                configuration.refuse(error.cause, *error.place.split(" ", 1)[1].split(".", 2))
            raise
        self.subproblem: Subproblem = NoTasks() if whole else self._part("subproblem", Subproblem)
        settle_claims(self.subproblem)
        self._bind_assignment()
        refuse_unfit_relaxations(self.subproblem)
        settings = completed(
            self.problem, settings, configuration.given, self.master, self.subproblem
        )
        self.problem.settings = settings
        generators = registry.cut_generators(type(self.problem))
        for name in settings.cuts:
            if inspect.isabstract(generators[name]):
                raise InputError(unfinished(generators[name]))
        self.generators = [generators[name](self.problem) for name in dict.fromkeys(settings.cuts)]
        self.strengtheners = [
            registry.strengtheners()[name]() for name in settings.strengthen if name != "none"
        ]
        self._parts = [self.problem, self.master, self.subproblem, *self.generators]
        self._suspicions = review(self._parts)
        if getattr(self.problem, "instance", self) is None:
            self._suspicions.append(wrong_answer(self.problem, "read", None, "an instance"))
        refuse_impossible_combinations(
            self.problem, self.master, self.subproblem, configuration.refuse
        )
        self._start = self._checkpoint = None
        if configuration.start is not None:
            self._start = self._fitting(configuration.start)
        if settings.start is not None:
            self._start = stored_solution(self.problem, Path(settings.start))
        if settings.checkpoint is not None:
            self._checkpoint = Checkpoint(
                Path(settings.checkpoint), self.problem, configuration.settings
            )

    def _unless_whole(self, settings: Settings) -> Settings:
        if settings.master.model == "whole" or not (reason := self.problem.why_whole()):
            return settings
        warn(f"{reason}, so the whole model is solved, with no decomposition")
        master = settings.master.model_copy(update={"model": "whole"})
        plain = {"engine": "loop", "master": master, "strengthen": ("none",), "cuts": ("nogood",)}
        self.problem.settings = settings.model_copy(update=plain)
        return self.problem.settings

    def _part(self, method: str, interface: type) -> Any:
        try:
            part = getattr(self.problem, method)()
        except TypeError as error:
            if slip := unfinished_in(error):
                raise InputError(slip) from error
            raise
        if isinstance(part, type) or not hasattr(part, "solve"):
            raise InputError(wrong_answer(self.problem, method, part, f"a {interface.__name__}"))
        return part

    def _bind_assignment(self) -> None:
        """A subproblem that is given ``x`` takes its keys and items from the master's variables."""
        master, assignment = self.master, assignment_of(self.subproblem)
        if assignment is not None and isinstance(master, PyomoMaster):
            assignment.bind(
                lambda: dict(zip(master._matrix.keys, master._matrix.domains, strict=True))
            )

    def _fitting(self, start: Result) -> Any:
        if start.solution is None:
            self.configuration.refuse("the result holds no solution", "start")
        try:
            return adapted_solution(self.problem, start.solution)
        except InvalidSolution as error:
            self.configuration.refuse(f"it does not fit this instance: {error}", "start")

    def solve(self, listeners: Iterable[object] = (), waits_for_kernels: bool = False) -> Result:
        """A run that waits has its kernels compiled before its clock starts."""
        registry = self.configuration.registry
        for listener in (self._checkpoint, *listeners):  # saved first, announced second
            if listener is not None:
                registry.add(listener)
        state = RunState(self.problem, Events(registry.manager))
        state.suspicions += self._suspicions
        for warning in self.warnings:
            state.events.announce(warning)
        checker = self.checker(state)
        state.imposed = self._imposed
        checker.master = composed(self.master, checker, state)
        self._tiers = tiered_run(self.problem.settings, partial(_notify, state))
        waits = waits_for_kernels or must_wait(self.problem.settings)
        tiering = nullcontext() if waits else self._tiers.running()
        with on_signals(lambda: state.stop(StopReason.INTERRUPTED)):
            with hearing_of_unsaved(state.events.announce), tiering:
                failure = self._supervised(state, checker)
            if isinstance(failure, RunError) and len(failure.args) == 1:
                causes = (f"\nA possible cause: {slip}" for slip in state.suspicions[:3])
                failure.args = (str(failure) + "".join(causes),)
            if failure is None and state.proven and state.incumbent is None:
                explain_infeasibility(state)
            result = result_of(state, failure, registry.warnings())
            try:
                state.events.emit("lbbd_run_finished", wait=0.2, run=state, result=result)
            except LbbdError as error:
                failure = failure or error
            result = result_of(state, failure, registry.warnings())  # with the listeners' troubles
        if isinstance(failure, RunError):
            failure.result = result
        if failure is not None:
            raise failure
        return result

    def checker(self, state: RunState) -> Checker:
        return Checker(state, self.master, self.subproblem, self.generators, self.strengtheners)

    def _supervised(self, state: RunState, checker: Checker) -> LbbdError | None:
        try:
            running = checker.dispatcher.workers.running
            if stuck := supervise(lambda: self._work(state, checker), state, running):
                return RunError(f"the subproblem failed on {stuck}: it ignored its time limit")
            return None
        except LbbdError as error:
            state.faulty |= isinstance(error, Fault)
            return error
        except (Exception, SystemExit) as error:
            failure = RunError(f"the run failed: {explain(error)}{self._method_of(error)}")
            failure.__cause__ = error
            return failure
        finally:
            state.stop(StopReason.TIME_LIMIT)  # every other ending has given its reason
            state.close()
            state.signal.interrupt()
            checker.dispatcher.close()
            state.count_cpu_time()

    def _method_of(self, error: BaseException) -> str:
        """The innermost method of the plugin that an error came through."""
        where = ""
        for frame, _ in traceback.walk_tb(error.__traceback__):
            owner, method = frame.f_locals.get("self"), frame.f_code.co_name
            own = not frame.f_globals.get("__name__", "").startswith("lbbd_core.")
            if own and method.isidentifier() and any(owner is part for part in self._parts):
                where = f", in {named(owner, method)}"
        return where

    def _work(self, state: RunState, checker: Checker) -> None:
        self._load(state, checker.master)
        self._tiers.is_loading = False
        state.start_clock()
        if self._imposed and isinstance(self.master, PyomoMaster) and checker.matrix:
            self._imposed.master = self.master._variant(None, checker.matrix)
        if self._checkpoint is not None:
            self._checkpoint.restore(state, checker)
        state.emit("lbbd_run_started")
        if self._start is not None:
            state.offer(self._start)
        checker.spot_checks.relaxations.look_at_borders()
        state.message = why_infeasible(self.problem)
        if state.message is not None:
            state.report_bound(self.problem.sense.worst, named(self.problem, "why_infeasible"))
        elif isinstance(self.master, PyomoMaster) and self.master._first_bound is not None:
            source = f"the `bound` of {named(self.problem, 'master')}"
            state.report_bound(self.master._first_bound, source)
        if not state.budget.expired():
            first = self.problem.first_solution(state.budget)
            if first is not None:
                state.offer_own(first, f"{type(self.problem).__name__}.first_solution")
        if not state.budget.expired():
            with racing_the_whole_model(checker, state):
                solve_to_the_end(checker.master, checker, state)
        if state.proven:
            checker.spot_check_incumbent()

    def _load(self, state: RunState, master: Master) -> None:
        notify = partial(_notify, state)
        if hint := monotonicity_hint(self.subproblem):
            notify(hint)
        waiting = "still loading the subproblem; a first run may have to compile it"
        timer = threading.Timer(QUIET_LOAD, notify, [waiting])
        timer.start()
        try:
            for part in (self.subproblem, *relaxations_of(self.subproblem)):
                part.load()
            if self.problem.settings.subproblem_time_limit is not None:
                self.subproblem._load_fallbacks()
        finally:
            timer.cancel()
        master.load(notify)  # the subproblem's kernels go first, since every method needs them
