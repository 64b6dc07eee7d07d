"""The audit from start to end: gather solutions and cuts, then hold each claim against them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from lbbd_core._audit.cuts import CutFile
from lbbd_core._audit.known import Known, KnownSolutions
from lbbd_core._audit.leads import Leads
from lbbd_core._audit.ledger import Ledger
from lbbd_core._audit.objectives import check_bounds, check_resolution
from lbbd_core._audit.parameters import AUDIT, SHARES
from lbbd_core._audit.pricers import check_pricers
from lbbd_core._audit.provoker import Provoker
from lbbd_core._audit.relaxation import check_relaxation
from lbbd_core._audit.report import AuditReport, Finding, Notebook, counted
from lbbd_core._audit.runs import MONOLITHS, RUN, Runs, Witness, lend_subproblem
from lbbd_core._audit.stages import Stages
from lbbd_core._audit.structures import check_structures
from lbbd_core._audit.survey import Survey
from lbbd_core._audit.values import add_estimates, with_estimates
from lbbd_core._errors import (
    InputError,
    InvalidSolution,
    LbbdError,
    explain,
)
from lbbd_core._masters.master import PyomoMaster
from lbbd_core._masters.sources import may_price
from lbbd_core._masters.structure import Structure
from lbbd_core._masters.symmetry import declares_alike, labeller
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.enums import Status
from lbbd_core._model.problem import checked_objective
from lbbd_core._model.result import Result
from lbbd_core._model.values import is_ordered
from lbbd_core._run.configure import Configuration, Layer
from lbbd_core._run.job import Job
from lbbd_core._run.verify import stored_solution
from lbbd_core.subproblems._ready import structures_of


class Auditor:
    """One audit. ``time_limit`` covers all of it; each stage gets a share of what is left."""

    def __init__(
        self,
        layers: Sequence[Layer],
        monolith: str | None = None,
        solutions: Iterable[Any] = (),
        samples: int = AUDIT.samples,
        announce: Callable[[str], object] = lambda stage: None,
    ) -> None:
        if samples < 1:
            raise InputError("must be at least 1", place="samples")
        # Cuts must be valid for the problem itself, whatever bounds one run has.
        layers = [
            Layer({k: v for k, v in x.data.items() if k != "bounds"}, x.error) for x in layers
        ]
        layers = [*layers, Layer({"checkpoint": None})]
        asked = Configuration(layers).settings
        self._seconds = AUDIT.seconds if asked.time_limit is None else asked.time_limit
        self._samples, self._announce = samples, announce
        self._cut_short: list[str] = []
        # The audit's own copy of every part: its master never gets a cut.
        in_place = {"executor": "serial", "scheduler": None, "subproblem_time_limit": None}
        self._job = job = Job(Configuration([*layers, Layer(in_place)]))
        lend_subproblem(job)
        self._notebook = Notebook()
        task_seconds = max(AUDIT.least_task_seconds, self._seconds / AUDIT.task_time_divisor)
        self._ledger = Ledger(job.subproblem, task_seconds, self._notebook)
        completed = partial(with_estimates, job.subproblem, self._ledger, Budget(asked.seed))
        self._known = KnownSolutions(job.problem, completed)
        self._file = CutFile(self._notebook)
        self._candidates: list[Candidate] = []
        self._runs = Runs(layers, job, monolith, self._known)
        self._exhaustive = False
        for solution in solutions:
            self._take(solution)

    def audit(self) -> AuditReport:
        notebook, known, failures = self._notebook, self._known, self._runs.failures
        try:
            self._job.master.load(lambda message: None)
            self._job.subproblem.load()
            budget = Budget(self._job.problem.settings.seed).within(self._seconds)
            add_estimates(self._job, budget)
            stages = Stages(budget, self._announce)
            self._cut_short = stages.cut_short
            self._runs.solve(Witness(self._file, self._ledger, self._candidates), stages)
            self._examine(stages)
        except InputError:
            raise
        except Exception as error:
            cause = error if isinstance(error, LbbdError) else explain(error)
            failures.append(Finding("run", f"the audit could not go on: {cause}"))
            notebook.unchecked.append("whatever is not listed above: the audit could not go on")
        # A run that failed on a cut or a bound says less than the finding that explains it.
        if not notebook.faults and failures:
            notebook.fault(failures[0])
        elif failures:
            notebook.unchecked.append(f"what lay beyond this: {failures[0].message}")
        if self._cut_short:
            notebook.unchecked.append(f"the rest, where time ran out: {', '.join(self._cut_short)}")
        if known.without_values:
            notebook.unchecked.append(
                f"the cuts and the master, at {counted(len(known.without_values), 'solution')} "
                f"whose values only {type(known.problem).__name__}.values could give"
            )
        sources = Counter(one.source for one in known.all)
        found = ", ".join(f"{count:,} from {source}" for source, count in sources.items())
        return AuditReport(
            faults=notebook.faults,
            exhaustive=self._exhaustive,
            solutions=len(known.all),
            cuts=len(self._file),
            best=None if (best := known.best()) is None else best.objective,
            checked=(f"feasible solutions: {found or 'none'}", *notebook.checked),
            unchecked=tuple(notebook.unchecked),
            inconclusive=None if notebook.faults else self._too_little(),
        )

    def _too_little(self) -> str | None:
        """Why the absence of faults says next to nothing, if it does."""
        known = self._known.all
        # A monolith is not expected to take cuts: its bound is what there is to test.
        whole = self._job.problem.settings.preset in MONOLITHS
        if not known and self._known.without_values:
            owner = type(self._job.problem).__name__
            return f"no solution is a known point of the master; define {owner}.values"
        if not known:
            lack = "there was no feasible solution to test with"
        elif not self._file and not (whole and self._runs.results[RUN].bound is not None):
            lack = "there was no cut to test"
        elif self._exhaustive:
            return None
        elif all(one.source == RUN for one in known):
            lack = "there was no solution to test with but the run's own"
        elif len(known) < AUDIT.fewest_solutions:
            lack = f"there {'was' if len(known) == 1 else 'were'} only "
            lack += f"{counted(len(known), 'solution')} to test with"
        else:
            return None
        if self._exhaustive or not self._cut_short:
            more = "" if self._exhaustive else "more samples or "
            return f"{lack}; try {more}another instance"
        return f"{lack}; try a longer time limit or a smaller instance"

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

    def _examine(self, stages: Stages) -> None:
        job, known, ledger, notebook = self._job, self._known, self._ledger, self._notebook
        samples, independent, run = self._samples, known.best_first(), self._runs.results[RUN]
        candidates = self._candidates[:: len(self._candidates) // samples + 1]
        survey = Survey(job, self._runs.other_masters(), candidates, known, ledger, notebook)
        survey.explore(samples, run.objective if run.status is Status.OPTIMAL else None, stages)
        self._exhaustive, leads = survey.exhaustive, survey.leads
        with stages.share(SHARES.provoking_conflicts, "provoking conflicts") as budget:
            provoker = Provoker(job, leads, known, self._file, notebook)
            provoker.provoke(samples, survey.region is not None, budget)
        survey.aim_at(self._file.distinct(), samples, stages)
        with stages.share(SHARES.testing_cuts, "holding the cuts against the solutions") as budget:
            self._file.check(known, lambda point: leads.excused_at(point, budget))
        self._file.summarise(known, job.generators)
        check_bounds(self._runs.results, known, notebook)
        check_resolution(known, notebook)
        with stages.share(SHARES.pricing_solutions, "pricing solutions in the master") as budget:
            most = AUDIT.prices_per_sample * samples
            check_relaxation(job.master, known, most, budget, notebook, self._exhaustive)
        self._question_the_subproblem(independent, leads, stages)

    def _question_the_subproblem(
        self, independent: list[Known], leads: Leads, stages: Stages
    ) -> None:
        """``independent`` are the solutions that were known before the audit's own search."""
        job, known, ledger, notebook = self._job, self._known, self._ledger, self._notebook
        samples = self._samples
        tasks = samples // AUDIT.samples_per_task + 1
        with stages.share(
            SHARES.questioning_the_subproblem, "questioning the subproblem"
        ) as budget:
            ledger.check_proofs(tasks, leads, budget)
            further = known.all[len(independent) :][:samples]
            ledger.check_against(known, independent + further, budget)
        if declares_alike(job.subproblem, settings := job.problem.settings):
            with stages.share(SHARES.comparing_keys, "comparing keys that are alike") as budget:
                label = labeller(job.subproblem, settings)
                ledger.check_alike_keys(label, tasks, leads, budget)
        if structures_of(job.subproblem):
            with stages.share(SHARES.testing_relaxations, "testing relaxations") as budget:
                check_structures(job.subproblem, ledger, tasks, budget, notebook)
        if may_price(job.subproblem) and isinstance(job.master, PyomoMaster):
            with stages.share(SHARES.testing_pricers, "testing the pricer") as budget:
                structure = Structure(job.master._matrix, job.subproblem)
                check_pricers(structure, ledger, tasks, budget, notebook)
        if is_ordered(job.subproblem):
            with stages.share(SHARES.testing_monotonicity, "testing monotonicity") as budget:
                most = samples // AUDIT.samples_per_side_search + 1
                ledger.check_monotonicity(most, leads, budget)
