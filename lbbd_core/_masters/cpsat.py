"""CP-SAT as the solver of a master whose variables and coefficients are all whole numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ortools.sat.python import cp_model

from lbbd_core._errors import RunError
from lbbd_core._masters.matrix import Matrix, Row
from lbbd_core._masters.solver import Session, Solved, Solver
from lbbd_core._model.algebra import TOLERANCE
from lbbd_core.subproblems._cpsat import run_cpsat


class CpSat(Solver):
    name = "cpsat"
    big_m_limit = math.inf

    def __init__(self, matrix: Matrix, options: Mapping[str, Any]) -> None:
        super().__init__(matrix, options)
        self._model = cp_model.CpModel()
        self._variables = []
        for key, (lower, upper, integer) in zip(matrix.keys, matrix.domains, strict=True):
            if not integer or math.isinf(upper - lower):
                raise RunError(f"a master on CP-SAT needs bounded integers, and {key} is not one")
            self._variables.append(self._model.new_int_var(math.ceil(lower), math.floor(upper), ""))
        self._add_rows(matrix.rows)
        whole = all(abs(cost - round(cost)) <= 1e-14 * abs(cost) for cost in matrix.costs)
        costs = [*map(round, matrix.costs)] if whole else matrix.costs
        self._model.minimize(cp_model.LinearExpr.weighted_sum(self._variables, costs))

    @classmethod
    def accepts(cls, option: str, value: Any) -> bool:
        try:
            setattr(cp_model.CpSolver().parameters, option, value)
        except (AttributeError, TypeError):
            return False
        return True

    def solve(self, session: Session) -> Solved:
        self._add_rows(self.take_new_rows())
        self._model.clear_hints()
        for column, value in session.start().items():
            self._model.add_hint(self._variables[column], round(value))
        interrupt = session.budget._signal.interrupt  # run_cpsat has put its solver on that list

        def on_solution(found: cp_model.CpSolverSolutionCallback) -> None:
            with session.callback(found.stop_search):
                session.improved([*map(found.value, self._variables)])

        def on_bound(bound: float) -> None:
            with session.callback(interrupt):
                session.bounded(bound)

        status, solver = run_cpsat(
            self._model, session.budget, on_solution=on_solution, on_bound=on_bound, **self.options
        )
        if status == cp_model.INFEASIBLE:
            return Solved(math.inf, finished=True)
        if status == cp_model.UNKNOWN:
            return Solved()
        point = [*map(solver.value, self._variables)]
        return Solved(solver.best_objective_bound, point, status == cp_model.OPTIMAL)

    def _add_rows(self, rows: Sequence[Row]) -> None:
        for row in rows:
            if not all(a.is_integer() for a in row.coefficients):
                raise RunError(f"a master on CP-SAT needs whole coefficients, unlike {row.name}")
            variables = [self._variables[column] for column in row.columns]
            total = cp_model.LinearExpr.weighted_sum(variables, [*map(int, row.coefficients)])
            lower = math.ceil(max(row.lower - TOLERANCE, cp_model.INT_MIN))
            upper = math.floor(min(row.upper + TOLERANCE, cp_model.INT_MAX))
            self._model.add_linear_constraint(total, lower, upper)
