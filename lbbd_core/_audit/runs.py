"""Makes the runs that an audit needs: the one under audit, and the whole model's."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from lbbd_core._audit.cuts import CutFile, Origin
from lbbd_core._audit.known import KnownSolutions
from lbbd_core._audit.ledger import Ledger
from lbbd_core._audit.parameters import SHARES
from lbbd_core._audit.report import Finding
from lbbd_core._audit.stages import Stages
from lbbd_core._errors import (
    Fault,
    InputError,
    LbbdError,
    RunError,
    unknown_name,
)
from lbbd_core._masters.portfolio.whole_model import WholeModel
from lbbd_core._model.algebra import Cut
from lbbd_core._model.candidate import Candidate, Incumbent
from lbbd_core._model.cuts import Conflict, CutGenerator
from lbbd_core._model.enums import StopReason
from lbbd_core._model.hooks import Run, hookimpl
from lbbd_core._model.master import Master, Verdict
from lbbd_core._model.problem import presets_of
from lbbd_core._model.result import Result
from lbbd_core._model.values import has_cut_groups
from lbbd_core._run.configure import Configuration, Layer
from lbbd_core._run.job import Job

RUN = "the run"
MONOLITHS = ("monolith", "ip", "whole")
"""The usual names of a preset that solves the problem as one model."""


class Runs:
    """Their incumbents become known solutions. A run that fails is noted, and the audit goes on."""

    def __init__(
        self, layers: Sequence[Layer], job: Job, monolith: str | None, known: KnownSolutions
    ) -> None:
        presets = presets_of(type(job.problem))
        if monolith is not None and monolith not in presets:
            raise InputError(unknown_name("preset", monolith, presets), place="monolith")
        self._monolith = monolith or next((name for name in MONOLITHS if name in presets), None)
        self._layers, self._job, self._known = layers, job, known
        self.results: dict[str, Result] = {}
        """By the words that name the run in a report."""
        self.failures: list[Finding] = []

    def solve(self, witness: Witness, stages: Stages) -> None:
        with stages.share(SHARES.solving, "solving") as budget:
            limit = Layer({"time_limit": budget.remaining()})
            self._run(RUN, Configuration([*self._layers, limit]), witness)
        if self._monolith not in (None, self._job.problem.settings.preset):
            name = f"the preset {self._monolith!r}"
            with stages.share(SHARES.solving, f"solving with {name}") as budget:
                self._run(
                    name, _under_preset(self._job, self._monolith, time_limit=budget.remaining())
                )

    def _run(self, name: str, configuration: Configuration, *listeners: object) -> None:
        incumbents = _Incumbents()
        try:
            result = Job(configuration).solve([incumbents, *listeners], waits_for_kernels=True)
        except RunError as error:
            if error.result is None:
                raise
            result = error.result
            kind: Any = "bound" if isinstance(error, Fault) else "run"
            self.failures.append(Finding(kind, f"{name} failed: {error}"))
        if result.stop_reason is StopReason.INTERRUPTED:
            raise KeyboardInterrupt
        self.results[name] = result
        for incumbent in incumbents.found:
            self._known.keep(incumbent, name)

    def other_masters(self) -> Iterator[Master]:
        """Those of the problem's presets, whose rows may be readable where the run's are not."""
        for preset in self._job.problem.presets:
            with suppress(LbbdError):
                yield Job(_under_preset(self._job, preset)).master


def lend_subproblem(job: Job) -> None:
    """A whole model's job has no tasks, so the audit could build no solutions to test its bound
    with. It gets the subproblem of the problem's default decomposition, if that is one of items.
    Tasks with estimates that the run adds would need that decomposition's master too."""
    if isinstance(job.master, WholeModel):
        with suppress(LbbdError):
            subproblem = Job(_under_preset(job, None)).subproblem
            if not has_cut_groups(subproblem):
                job.subproblem = subproblem


def _under_preset(job: Job, preset: str | None, **more: Any) -> Configuration:
    """The same instance under another preset, without the settings that are under audit."""
    own = job.configuration
    kept = own.settings.model_dump(include={"instance", "options", "plugins", "seed", "workers"})
    if own.instance is not None:
        kept["instance"] = own.instance
    return Configuration([Layer({**kept, "problem": own.problem, "preset": preset, **more})])


class _Incumbents:
    def __init__(self) -> None:
        self.found: list[Incumbent] = []

    @hookimpl
    def lbbd_incumbent_improved(self, incumbent: Incumbent) -> None:
        self.found.append(incumbent)

    @hookimpl
    def lbbd_run_finished(self, run: Run) -> None:
        if run.incumbent is not None:  # one that exposed a fault was never announced
            self.found.append(run.incumbent)


class Witness:
    """Records the candidates, outcomes and cuts of the run under audit."""

    def __init__(self, file: CutFile, ledger: Ledger, candidates: list[Candidate]) -> None:
        self._file = file
        self._ledger = ledger
        self._candidates = candidates

    @hookimpl
    def lbbd_candidate_checked(self, candidate: Candidate, verdict: Verdict) -> None:
        self._candidates.append(candidate)
        for task, outcome in verdict.outcomes.items():
            self._ledger.witness(task, outcome)

    @hookimpl
    def lbbd_cuts_generated(
        self, generator: CutGenerator, conflict: Conflict, cuts: Sequence[Cut]
    ) -> None:
        # A faulty cut gets its candidate no verdict. A relaxation's may be fractional.
        if not conflict.task.relaxed and conflict.candidate not in self._candidates[-1:]:
            self._candidates.append(conflict.candidate)
        self._ledger.witness(conflict.task, conflict.outcome)
        origin = Origin(conflict, "met in the run", allowed=True)
        self._file.add(generator, cuts, origin)
        if cuts:
            self._file.expect_exclusion(generator.name, cuts, origin)
