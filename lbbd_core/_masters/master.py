"""The ready master: an author writes a Pyomo model, and this does the rest."""

from __future__ import annotations

import importlib
import math
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

from lbbd_core._errors import InvalidSolution, RunError
from lbbd_core._linear.conditioning import refuse_big_ms, refuse_hidden_terms
from lbbd_core._linear.matrix import Matrix, Row, read_model, read_program
from lbbd_core._linear.pyomo.garbage import collector_paused
from lbbd_core._masters.solvers.base import Session, Solved, Solver
from lbbd_core._masters.solvers.choice import Choice, choose, plain_choice
from lbbd_core._masters.solvers.second_opinion import confirms_infeasibility
from lbbd_core._model.algebra import Cut, Domain, Var
from lbbd_core._model.bounds import Limits, limits_of, narrowed
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.master import Master, MasterResult, Search
from lbbd_core._model.problem import Problem
from lbbd_core._model.program import LinearProgram
from lbbd_core._model.settings import Bound
from lbbd_core._tolerances import DROP_TOLERANCE, FEASIBILITY, LOOSE_GAP


class PyomoMaster(Master):
    """A master from ``build``, which returns a linear Pyomo model with one objective, or a
    ``LinearProgram``. ``bound`` is a proven one on the objective, which a run then has even if it
    ends while the model is being built.

    ``provers`` and ``heuristics`` are functions that each make a further ``Master``, which then
    races beside this one under ``auto``. Only a prover's bounds count.

    Some solvers also read two Pyomo suffixes: ``model.priority`` (variables to branch on first,
    highest first) and ``model.lazy`` (constraints to keep out of the LP until they are broken).
    """

    _first_bound: float | None = None
    _defers_exact_tasks = False
    _further_masters: tuple[tuple[Callable[[], Master], bool], ...] = ()
    """The function that makes each, and whether it proves."""

    def __init__(
        self,
        problem: Problem[Any],
        build: Callable[[], Any],
        *,
        bound: float | None = None,
        provers: Iterable[Callable[[], Master]] = (),
        heuristics: Iterable[Callable[[], Master]] = (),
    ) -> None:
        if not callable(build):
            raise RunError(
                f"{type(problem).__name__}.master must give PyomoMaster a function that builds the "
                f"model, not a {type(build).__name__}; leave out the call's brackets"
            )
        self._problem = problem
        self._build, self._first_bound = build, bound
        self._further_masters = (
            *((make, True) for make in provers),
            *((make, False) for make in heuristics),
        )
        if not all(callable(make) for make, _ in self._further_masters):
            raise RunError(
                f"{type(problem).__name__}.master must give PyomoMaster functions that make its "
                "provers and heuristics, such as `lambda: MyMaster(self)`"
            )
        self._choice = choose(problem.settings)
        self._check_improving = problem.settings.master.check_improving
        self._cut_rows: list[Row] = []
        self._new_rows: list[Row] = []
        self._lazy_cuts = False
        self._bounds: Mapping[str, Bound] = {}

    def load(self, notify: Callable[[str], None]) -> None:
        importlib.import_module("lbbd_core._linear.pyomo.reader")
        self._choice.solver._load(notify)

    def add_cut(self, cut: Cut) -> None:
        matrix, solver = self._matrix, self._choice.solver
        if not cut.terms:
            matrix.contradictory |= cut.excludes({})
        elif row := matrix._exact_row(cut) if solver._verifies else matrix._solver_row(cut):
            row = replace(row, lazy=self._lazy_cuts)
            refuse_big_ms([row], matrix.domains, solver.big_m_limit)
            refuse_hidden_terms([row], matrix.domains, solver._overlooked)
            self._cut_rows.append(row)
            self._new_rows.append(row)
            if "_solver" in vars(self):
                self._solver._rows_arrived()

    def solve(self, search: Search) -> MasterResult:
        return self._run(search, lambda session: self._solver.solve(session))

    def branch_and_check(self, search: Search) -> MasterResult:
        result = self._run(search, lambda session: self._solver.branch_and_check(session))
        if result.candidate is not None and not self._matrix.keys:
            search.check(result.candidate)
        return result

    def domain(self, var: Var) -> Domain:
        return self._matrix.domains[self._matrix.column(var)]

    def price(self, values: Mapping[Var, float]) -> float | None:
        from lbbd_core._masters.solvers.highs import complete

        matrix = self._matrix
        for var, value in values.items():
            try:
                lower, upper, _ = self.domain(var) if value else Domain()
            except RunError as error:
                raise InvalidSolution(str(error)) from None
            if not lower - FEASIBILITY <= value <= upper + FEASIBILITY:
                raise InvalidSolution(f"{var} = {value:.12g} is outside its bounds")
        pinned = matrix.pinned(values)
        for row in matrix.rows:
            if all(column in pinned for column in row.columns) and not row.holds(pinned):
                raise InvalidSolution(f"it breaks {row.name}")
        point = None if matrix.contradictory else complete(matrix, pinned, Budget())
        if point is None:
            raise InvalidSolution("the master's other variables have no values that go with it")
        return matrix.from_solver(matrix.objective(point))

    def _impose(self, bounds: Mapping[str, Bound]) -> Limits:
        """The further masters know nothing of the bounds, and are left out."""
        self._bounds, self._further_masters = bounds, ()
        vars(self).pop("_matrix", None)
        return limits_of(bounds, self._matrix.keys)

    def _objective_at(self, candidate: Candidate) -> float:
        matrix = self._matrix
        paid = (cost * candidate[matrix.keys[c]] for c, cost in matrix.own_costs.items())
        return math.fsum(paid) + matrix.from_solver(0.0)

    def _narrowed(self, domains: dict[Var, Domain]) -> dict[Var, Domain]:
        limits = limits_of(self._bounds, domains) if self._bounds else {}
        return domains | {var: narrowed(domains[var], *ends) for var, ends in limits.items()}

    def _variant(
        self, solver: str | None, matrix: Matrix, check_improving: bool = True, lazy: bool = False
    ) -> PyomoMaster:
        """This master without its cuts, on another matrix and perhaps another solver."""
        variant = copy(self)
        vars(variant).pop("_solver", None)
        variant._matrix, variant._lazy_cuts = matrix, lazy
        variant._cut_rows, variant._new_rows = [], []
        variant._choice = self._choice if solver is None else plain_choice(solver)
        variant._check_improving &= check_improving
        return variant

    def _verifying(self, matrix: Matrix | None = None) -> PyomoMaster:
        """This master without its cuts, on the tree that takes no solver at its word."""
        from lbbd_core._masters.solvers.verified import Verified

        variant = self._variant(None, (matrix or self._matrix).uncapped())
        variant._choice = Choice(Verified, {}, proves=True)
        variant._matrix.noise, variant._matrix._zero = 0.0, DROP_TOLERANCE
        return variant

    def _run(self, search: Search, solve: Callable[[Session], Solved]) -> MasterResult:
        matrix = self._matrix
        session = Session(matrix, search, self._check_improving, self._choice.proves)
        session._defers_exact_tasks = self._defers_exact_tasks
        if matrix.contradictory:
            solved = Solved(math.inf, finished=True)
        elif not matrix.keys:
            solved = Solved(0.0, (), finished=True)
        else:
            solved = solve(session)
        if session.error is not None:
            raise session.error
        if not isinstance(solved, Solved):
            raise RunError(f"{self._choice.solver.__name__} returned {solved!r}, and no Solved")
        point, finished, bound = solved.point, solved.finished, solved.bound
        if finished and point is not None and not session.stopped and matrix.pays_a_cap(point):
            del self._solver
            self._matrix, self._new_rows = matrix.uncapped(), list(self._cut_rows)
            return self._run(search, solve)
        candidate = None if point is None else matrix.candidate(point)
        if not session.proves:
            return MasterResult(None, candidate)
        # A gap among the solver's options also ends in "optimal".
        reached = min(math.inf if point is None else matrix.objective(point), session.cutoff())
        finished &= bound == math.inf or reached - bound <= LOOSE_GAP * max(1.0, abs(reached))
        if bound == math.inf and not matrix.contradictory:
            solver = self._choice.solver
            if not confirms_infeasibility(solver, matrix, self._cut_rows, search.budget):
                return MasterResult()
        return MasterResult(matrix.from_solver(bound - matrix.noise), candidate, finished)

    @cached_property
    @collector_paused()
    def _matrix(self) -> Matrix:
        model = self._model = self._build()  # kept, or its rows lose their names
        if isinstance(model, LinearProgram):
            sign = self._problem.sense.value
            matrix = read_program(model, self._problem.resolution(), sign, self._narrowed)
        else:
            from lbbd_core._linear.pyomo.components import refuse_unless_model

            refuse_unless_model(model, _name_of(self._build, self._problem))
            matrix = read_model(model, self._problem.resolution(), self._narrowed)
        if matrix.sign != self._problem.sense.value:
            raise RunError(
                f"the master's objective goes the other way than {type(self._problem).__name__}"
                f".sense, which is Sense.{self._problem.sense.name}"
            )
        return matrix

    @cached_property
    def _solver(self) -> Solver:
        matrix, solver = self._matrix, self._choice.solver
        refuse_big_ms(matrix.big_m_rows, matrix.domains, solver.big_m_limit)
        refuse_hidden_terms(matrix.rows, matrix.domains, solver._overlooked)
        made = solver(matrix, self._choice.options)
        self._new_rows[:0] = made.new_rows
        made.new_rows = self._new_rows
        return made


def _name_of(build: Callable[[], Any], problem: Problem[Any]) -> str:
    name = getattr(getattr(build, "func", build), "__qualname__", "<").rpartition("<locals>.")[2]
    return f"the model builder of {type(problem).__name__}.master" if "<" in name else name
