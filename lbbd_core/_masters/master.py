"""The ready master: an author writes a Pyomo model, and this does the rest."""

from __future__ import annotations

import importlib
import json
import math
import shutil
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from lbbd_core._errors import InputError, InvalidSolution, RunError, unknown_name
from lbbd_core._masters.solver import Session, Solved, Solver
from lbbd_core._model.algebra import TOLERANCE, Cut, Domain, Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.master import Master, MasterResult, Search
from lbbd_core._model.problem import Problem

if TYPE_CHECKING:
    from lbbd_core._masters.matrix import Matrix

SOLVERS = {"highs": "Highs", "scip": "Scip", "cbc": "Cbc", "cpsat": "CpSat"}


class PyomoMaster(Master):
    """A master from ``build``, which returns a linear Pyomo model with one objective.

    SCIP also reads two optional Pyomo suffixes: ``model.priority`` (variables to branch on first,
    highest first) and ``model.lazy`` (constraints to keep out of the LP until they are broken).
    """

    def __init__(self, problem: Problem[Any], build: Callable[[], Any]) -> None:
        if not callable(build):
            raise RunError(
                f"{type(problem).__name__}.master must give PyomoMaster a function that builds the "
                f"model, not a {type(build).__name__}; leave out the call's brackets"
            )
        self._problem = problem
        self._build = build
        settings = problem.settings
        in_tree = settings.engine == "branch-and-check"
        self._name = settings.master.solver or ("scip" if in_tree else "highs")
        self._options = {key: _typed(value) for key, value in settings.master.options.items()}
        _refuse_unusable(self._name, in_tree)
        for key, value in self._options.items():
            if self._name in SOLVERS and not _solver_class(self._name).accepts(key, value):
                cause = f"{self._name} has no such option, or does not take {value!r} for it"
                raise InputError(cause, place=f"setting master.options.{key}")

    def load(self, notify: Callable[[str], None]) -> None:
        self._factory()

    def add_cut(self, cut: Cut) -> None:
        if cut.terms:
            self._solver.new_rows.append(self._matrix.cut_row(cut))
        elif cut.excludes({}):
            self._matrix.contradictory = True

    def solve(self, search: Search) -> MasterResult:
        return self._run(search, lambda session: self._solver.solve(session))

    def branch_and_check(self, search: Search) -> MasterResult:
        solver: Any = self._solver
        result = self._run(search, solver.branch_and_check)
        if result.candidate is not None and not self._matrix.keys:
            search.check(result.candidate)
        return result

    def domain(self, var: Var) -> Domain:
        return self._matrix.domains[self._matrix.column(var)]

    def price(self, values: Mapping[Var, float]) -> float | None:
        from lbbd_core._masters.highs import complete

        matrix = self._matrix
        for var, value in values.items():
            try:
                lower, upper, _ = self.domain(var) if value else Domain()
            except RunError as error:
                raise InvalidSolution(str(error)) from None
            if not lower - TOLERANCE <= value <= upper + TOLERANCE:
                raise InvalidSolution(f"{var} = {value:.12g} is outside its bounds")
        pinned = matrix.pinned(values)
        for row in matrix.rows:
            if all(column in pinned for column in row.columns) and not row.holds(pinned):
                raise InvalidSolution(f"it breaks {row.name}")
        point = None if matrix.contradictory else complete(matrix, pinned, Budget())
        if point is None:
            raise InvalidSolution("the master's other variables have no values that go with it")
        return matrix.from_solver(matrix.objective(point))

    def _run(self, search: Search, solve: Callable[[Session], Solved]) -> MasterResult:
        matrix = self._matrix
        session = Session(matrix, search, self._problem.settings.master.check_improving)
        if matrix.contradictory:
            solved = Solved(math.inf, finished=True)
        elif not matrix.keys:
            solved = Solved(0.0, (), finished=True)
        else:
            solved = solve(session)
        if session.error is not None:
            raise session.error
        if solved.point is None:
            return MasterResult(matrix.from_solver(solved.bound), None, solved.finished)
        # A gap among the solver's options also ends in "optimal".
        reached = min(matrix.objective(solved.point), session.cutoff())
        finished = solved.finished and reached - solved.bound <= 1e-5 * max(1.0, abs(reached))
        return MasterResult(
            matrix.from_solver(solved.bound), matrix.candidate(solved.point), finished
        )

    @cached_property
    def _matrix(self) -> Matrix:
        from lbbd_core._masters.components import refuse_unless_model
        from lbbd_core._masters.reader import read_model

        model = self._build()
        refuse_unless_model(model, _name_of(self._build, self._problem))
        matrix = read_model(model, self._problem.resolution())
        if matrix.sign != self._problem.sense.value:
            raise RunError(
                f"the master's objective goes the other way than {type(self._problem).__name__}"
                f".sense, which is Sense.{self._problem.sense.name}"
            )
        return matrix

    @cached_property
    def _solver(self) -> Solver:
        return self._factory()(self._matrix, self._options)

    def _factory(self) -> Callable[[Matrix, Mapping[str, Any]], Solver]:
        if self._name in SOLVERS:
            return _solver_class(self._name)
        from lbbd_core._masters.by_name import ByName

        return partial(ByName, name=self._name)


def _solver_class(name: str) -> type[Solver]:
    solver: type[Solver] = getattr(
        importlib.import_module(f"lbbd_core._masters.{name}"), SOLVERS[name]
    )
    return solver


def _refuse_unusable(name: str, in_tree: bool) -> None:
    cause = None
    if name not in SOLVERS:
        from lbbd_core._masters.by_name import is_available, known_names

        if name not in known_names():
            cause = unknown_name("solver", name, {*SOLVERS, *known_names()})
        elif not is_available(name):
            cause = f"Pyomo cannot find the solver {name!r} on this machine"
    elif name == "cbc" and shutil.which("cbc") is None:
        cause = "there is no program `cbc` on the PATH (on Debian: apt install coinor-cbc)"
    if cause is None and in_tree and name != "scip":
        cause = f"branch-and-check needs scip, not {name}; for {name} use `engine: loop`"
    if cause is not None:
        raise InputError(cause, place="setting master.solver")


def _name_of(build: Callable[[], Any], problem: Problem[Any]) -> str:
    name = getattr(getattr(build, "func", build), "__qualname__", "<").rpartition("<locals>.")[2]
    return f"the model builder of {type(problem).__name__}.master" if "<" in name else name


def _typed(value: Any) -> Any:
    """Files and flags give every value as text, and solvers want numbers and truth values."""
    try:
        return json.loads(value) if isinstance(value, str) else value
    except ValueError:
        return value
