"""The interfaces that turn a failed task into cuts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

from lbbd_core._errors import RunError
from lbbd_core._model.algebra import Cut, Domain, Linear, Var
from lbbd_core._model.candidate import Candidate, Incumbent
from lbbd_core._model.problem import Problem
from lbbd_core._model.subproblem import Outcome, Subproblem, Task, Values
from lbbd_core._model.values import departures


@dataclass(frozen=True)
class Conflict:
    """A task proven infeasible, or proven worse than the master assumed.

    After strengthening, ``task`` holds only the items that the proof needs. ``solve`` solves any
    other task through the run's cache, and ``domain`` describes a master variable.

    ``relaxation`` is set where one of the subproblem's relaxations is enough for the proof. The
    outcome is then that relaxation's.
    """

    task: Task
    outcome: Outcome
    candidate: Candidate
    incumbent: Incumbent | None
    subproblem: Subproblem = field(repr=False)
    solve: Callable[[Task], Outcome] = field(repr=False)
    domain: Callable[[Var], Domain] = field(repr=False)
    relaxation: Subproblem | None = field(default=None, repr=False)
    _sizes: tuple[int, int] | None = field(default=None, repr=False, compare=False)
    """If it has been strengthened: its items before and after."""

    @property
    def bound(self) -> float | None:
        """The proven bound on the task's value, or None where the task is infeasible."""
        return self.outcome.bound

    def changes(self) -> Linear:
        """An expression that is 0 wherever the proof applies, and at least 1 elsewhere.

        It counts the task's items that are taken away and, unless the subproblem is monotone,
        the other items that are added. For values, it counts the inputs that become easier.
        """
        return changes_of(self.task, self.relaxation or self.subproblem, self.domain)


def changes_of(task: Task, subproblem: Subproblem, domain: Callable[[Var], Domain]) -> Linear:
    if isinstance(task.items, Values):
        return departures(task.items, domain)
    variables = subproblem.variables(task.key)
    name = type(subproblem).__name__
    if variables is None:
        raise RunError(f"this cut needs {name}.variables(), which is not defined")
    inside = set(task.items)
    if len(inside) < len(task.items) or not inside <= variables.keys():
        raise RunError(f"{name}.variables() has no variable for each item of {task}")
    terms = {variables[item]: -1.0 for item in task.items}
    if not subproblem.monotone:
        terms |= {var: 1.0 for item, var in variables.items() if item not in inside}
    for var in [*terms]:
        try:
            binary = domain(var).binary
        except RunError as error:
            if subproblem._may_lack_variables and terms.pop(var) > 0:
                continue
            raise RunError(f"{name}.variables() gives {var}: {error}") from error
        if not binary:
            raise RunError(f"a no-good cut is valid on binary variables only, not on {var}")
    return Linear(terms, -sum(a for a in terms.values() if a < 0))


class CutGenerator(ABC):
    """Turns a conflict into cuts that no feasible solution breaks.

    Between them, a run's generators must exclude the candidate. The constructor may refuse an
    instance on which the cut is invalid, with an InputError.
    """

    name: ClassVar[str]

    problems: ClassVar[tuple[str, ...]] = ()
    """The names of the problems that it is offered for. Empty means all."""

    uses_incumbent: ClassVar[bool] = False
    """Whether its cuts may also remove solutions that are no better than the incumbent."""

    at_fractional_points: ClassVar[bool] = False
    """Whether it also answers the conflicts of relaxations at points that are not whole."""

    prefers_proofs: ClassVar[bool] = False
    """Whether it cuts from an outcome's ``proof`` wherever there is one. Such a conflict is then
    not strengthened."""

    needs_proofs: ClassVar[bool] = False
    """Whether it makes no cut without a ``proof``. The master then gets none of the binaries that
    no-goods on general integers need."""

    def __init__(self, problem: Problem[Any]) -> None:
        self.problem = problem

    @abstractmethod
    def cuts(self, conflict: Conflict) -> Iterable[Cut]: ...


class Oracle(Protocol):
    """Answers a strengthener's questions about subsets of a conflict's items."""

    def conflicts(self, items: Iterable[Any]) -> bool:
        """Whether these items are proven to cause the same conflict. Out of budget means no."""

    def core(self, items: Iterable[Any]) -> Sequence[Any] | None:
        """The subproblem's own, unchecked, guess at which of these items cause the conflict."""


class Strengthener(ABC):
    """Shrinks a conflict of a monotone subproblem to fewer items.

    It cannot make a cut invalid: a set that the oracle has not confirmed is never used.
    """

    name: ClassVar[str]

    @abstractmethod
    def reduce(self, items: Sequence[Any], oracle: Oracle) -> Sequence[Any]:
        """Return a subset that still conflicts. The least suspect items come first."""
