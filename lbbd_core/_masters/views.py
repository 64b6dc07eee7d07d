"""What a master needs to give another master a changed view of its own ``Search``."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lbbd_core._model.algebra import Cut
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate, Incumbent
from lbbd_core._model.master import Search, Verdict
from lbbd_core._model.subproblem import Outcome, Task

Parts = Sequence[tuple[Any, Candidate]]


def undecided(verdict: Verdict | None) -> bool:
    return verdict is not None and not verdict.accepted and not verdict.cuts


def report_tree(search: Search, nodes: int | None, root_bound: float | None = None) -> None:
    """A plugin may give a master a ``Search`` of its own, which need not have this method."""
    if (report := getattr(search, "report_tree", None)) is not None:
        report(nodes, root_bound)


class View:
    """A ``Search`` that passes everything on to ``outer``, and whose budget can be stopped by
    itself. It calls ``pause`` wherever a master turns to its run."""

    def __init__(self, outer: Search, budget: Budget | None = None) -> None:
        self.outer = outer
        self.problem, self.subproblem = outer.problem, outer.subproblem
        self.resolution = outer.resolution
        budget = budget or outer.budget
        self.budget = replace(budget, _signal=budget._signal.child())

    def stop(self) -> None:
        """Let this view's budget expire, while the run goes on."""
        self.budget._signal.raised = True

    @property
    def seconds(self) -> float:
        return self.outer.seconds

    @property
    def incumbent(self) -> Incumbent | None:
        return self.outer.incumbent

    @property
    def last_failed(self) -> Candidate | None:
        return self.outer.last_failed

    @property
    def cutoff(self) -> float:
        self.pause()
        return self.outer.cutoff

    def check(self, candidate: Candidate) -> Verdict:
        self.pause()
        return self.outer.check(candidate)

    def suggest(self, candidate: Candidate, seconds: float | None = None) -> Verdict:
        self.pause()
        return self.outer.suggest(candidate, seconds)

    def check_parts(self, parts: Parts, seconds: float = math.inf) -> None:
        self.pause()
        self.outer.check_parts(parts, seconds)

    def probe(self, task: Task, seconds: float) -> Outcome:
        return self.outer.probe(task, seconds)

    def separate(self, point: Candidate) -> tuple[list[Cut], float] | None:
        return self.outer.separate(point)

    def offer(self, solution: Any, source: str | None = None) -> None:
        self.outer.offer(solution, source)

    def report_bound(self, bound: float, source: str | None = None) -> None:
        self.outer.report_bound(bound, source)
        self.pause()

    def report_tree(self, nodes: int | None, root_bound: float | None = None) -> None:
        report_tree(self.outer, nodes, root_bound)

    def pause(self) -> None:
        self.outer.pause()

    def restricted(self) -> Search:
        return View(self.outer.restricted(), self.budget)
