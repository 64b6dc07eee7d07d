"""The audit from start to end: gather solutions and cuts, then hold each claim against them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from lbbd_core._audit.cuts import CutFile, Provoker
from lbbd_core._audit.explorer import Explorer
from lbbd_core._audit.known import KnownSolutions
from lbbd_core._audit.ledger import Ledger
from lbbd_core._audit.relaxation import binary_variables, check_relaxation
from lbbd_core._audit.report import AuditReport, Finding, Notebook, counted
from lbbd_core._audit.space import Space
from lbbd_core._errors import (
    Fault,
    InputError,
    InvalidSolution,
    LbbdError,
    RunError,
    explain,
    unknown_name,
)
from lbbd_core._model.algebra import Cut
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate, Incumbent
from lbbd_core._model.cuts import Conflict, CutGenerator
from lbbd_core._model.enums import Status, StopReason
from lbbd_core._model.hooks import Run, hookimpl
from lbbd_core._model.master import Master, Verdict
from lbbd_core._model.problem import checked_objective
from lbbd_core._model.result import Result
from lbbd_core._run.configure import Configuration, Layer
from lbbd_core._run.job import Job
from lbbd_core._run.verify import stored_solution

SECONDS = 30.0
SAMPLES = 300
MONOLITHS = ("monolith", "ip")


class Auditor:
    """One audit. ``time_limit`` covers all of it; each stage gets a share of what is left."""

    def __init__(
        self,
        layers: Sequence[Layer],
        monolith: str | None = None,
        solutions: Iterable[Any] = (),
        samples: int = SAMPLES,
        announce: Callable[[str], object] = lambda stage: None,
    ) -> None:
        if samples < 1:
            raise InputError("must be at least 1", place="samples")
        self._layers = [*layers, Layer({"checkpoint": None})]
        asked = Configuration(self._layers).settings
        self._seconds = SECONDS if asked.time_limit is None else asked.time_limit
        self._samples, self._announce = samples, announce
        # The audit's own copy of every part: its master never gets a cut.
        in_place = {"executor": "serial", "scheduler": None, "subproblem_time_limit": None}
        self._job = job = Job(Configuration([*self._layers, Layer(in_place)]))
        presets = job.problem.presets
        if monolith is not None and monolith not in presets:
            raise InputError(unknown_name("preset", monolith, presets), place="monolith")
        self._monolith = monolith or next((name for name in MONOLITHS if name in presets), None)
        self._notebook = Notebook()
        self._known = KnownSolutions(job.problem)
        self._ledger = Ledger(job.subproblem, max(0.1, self._seconds / 30), self._notebook)
        self._file = CutFile(self._notebook)
        self._candidates: list[Candidate] = []
        self._results: dict[str, Result] = {}
        self._failures: list[Finding] = []
        self._exhaustive = False
        for solution in solutions:
            self._take(solution)

    def audit(self) -> AuditReport:
        notebook, known = self._notebook, self._known
        try:
            self._job.master.load(lambda message: None)
            self._job.subproblem.load()
            self._budget = Budget(self._job.problem.settings.seed).within(self._seconds)
            self._solve()
            self._examine()
        except InputError:
            raise
        except Exception as error:
            cause = error if isinstance(error, LbbdError) else explain(error)
            self._failures.append(Finding("run", f"the audit could not go on: {cause}"))
            notebook.unchecked.append("whatever is not listed above: the audit could not go on")
        # A run that failed on a cut or a bound says less than the finding that explains it.
        if not notebook.faults and self._failures:
            notebook.fault(self._failures[0])
        elif self._failures:
            notebook.unchecked.append(f"what lay beyond this: {self._failures[0].message}")
        sources = Counter(one.source for one in known.all)
        found = ", ".join(f"{count:,} from {source}" for source, count in sources.items())
        return AuditReport(
            faults=notebook.faults,
            exhaustive=self._exhaustive,
            solutions=len(known.all),
            cuts=len(self._file),
            best=known.best_first()[0].objective if known.all else None,
            checked=(f"feasible solutions: {found or 'none'}", *notebook.checked),
            unchecked=tuple(notebook.unchecked),
        )

    def _share(self, share: float, stage: str) -> Budget:
        self._announce(stage)
        return self._budget.within(share * self._budget.remaining())

    def _take(self, given: Any) -> None:
        problem = self._job.problem
        if isinstance(given, str | PathLike):
            given = stored_solution(problem, Path(given))
        solution = given.solution if isinstance(given, Result) else given
        try:
            checked_objective(problem, solution)
        except InvalidSolution as error:
            raise InputError(
                f"one does not fit this instance: {error}", place="solutions"
            ) from None
        self._known.add(solution, "those given")

    def _solve(self) -> None:
        limit = Layer({"time_limit": self._share(0.3, "solving").remaining()})
        witness = _Witness(self._file, self._ledger, self._candidates)
        self._run("the run", Configuration([*self._layers, limit]), witness)
        if self._monolith not in (None, self._job.problem.settings.preset):
            name = f"the preset {self._monolith!r}"
            seconds = self._share(0.3, f"solving with {name}").remaining()
            self._run(name, self._preset(self._monolith, time_limit=seconds))

    def _preset(self, preset: str | None, **more: Any) -> Configuration:
        """The same instance under another preset, without the settings that are under audit."""
        own = self._job.configuration
        kept = own.settings.model_dump(
            include={"instance", "options", "plugins", "seed", "workers"}
        )
        if own.instance is not None:
            kept["instance"] = own.instance
        return Configuration([Layer({**kept, "problem": own.problem, "preset": preset, **more})])

    def _run(self, name: str, configuration: Configuration, *listeners: object) -> None:
        incumbents = _Incumbents()
        try:
            result = Job(configuration).solve([incumbents, *listeners])
        except RunError as error:
            if error.result is None:
                raise
            result = error.result
            kind: Any = "bound" if isinstance(error, Fault) else "run"
            self._failures.append(Finding(kind, f"{name} failed: {error}"))
        if result.stop_reason is StopReason.INTERRUPTED:
            raise KeyboardInterrupt
        self._results[name] = result
        for incumbent in incumbents.found:
            self._known.keep(incumbent, name)

    def _masters(self) -> Iterator[Master]:
        yield self._job.master
        for preset in self._job.problem.presets:
            with suppress(LbbdError):
                yield Job(self._preset(preset)).master

    def _examine(self) -> None:
        job, known, ledger, notebook = self._job, self._known, self._ledger, self._notebook
        samples, independent = self._samples, known.best_first()
        candidates = self._candidates[:: len(self._candidates) // samples + 1]
        points = [*candidates, *(one.point for one in independent)]
        space = Space(job.subproblem, points, binary_variables(self._masters()))
        explorer = Explorer(job, space, ledger, known)
        budget = self._share(0.15, "completing the candidates")
        for candidate in points:
            if not budget.expired():
                explorer.complete(candidate, "a candidate", budget)
        if space.places:
            tried = explorer.walk(candidates, samples, self._share(0.35, "trying neighbours"))
            notebook.checked.append(f"{counted(tried, 'neighbour')} of candidates and solutions")
            self._exhaustive = explorer.enumerate(self._share(0.6, "enumerating"), notebook)
        else:
            name = type(job.subproblem).__name__
            notebook.unchecked.append(f"neighbours and enumeration: {name}.variables gives no item")
        provoker = Provoker(job, explorer, known, self._file, notebook)
        provoker.provoke(samples, self._share(0.5, "provoking conflicts"))
        self._announce("holding the cuts against the solutions")
        self._file.check(known, job.generators)
        self._check_bounds()
        self._check_resolution()
        budget = self._share(0.35, "pricing solutions in the master")
        check_relaxation(job.master, known, 10 * samples, budget, notebook)
        budget = self._share(0.6, "questioning the subproblem")
        ledger.check_proofs(samples // 6 + 1, budget)
        ledger.check_against(known, independent + known.all[len(independent) :][:samples], budget)
        if job.subproblem.monotone:
            ledger.check_monotonicity(samples // 3 + 1, self._share(1, "testing monotonicity"))

    def _check_bounds(self) -> None:
        for best in self._known.best_first()[:1]:
            for name, result in self._results.items():
                if result.status is Status.INFEASIBLE:
                    claim = "that there is no solution"
                elif result.bound is not None:
                    claim = f"a bound of {result.bound:.12g}"
                else:
                    self._notebook.unchecked.append(f"the bound of {name}: it gave none")
                    continue
                self._notebook.checked.append(f"the claim of {name}: {claim}")
                if result.bound is None or self._known.worse(result.bound, best.objective):
                    message = self._known.shown(f"{name} wrongly claims {claim}", best)
                    self._notebook.fault(Finding("bound", message, solution=best.solution))

    def _check_resolution(self) -> None:
        step = self._job.problem.resolution()
        if not step or not self._known.all:
            return
        self._notebook.checked.append(f"that every objective is a multiple of {step:.12g}")
        for one in self._known.best_first():
            steps = one.objective / step
            if abs(steps - round(steps)) > 1e-6 + 1e-12 * abs(steps):
                headline = f"the resolution is {step:.12g}, but an objective is no multiple of it"
                message = self._known.shown(headline, one)
                self._notebook.fault(Finding("resolution", message, solution=one.solution))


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


class _Witness:
    """Takes down the candidates, outcomes and cuts of the run under audit."""

    def __init__(self, file: CutFile, ledger: Ledger, candidates: list[Candidate]) -> None:
        self._file = file
        self._ledger = ledger
        self._candidates = candidates

    @hookimpl
    def lbbd_candidate_checked(self, candidate: Candidate, verdict: Verdict) -> None:
        self._candidates.append(candidate)
        for task, outcome in verdict.outcomes.items():
            self._ledger.record(task, outcome, "in the run")

    @hookimpl
    def lbbd_cuts_generated(
        self, generator: CutGenerator, conflict: Conflict, cuts: Sequence[Cut]
    ) -> None:
        if conflict.candidate not in self._candidates[-1:]:  # a faulty cut gets it no verdict
            self._candidates.append(conflict.candidate)
        self._ledger.record(conflict.task, conflict.outcome, "in the run")
        self._file.add(generator, conflict, cuts, "met in the run")
        if cuts:
            self._file.expect_exclusion(generator.name, conflict, cuts, "met in the run")
