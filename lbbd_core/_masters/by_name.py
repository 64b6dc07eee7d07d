"""Any other solver that Pyomo knows. It is given the time left, but cannot be interrupted."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from lbbd_core._errors import RunError
from lbbd_core._masters.matrix import Matrix
from lbbd_core._masters.solver import Session, Solved, Solver

Ending = pyo.TerminationCondition

_NO_GAP = {
    "gurobi": {"MIPGap": 0},
    "cplex": {"mip_tolerances_mipgap": 0},
    "highs": {"mip_rel_gap": 0},
    "xpress": {"miprelstop": 0},
}


def known_names() -> list[str]:
    return [name for name in pyo.SolverFactory if not name.startswith("_")]


def is_available(name: str) -> bool:
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        return bool(pyo.SolverFactory(name).available(exception_flag=False))


class ByName(Solver):
    def __init__(self, matrix: Matrix, options: Mapping[str, Any], name: str) -> None:
        super().__init__(matrix, options)
        self._name = name
        self._solver = pyo.SolverFactory(name)
        self._model = model = pyo.ConcreteModel()
        model.x = pyo.Var(range(len(matrix.keys)))
        for variable, domain in zip(model.x.values(), matrix.domains, strict=True):
            variable.domain = pyo.Integers if domain.integer else pyo.Reals
            variable.bounds = domain[:2]
        model.cost = pyo.Objective(expr=sum(c * model.x[j] for j, c in enumerate(matrix.costs)))
        model.rows = pyo.ConstraintList()
        self.new_rows += matrix.rows

    def solve(self, session: Session) -> Solved:
        matrix = self.matrix
        for row in self.take_new_rows():
            terms = zip(row.columns, row.coefficients, strict=True)
            self._model.rows.add(
                (row.lower, sum(a * self._model.x[c] for c, a in terms), row.upper)
            )
        no_gap = next((gap for name, gap in _NO_GAP.items() if name in self._name), {})
        seconds = session.budget.remaining()
        results = self._solver.solve(
            self._model,
            load_solutions=False,
            options={**no_gap, **self.options},
            timelimit=math.ceil(seconds) if math.isfinite(seconds) else None,
        )
        ending = results.solver.termination_condition
        if ending == Ending.infeasible:
            return Solved(math.inf, finished=True)
        if ending in (Ending.infeasibleOrUnbounded, Ending.unbounded):
            return Solved(matrix.no_optimum(), finished=True)
        if ending not in (Ending.optimal, Ending.feasible, Ending.maxTimeLimit):
            raise RunError(f"the solver {self._name!r} failed: {ending}")
        bound = results.problem.lower_bound
        proven = bound if isinstance(bound, int | float) else -math.inf
        if not len(results.solution):
            return Solved()
        with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
            self._model.solutions.load_from(results)
        # Pyomo gives no value to a variable that no constraint uses.
        point = [
            min(max(0.0, domain.lower), domain.upper) if variable.value is None else variable.value
            for variable, domain in zip(self._model.x.values(), matrix.domains, strict=True)
        ]
        return Solved(proven, point, ending == Ending.optimal)
