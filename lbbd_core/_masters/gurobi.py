"""Gurobi, through gurobipy."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import gurobipy
from gurobipy import GRB

from lbbd_core._errors import RunError
from lbbd_core._masters.lazy import Ending, LazySolver, finite_bound
from lbbd_core._masters.solver import Session
from lbbd_core._masters.tree import Tree
from lbbd_core._model.algebra import Domain
from lbbd_core._pyomo.row import Row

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

    def too_large(self, error: Any) -> bool:
        return bool(error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED)

    def load(self, domains: Sequence[Domain], costs: Sequence[float]) -> None:
        self._model = model = gurobipy.Model(env=_silent_environment())
        self._variables = [
            model.addVar(lower, upper, cost, GRB.INTEGER if integer else GRB.CONTINUOUS)
            for (lower, upper, integer), cost in zip(domains, costs, strict=True)
        ]
        for column, rank in self.ranks().items():
            self._variables[column].BranchPriority = rank

    def add_rows(self, rows: Sequence[Row]) -> None:
        for row in rows:
            for sense, side in row.sides():
                constraint = self._model.addLConstr(self._sum(row), _SENSES[sense], side)
                if row.lazy:
                    constraint.Lazy = 3  # also when it cuts off the root's relaxation

    def optimize(self, session: Session, tree: Tree | None, cutoff: float) -> Ending:
        model, budget = self._model, session.budget
        parameters = {
            "OutputFlag": int("logfile" in map(str.lower, self.options)),
            "MIPGap": 0,
            "MIPGapAbs": 0,
            "IntFeasTol": 1e-9 if self.matrix.big_m_rows else 1e-7,
            "Seed": budget.seed % GRB.MAXINT,
            "Threads": budget.threads,
            "TimeLimit": budget.remaining(),
            "Cutoff": cutoff,
        }
        in_tree = {"LazyConstraints": 1} if tree else {}
        for name, value in (*parameters.items(), *self.options.items(), *in_tree.items()):
            model.setParam(name, value)
        if start := session.start():
            values = [start.get(column, GRB.UNDEFINED) for column in range(len(self._variables))]
            model.setAttr("Start", self._variables, values)

        def callback(_: Any, where: int) -> None:
            with session.callback(model.terminate):
                self._called(where, session, tree)

        with budget.on_stop(model.terminate):
            model.optimize(callback)
        if model.Status not in _ENDINGS:
            raise RunError(f"Gurobi failed, with the status {model.Status}")
        return _ENDINGS[model.Status]

    def best(self) -> tuple[float, Sequence[float] | None]:
        model = self._model
        point = model.getAttr("X", self._variables) if model.SolCount else None
        return getattr(model, "ObjBound", -math.inf), point

    def _called(self, where: int, session: Session, tree: Tree | None) -> None:
        model = self._model
        if where == GRB.Callback.MIP:
            session.bounded(finite_bound(model.cbGet(GRB.Callback.MIP_OBJBND)))
        elif where == GRB.Callback.MIPSOL:
            point = model.cbGetSolution(self._variables)
            if tree is None:
                return session.improved(point[: len(self.matrix.keys)])
            for row in tree.rule(point).rows:
                model.cbLazy(self._sum(row) >= row.lower)
        elif where == GRB.Callback.MIPNODE and tree and (start := tree.start()):
            model.cbSetSolution([self._variables[column] for column in start], [*start.values()])

    def _sum(self, row: Row) -> Any:
        return gurobipy.LinExpr(row.coefficients, [self._variables[c] for c in row.columns])


def _silent_environment() -> Any:
    return gurobipy.Env(params={"OutputFlag": 0, "LogToConsole": 0})


@contextmanager
def _scratch_model() -> Iterator[Any]:
    with _silent_environment() as environment, gurobipy.Model(env=environment) as model:
        yield model
