"""Asks a master that has no rows to show whether it allows a point."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from lbbd_core._errors import InvalidSolution
from lbbd_core._masters.solvers.offered import offering
from lbbd_core._model.algebra import Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.master import Search, Verdict
from lbbd_core._model.problem import Problem
from lbbd_core._model.subproblem import Outcome, Subproblem, Task
from lbbd_core._run.job import Job
from lbbd_core._workers.threads import in_thread


def forbids(job: Job, values: Mapping[Var, float], budget: Budget) -> bool:
    """Whether ``price`` refuses the values, or a fresh master that cuts hold to them is infeasible.

    That may be slow, so it is asked only before something is blamed. A master that runs out of
    time has not shown that the blame is fair.
    """
    try:
        if job.master.price(values) is not None:
            return False
    except InvalidSolution:
        return True
    except LookupError:  # it was written for a whole solution's values
        pass
    if budget.expired():
        return True
    worst = job.problem.sense.worst
    try:
        with offering(job.configuration.registry.solvers):
            master = job.problem.master()
        for var, value in values.items():
            master.add_cut(var >= value)
            master.add_cut(var <= value)
        search = _Idle(job.problem, job.subproblem, budget, worst)
        result = in_thread(lambda: master.solve(search)).result()
    except Exception:  # it takes no such cuts, or has found a point
        return False
    return result.candidate is None and (result.bound == worst or budget.expired())


@dataclass(frozen=True)
class _Idle:
    """A ``Search`` without a run. It ends at the first point that the master wants checked."""

    problem: Problem[Any]
    subproblem: Subproblem
    budget: Budget
    cutoff: float
    incumbent: None = None
    last_failed: None = None
    resolution: float = 0.0
    seconds: float = 0.0

    def check(self, candidate: Candidate) -> NoReturn:
        raise LookupError("the master has a point")

    def suggest(self, candidate: Candidate, seconds: float | None = None) -> Verdict:
        return Verdict(False, (), {})

    def probe(self, task: Task, seconds: float) -> Outcome:
        return Outcome.unknown()

    def restricted(self) -> Search:
        return self

    def _ignore(self, *arguments: Any, **keywords: Any) -> None:
        pass

    check_parts = separate = offer = report_bound = report_tree = pause = _ignore
