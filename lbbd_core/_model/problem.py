"""The definition that ties a master, a subproblem and cuts into one problem."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar, Generic, SupportsFloat, TypeVar, cast

import yaml
from pydantic import BaseModel, ConfigDict

from lbbd_core._errors import InputError, InvalidSolution, explain
from lbbd_core._model.algebra import Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate, DerivedValues
from lbbd_core._model.enums import Sense
from lbbd_core._model.master import Master
from lbbd_core._model.settings import Settings
from lbbd_core._model.subproblem import Subproblem
from lbbd_core.files import read_document

InstanceT = TypeVar("InstanceT")


class NoOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Problem(ABC, Generic[InstanceT]):
    """One instance of a problem, with the settings of one run.

    A solution is whatever the problem likes, as long as JSON can hold it. The first line of the
    class's docstring is its description in ``lbbd list``.
    """

    name: ClassVar[str]
    sense: ClassVar[Sense] = Sense.MIN

    Instance: ClassVar[type[BaseModel] | None] = None
    """The model of an instance, if it has one. It reads files, and mappings from Python."""

    Options: ClassVar[type[BaseModel]] = NoOptions
    """The model of the ``options`` setting."""

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    """Named bundles of settings. The first is the default."""

    cut_generators: ClassVar[tuple[type[Any], ...]] = ()
    """The problem's own CutGenerator classes."""

    models: ClassVar[tuple[str, ...]] = ()
    """The values that ``master.model`` may take. The first is the default."""

    relaxations: ClassVar[tuple[str, ...]] = ()
    """The values that ``master.relaxation`` may take. The first is the default."""

    def __init__(self, instance: InstanceT, settings: Settings) -> None:
        self.instance = instance
        self.settings = settings
        self.options: Any = self.Options.model_validate(settings.options)

    @classmethod
    def read(cls, path: Path, options: Any) -> InstanceT:
        """Read an instance, or raise an InputError that names the place and the cause.

        By default it is a YAML or JSON file that fits ``Instance``.
        """
        if cls.Instance is None:
            raise InputError(f"{cls.__name__} reads no files: give it `Instance` or `read`", path)
        return cast(InstanceT, read_document(path).validate(cls.Instance))

    @classmethod
    def files_beside(cls, path: Path) -> Iterable[Path]:
        """The other files in the same folder that ``read`` takes with this one. A study sends them
        to its workers, and repeats its runs when they change."""
        return ()

    def master(self) -> Master:
        """By default, a ``PyomoMaster`` on what the problem's method ``model()`` returns, with the
        rows of a ready subproblem and of the subproblem's relaxations added."""
        from lbbd_core._masters.default import default_master

        return default_master(self)

    @abstractmethod
    def subproblem(self) -> Subproblem: ...

    def assemble(self, candidate: Candidate, parts: Mapping[Any, Any]) -> Any:
        """Join the tasks' solutions, given by key, into a solution of the whole problem.

        This is tried whenever every task has a solution, even one worse than the master assumed.
        Return None if they make no solution together. By default the solution is ``parts``.
        """
        return dict(parts)

    @abstractmethod
    def check(self, solution: Any) -> SupportsFloat:
        """Return a solution's objective, or raise InvalidSolution. Share no code with the solvers:
        every incumbent passes through here, and so does ``lbbd verify``."""

    def values(self, solution: Any) -> Mapping[Var, float]:
        """A checked solution as a point of the master, for warm starts and for checking cuts.

        Give every variable that a cut may name; those left out count as 0.

        By default, a solution that the run assembles has the values of its candidate, with the
        tasks' true values as estimates, and any other solution has none.
        """
        return DerivedValues()

    def resolution(self) -> float:
        """A step that divides every solution's objective, such as 1 for whole numbers, or 0 if
        there is none. Bounds are rounded to it."""
        return 0.0

    def why_infeasible(self) -> str | None:
        """A reason that proves the instance infeasible, if a quick look finds one."""
        return None

    def explain_infeasibility(self, budget: Budget) -> str | None:
        """Called after a run has proven the instance infeasible: what the user could change. It may
        solve other instances within the budget, and its answer goes to the result's message."""
        return None

    def first_solution(self, budget: Budget) -> Any:
        """A quick solution to start from, such as a greedy one, or None. It is checked."""
        return None

    def adapt_start(self, solution: Any) -> Any:
        """The solution of an earlier run, with the figures that it states worked out again.

        ``start`` may come from an instance with other costs or demands. Override this where a
        solution holds totals beside its decisions, or can be repaired. It is called only for a
        start that fails ``check`` as it is, and what it returns is checked in its place. Raise
        InvalidSolution to refuse the start, or BeyondRepair to have the run go on without it.
        """
        return solution

    @classmethod
    def options_from_start(cls, options: Any, solution: Any) -> Mapping[str, Any]:
        """Further options that follow from the start, such as the assignment that a new plan should
        stay close to. Results record them, so that they can be verified without the start."""
        return {}

    @classmethod
    def solution_in_file(cls, path: Path) -> Any:
        """A solution from a file of the problem's own, for ``start`` and ``verify``. None means
        that the file is no such one, and is to be read as a result."""
        return None

    def whole_model(self) -> tuple[Any, Callable[[Any], Any]] | None:
        """One model of the whole problem (Pyomo, CP-SAT or a ``LinearProgram``), and a function
        that makes a solution of a ``Candidate`` or of the CP-SAT solver. It gives the problem the
        preset ``whole``."""
        return None

    def why_whole(self) -> str | None:
        """A reason not to decompose this instance. The run says it, and solves the whole model."""
        return None

    def describe(self, solution: Any) -> Iterable[str]:
        """A solution as lines of plain text."""
        text = yaml.safe_dump(
            solution, default_flow_style=None, sort_keys=False, allow_unicode=True
        )
        return text.splitlines()

    def scenario_facts(self, solution: Any) -> Mapping[str, str]:
        """A few facts about a solution, each under its heading, for a study of scenarios."""
        return {}


def presets_of(problem: type[Problem[Any]]) -> Mapping[str, Mapping[str, Any]]:
    """With ``whole`` last, if the problem has a whole model and no other use for the word."""
    named = "whole" in (*(problem.presets or ()), *problem.models)
    method = problem.whole_model
    ours = inspect.isfunction(method) and len(inspect.signature(method).parameters) == 1
    if named or method is Problem.whole_model or not ours:
        return problem.presets or {}
    return {**(problem.presets or {}), "whole": {"master": {"model": "whole"}}}


def checked_objective(problem: Problem[Any], solution: Any) -> float:
    """The problem's check, on a solution from outside, which may have any shape."""
    with reading_a_solution():
        return float(problem.check(solution))


@contextmanager
def reading_a_solution() -> Iterator[None]:
    """Code that trips over the shape of a solution has found it invalid."""
    try:
        yield
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InvalidSolution(f"the solution is malformed: {explain(error)}") from error
