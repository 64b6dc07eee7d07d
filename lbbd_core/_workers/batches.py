"""What a worker is asked: one task, or many small ones that travel together."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from lbbd_core._model.budget import Budget
from lbbd_core._model.subproblem import Outcome, Subproblem, Task
from lbbd_core._workers.threads import apart


@dataclass(frozen=True, eq=False)
class Batch:
    tasks: tuple[Task, ...]
    slot: int
    """Batches with one slot go to one worker, for as long as it lives."""

    def __str__(self) -> str:
        more = len(self.tasks) - 1
        return f"{self.tasks[0]}, or one of the {more} sent with it" if more else str(self.tasks[0])


def answer(subproblem: Subproblem, question: Task | Batch, budget: Budget) -> Any:
    """An outcome for a task, and a list of them for a batch."""
    if isinstance(question, Batch):
        return apart(
            lambda: [
                Outcome.unknown() if budget.expired() else answer(subproblem, task, budget)
                for task in question.tasks
            ]
        )
    if question.relaxed:
        return subproblem.relaxation(question, budget) or Outcome.unknown()  # type: ignore[attr-defined]
    return subproblem.solve(question, budget)
