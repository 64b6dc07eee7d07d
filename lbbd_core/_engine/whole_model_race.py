"""Starts the whole model beside a run's decomposition, and takes in how it ends."""

from __future__ import annotations

import math
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from lbbd_core._engine.checker.pipeline import Checker
from lbbd_core._engine.composition import relative_size
from lbbd_core._engine.search import RunSearch
from lbbd_core._engine.state import RunState
from lbbd_core._errors import (
    Fault,
    InvalidSolution,
    LbbdError,
    NumericalTrouble,
    Unbounded,
    explain,
)
from lbbd_core._masters.master import PyomoMaster
from lbbd_core._masters.portfolio.parameters import WHOLE_MODEL
from lbbd_core._masters.portfolio.whole_model import WholeModel
from lbbd_core._masters.portfolio.whole_model_race import WholeModelRace
from lbbd_core._model.answers import named
from lbbd_core._model.candidate import Incumbent
from lbbd_core._model.enums import StopReason
from lbbd_core._model.master import MasterResult
from lbbd_core._model.methods import METHOD
from lbbd_core._model.precision import solver_tolerance

WHOLE = "the whole model"


def racing_the_whole_model(checker: Checker, state: RunState) -> AbstractContextManager[None]:
    """It does nothing unless ``search.whole`` is on."""
    problem, master = state.problem, checker.own_master
    if not problem.settings.search.whole or isinstance(master, WholeModel):
        return nullcontext()
    size = relative_size(master._matrix) if isinstance(master, PyomoMaster) else 1.0
    size = max(size, len(checker.estimates.each) / WHOLE_MODEL.small_task_count)
    if state.unbounded:  # making the estimates has shown that there is no optimum to race for
        return nullcontext()
    search = _WholeModelSearch(checker, state, in_tree=False, source=named(problem, "whole_model"))
    race = WholeModelRace(search, WHOLE_MODEL.head_start_seconds * size, search.end)
    state.on_pause = lambda: race.rest(trailing=search.leads)
    return race.running()


class _WholeModelSearch(RunSearch):
    _error_of_the_run: Exception | None = None
    """One that is not the whole model's doing, such as a listener's."""
    _own_incumbent: Incumbent | None = None
    _own_bound = -math.inf  # as if minimising

    @property
    def leads(self) -> bool:
        """Whether the whole model has found the incumbent, and has as good a bound as any."""
        incumbent, bound = self.incumbent, self.state.bound
        if incumbent is None or incumbent is not self._own_incumbent:
            return False
        return bound is None or self._own_bound >= self.problem.sense.value * bound

    def pause(self) -> None:
        """Only the decomposition rests."""

    def report_tree(self, nodes: int | None, root_bound: float | None = None) -> None:
        """The statistics are the decomposition's."""

    def report_bound(self, bound: float, source: str | None = None) -> None:
        rounded = self.state.precision.rounded(self.problem.sense.value * bound)
        self._own_bound = max(self._own_bound, rounded)
        METHOD.set(WHOLE)
        super().report_bound(bound, source)

    def offer(self, solution: Any, source: str | None = None) -> None:
        before = self.incumbent
        METHOD.set(WHOLE)
        try:
            super().offer(solution, source)
        except Exception as error:
            if not isinstance(error.__cause__, InvalidSolution):
                self._error_of_the_run = error
            raise
        if self.incumbent is not before:
            self._own_incumbent = self.incumbent

    def end(self, outcome: MasterResult | Exception) -> None:
        """A contradiction ends the run. If the whole model only fails, the run goes on."""
        state = self.state
        if isinstance(outcome, MasterResult):
            if outcome.finished and state.bound is not None:
                state.accept_gap(solver_tolerance(state.bound))
        elif isinstance(outcome, Fault) or outcome is self._error_of_the_run:
            state.stop(StopReason.ERROR)
            raise outcome
        elif not isinstance(outcome, NumericalTrouble | Unbounded):
            cause = outcome if isinstance(outcome, LbbdError) else explain(outcome)
            state.events.announce(f"the run goes on without its whole model, which failed: {cause}")
