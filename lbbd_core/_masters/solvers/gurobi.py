"""Gurobi, through gurobipy."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import gurobipy
from gurobipy import GRB

from lbbd_core._errors import RunError
from lbbd_core._linear.row import Row
from lbbd_core._masters.solvers.base import Session
from lbbd_core._masters.solvers.lazy import Ending, LazySolver, finite_bound
from lbbd_core._masters.solvers.lazy_cuts import LazyCuts
from lbbd_core._model.algebra import Domain
from lbbd_core._tolerances import SOLVER_INTEGRALITY, TIGHT_INTEGRALITY

_SENSES = {"E": GRB.EQUAL, "G": GRB.GREATER_EQUAL, "L": GRB.LESS_EQUAL}
_LIMITS = (
    *(GRB.TIME_LIMIT, GRB.NODE_LIMIT, GRB.SOLUTION_LIMIT, GRB.ITERATION_LIMIT, GRB.WORK_LIMIT),
    *(GRB.MEM_LIMIT, GRB.USER_OBJ_LIMIT, GRB.INTERRUPTED),
)
_ENDINGS = {
    GRB.OPTIMAL: Ending.OPTIMAL,
    GRB.INFEASIBLE: Ending.INFEASIBLE,
    GRB.CUTOFF: Ending.INFEASIBLE,
    GRB.INF_OR_UNBD: Ending.INFEASIBLE_OR_UNBOUNDED,
    GRB.UNBOUNDED: Ending.UNBOUNDED,
    **dict.fromkeys(_LIMITS, Ending.LIMIT),
}
_PARAMETERS = {name.lower() for name in dir(GRB.Param)}

_UNIT_IN_A_TREE = math.pi / 3
"""The unit in which Gurobi's tree is given continuous variables: near 1, and no simple fraction.

Where the rows that they can see would let a continuous variable be a whole number, Gurobi 13 and 14
prune as if it had to be one. Lazy rows can make that false, and the optimum is then lost. In this
unit, such a variable's coefficients and bounds are not whole.
"""


class Gurobi(LazySolver):
    name, title, library_errors = "gurobi", "Gurobi", (gurobipy.GurobiError,)

    @classmethod
    def unavailable(cls) -> str | None:
        try:
            with _scratch_model():
                return None
        except gurobipy.GurobiError as error:
            return f"Gurobi has no usable licence: {error}"

    @classmethod
    def accepts(cls, option: str, value: Any) -> bool:
        if option.lower().replace("_", "") not in _PARAMETERS:
            return False
        with _scratch_model() as model:
            try:
                model.setParam(option, value)
            except (gurobipy.GurobiError, TypeError, ValueError):
                return False
        return True

    def nodes(self) -> int:
        return int(self._model.NodeCount)

    def too_large(self, error: Any) -> bool:
        return bool(error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED)

    def load(self, domains: Sequence[Domain], costs: Sequence[float]) -> None:
        self._model = model = gurobipy.Model(env=_silent_environment())
        self._units = [_UNIT_IN_A_TREE if self.in_tree and not d.integer else 1.0 for d in domains]
        self._variables = []
        for (lower, upper, integer), cost, unit in zip(domains, costs, self._units, strict=True):
            kind = GRB.INTEGER if integer else GRB.CONTINUOUS
            self._variables.append(model.addVar(lower / unit, upper / unit, cost * unit, kind))
        for column, rank in self.ranks().items():
            self._variables[column].BranchPriority = rank

    def add_rows(self, rows: Sequence[Row]) -> None:
        for row in rows:
            for sense, side in row.sides():
                constraint = self._model.addLConstr(self._sum(row), _SENSES[sense], side)
                if row.lazy:
                    constraint.Lazy = 3  # also when it cuts off the root's relaxation

    def optimize(self, session: Session, lazy_cuts: LazyCuts | None, cutoff: float) -> Ending:
        model, budget = self._model, session.budget
        parameters = {
            "OutputFlag": int("logfile" in map(str.lower, self.options)),
            "MIPGap": 0,
            "MIPGapAbs": 0,
            "IntFeasTol": TIGHT_INTEGRALITY if self.matrix.big_m_rows else SOLVER_INTEGRALITY,
            "Seed": budget.seed % GRB.MAXINT,
            "Threads": budget.threads,
            "TimeLimit": budget.remaining(),
            "Cutoff": cutoff,
        }
        required = {"LazyConstraints": 1} if lazy_cuts else {}
        required |= {} if self.dual_reductions else {"DualReductions": 0}
        for name, value in (*parameters.items(), *self.options.items(), *required.items()):
            model.setParam(name, value)
        if start := self._in_its_units(session.start()):
            values = [start.get(column, GRB.UNDEFINED) for column in range(len(self._variables))]
            model.setAttr("Start", self._variables, values)

        def callback(_: Any, where: int) -> None:
            with session.callback(model.terminate):
                self._called(where, session, lazy_cuts)

        with budget.on_stop(model.terminate):
            model.optimize(callback)
        if model.Status not in _ENDINGS:
            raise RunError(f"Gurobi failed, with the status {model.Status}")
        return _ENDINGS[model.Status]

    def best(self) -> tuple[float, Sequence[float] | None]:
        model = self._model
        point = self._point(model.getAttr("X", self._variables)) if model.SolCount else None
        return getattr(model, "ObjBound", -math.inf), point

    def _called(self, where: int, session: Session, lazy_cuts: LazyCuts | None) -> None:
        model = self._model
        if where == GRB.Callback.MIP:
            session.bounded(finite_bound(model.cbGet(GRB.Callback.MIP_OBJBND)))
        elif where == GRB.Callback.MIPSOL:
            point = self._point(model.cbGetSolution(self._variables))
            if lazy_cuts is None:
                return session.improved(point[: len(self.matrix.keys)])
            for row in lazy_cuts.rule(point).rows:
                model.cbLazy(self._sum(row) >= row.lower)
        elif (
            where == GRB.Callback.MIPNODE
            and lazy_cuts
            and (start := self._in_its_units(lazy_cuts.start()))
        ):
            model.cbSetSolution([self._variables[column] for column in start], [*start.values()])

    def _sum(self, row: Row) -> Any:
        terms = zip(row.columns, row.coefficients, strict=True)
        return gurobipy.LinExpr([(a * self._units[c], self._variables[c]) for c, a in terms])

    def _point(self, values: Sequence[float]) -> list[float]:
        return [value * unit for value, unit in zip(values, self._units, strict=True)]

    def _in_its_units(self, start: dict[int, float]) -> dict[int, float]:
        return {column: value / self._units[column] for column, value in start.items()}


def _silent_environment() -> Any:
    return gurobipy.Env(params={"OutputFlag": 0, "LogToConsole": 0})


@contextmanager
def _scratch_model() -> Iterator[Any]:
    with _silent_environment() as environment, gurobipy.Model(env=environment) as model:
        yield model
