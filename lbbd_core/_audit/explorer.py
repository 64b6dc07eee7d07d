"""Completes assignments that no run proposed, for more solutions and for tasks that fail."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from random import Random
from typing import Any

from lbbd_core._audit.known import KnownSolutions
from lbbd_core._audit.ledger import Ledger
from lbbd_core._audit.relaxation import proposal
from lbbd_core._audit.report import Notebook, counted
from lbbd_core._audit.space import Assignment, Space
from lbbd_core._errors import InvalidSolution, explain
from lbbd_core._model.algebra import Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.enums import Status
from lbbd_core._model.subproblem import Outcome, Task
from lbbd_core._run.job import Job

MOST_ENUMERATED = 70_000


@dataclass(frozen=True)
class Lead:
    """A task with a proof, and the point with the fewest infeasible tasks that holds it."""

    task: Task
    outcome: Outcome
    point: Candidate
    failures: int


class _Watched(Candidate):
    """Notes which families of variables are read. ``*`` stands for all."""

    def __init__(self, values: Mapping[Var, float]) -> None:
        super().__init__(values)
        self.read: set[str] = set()

    def __getitem__(self, var: Var) -> float:
        self.read.add(var.name)
        return super().__getitem__(var)

    def __contains__(self, var: Any) -> bool:
        self.read.add(var.name)
        return super().__contains__(var)

    def __iter__(self) -> Iterator[Var]:
        self.read.add("*")
        return super().__iter__()

    def chosen(self, family: Var) -> list[Any]:
        self.read.add(family.name)
        return super().chosen(family)

    def groups(self, family: Var) -> dict[Any, tuple[Any, ...]]:
        self.read.add(family.name)
        return super().groups(family)


class Explorer:
    def __init__(self, job: Job, space: Space, ledger: Ledger, known: KnownSolutions) -> None:
        self.leads: dict[Task, Lead] = {}
        self._job = job
        self._space = space
        self._ledger = ledger
        self._known = known
        self._settled: dict[Assignment, bool] = {}
        self._read: set[str] = set()
        self._crash: str | None = None
        for one in known.all:
            space.learn(one.point)

    def proposal(self, point: Candidate, budget: Budget) -> Candidate | None:
        """The point's items, with the other variables as the master would set them."""
        fixed = {var: point[var] for var in self._space.key_of}
        return proposal(self._job.master, fixed, budget)

    def complete(self, point: Candidate, source: str, budget: Budget) -> bool:
        """Make a solution of a point if it has one. Return whether that question is settled."""
        watched = _Watched(point)
        try:
            tasks = [Task(task.key, task.items) for task in self._job.subproblem.split(watched)]
            outcomes = {task: self._ledger.solve(task, budget) for task in tasks}
            failures = sum(o.status is Status.INFEASIBLE for o in outcomes.values())
            for task, outcome in outcomes.items():
                proven = outcome.status is Status.INFEASIBLE or outcome.bound is not None
                if proven and (task not in self.leads or failures < self.leads[task].failures):
                    self.leads[task] = Lead(task, outcome, point, failures)
            if not all(outcome.found for outcome in outcomes.values()):
                return failures > 0
            parts = {task.key: outcome.solution for task, outcome in outcomes.items()}
            solution = self._job.problem.assemble(watched, parts)
            if solution is not None and (new := self._known.add(solution, source)):
                self._space.learn(new.point)
            return all(o.value is None or o.value == o.bound for o in outcomes.values())
        except InvalidSolution:
            return True
        except Exception as error:  # the author's code may count on the master's constraints
            self._crash = explain(error)
            return False
        finally:
            self._read |= watched.read - self._space.families

    def _visit(self, assignment: Assignment, near: Candidate, source: str, budget: Budget) -> bool:
        if assignment not in self._settled:
            items = self._space.key_of
            others = {var: value for var, value in near.items() if var not in items}
            point = Candidate({var: 1 for var in items if var in assignment} | others)
            self._settled[assignment] = self.complete(point, source, budget)
            if self._read and (proposed := self.proposal(point, budget)) is not None:
                self.complete(proposed, source, budget)
        return self._settled[assignment]

    def walk(self, candidates: list[Candidate], steps: int, budget: Budget) -> int:
        """Try neighbours of candidates, and of solutions as they are found. Return how many."""
        random, before = Random(budget.seed), len(self._settled)
        starts = [*candidates, *(one.point for one in self._known.all)] or [Candidate({})]
        for _ in range(3 * steps):
            if budget.expired() or len(self._settled) - before >= steps:
                break
            onward = self._known.all and random.random() < 0.6
            near = random.choice(self._known.all).point if onward else random.choice(starts)
            assignment = self._space.assignment(near)
            for _ in range(random.choice((1, 1, 2, 3))):
                assignment = self._space.neighbour(assignment, random)
            self._visit(assignment, near, "a neighbour", budget)
        return len(self._settled) - before

    def enumerate(self, budget: Budget, notebook: Notebook) -> bool:
        """Try every assignment, if there are few. Return whether no solution can be missing."""
        space, shape, unsettled = self._space, None, 0
        if not self._known.all:
            space.may_omit = True  # no solution says otherwise
        near = self._known.all[0].point if self._known.all else Candidate({})
        while shape != space.shape:
            shape, size, unsettled = space.shape, space.size(), 0
            if size > MOST_ENUMERATED:
                notebook.unchecked.append(
                    f"every solution: there are more than {MOST_ENUMERATED:,} assignments; "
                    "audit a tiny instance as well"
                )
                return False
            for done, assignment in enumerate(space.everything()):
                if budget.expired():
                    cause = f"time ran out after {done:,} of {size:,} assignments"
                    notebook.unchecked.append(f"every solution: {cause}")
                    return False
                unsettled += not self._visit(assignment, near, "enumeration", budget)
            for one in self._known.all[:: len(self._known.all) // 10 + 1]:
                for assignment in space.flips(space.assignment(one.point)):
                    self._visit(assignment, one.point, "enumeration", budget)
        notebook.checked.append(f"all {size:,} ways to give each item to {shape}")
        gaps = []
        if unsettled:
            crash = f" (the last error: {self._crash})" if self._crash else ""
            gaps.append(f"{counted(unsettled, 'assignment')} could not be decided{crash}")
        if not space.has_every_task:
            gaps.append("there may be tasks besides those seen, which the master does not list")
        if self._read:
            names = "other variables" if "*" in self._read else ", ".join(sorted(self._read))
            gaps.append(f"split or assemble also read {names}, of which few values were tried")
        notebook.unchecked += [f"every solution: {gap}" for gap in gaps]
        return not gaps
