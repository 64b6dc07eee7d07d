"""A Pyomo model read once into plain rows and columns, always minimised."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from lbbd_core._errors import RunError, unknown_name
from lbbd_core._model.algebra import TOLERANCE, Cut, Domain, Var
from lbbd_core._model.candidate import Candidate


@dataclass(frozen=True)
class Row:
    columns: Sequence[int]
    coefficients: Sequence[float]
    lower: float
    upper: float
    origin: Any = None
    lazy: bool = False

    def holds(self, point: Sequence[float] | Mapping[int, float]) -> bool:
        total = sum(a * point[c] for c, a in zip(self.columns, self.coefficients, strict=True))
        margin = TOLERANCE * max(1.0, abs(total))
        return self.lower - margin <= total <= self.upper + margin


class Matrix:
    """A solver sees the objective as ``costs``; ``from_solver`` and ``to_solver`` translate."""

    def __init__(self, model: Any, resolution: float) -> None:
        self.model = model
        self.variables = list(model.component_data_objects(pyo.Var))
        self.keys = [_key(variable) for variable in self.variables]
        self.domains = [_domain(variable) for variable in self.variables]
        self._column_of_key = {key: column for column, key in enumerate(self.keys)}
        self._column_of_id = {id(v): column for column, v in enumerate(self.variables)}
        self.priorities = self._priorities()

        lazy = self._suffix("lazy")
        constraints = model.component_data_objects(pyo.Constraint, active=True)
        rows = [self._row(constraint, lazy) for constraint in constraints]
        self.rows = [row for row in rows if row.columns]
        self.contradictory = not all(row.holds(()) for row in rows if not row.columns)
        self.contradictory |= any(domain.lower > domain.upper for domain in self.domains)
        if any(model.component_data_objects(pyo.SOSConstraint, active=True)):
            raise RunError("the master has an SOS constraint; write it with binary variables")

        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise RunError(f"the master needs one active objective, and has {len(objectives)}")
        self.sign = 1 if objectives[0].sense == pyo.minimize else -1
        columns, costs, self._offset = self._linear(objectives[0].expr, objectives[0])
        self._factor = self.sign * _scale(max(map(abs, costs), default=0.0), resolution)
        self.costs = [0.0] * len(self.keys)
        for column, cost in zip(columns, costs, strict=True):
            self.costs[column] = cost * self._factor

    def from_solver(self, objective: float) -> float:
        return objective / self._factor + self._offset

    def to_solver(self, objective: float) -> float:
        return (objective - self._offset) * self._factor

    def objective(self, point: Sequence[float]) -> float:
        return math.fsum(cost * value for cost, value in zip(self.costs, point, strict=True))

    def no_optimum(self) -> float:
        """The bound that a solver's "infeasible or unbounded" proves, where bounds settle it."""
        for cost, domain, key in zip(self.costs, self.domains, self.keys, strict=True):
            if cost and math.isinf(domain.lower if cost > 0 else domain.upper):
                raise RunError(f"the master may be unbounded; give {key} a bound")
        return math.inf

    def column(self, var: Var) -> int:
        if var in self._column_of_key:
            return self._column_of_key[var]
        families = {key.name for key in self.keys}
        if var.name in families:
            raise RunError(f"the master has no variable {var}")
        raise RunError(unknown_name("master variable", var.name, families))

    def cut_row(self, cut: Cut) -> Row:
        return Row([*map(self.column, cut.terms)], [*cut.terms.values()], cut.lower, math.inf, cut)

    def candidate(self, point: Sequence[float]) -> Candidate:
        """The one place where a solver's 0.9999991 becomes 1."""
        return Candidate(
            {
                self.keys[column]: round(value) if self.domains[column].integer else value
                for column, value in enumerate(point)
                if abs(value) > 1e-9
            }
        )

    def pinned(self, values: Mapping[Var, float]) -> dict[int, float]:
        """The columns that ``values`` fix: all those of each family that they mention."""
        families = {var.name for var in values}
        zeros = {column: 0.0 for column, key in enumerate(self.keys) if key.name in families}
        return zeros | {
            self._column_of_key[var]: float(value)
            for var, value in values.items()
            if var in self._column_of_key
        }

    def _row(self, constraint: Any, lazy: Any) -> Row:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        columns, coefficients, constant = self._linear(body, constraint)
        return Row(
            columns,
            coefficients,
            -math.inf if low is None else low - constant,
            math.inf if high is None else high - constant,
            constraint,
            bool(lazy and _entry(lazy, constraint)),
        )

    def _linear(self, expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        repn = generate_standard_repn(expression, quadratic=False)
        if not repn.is_linear():
            raise RunError(f"the master must be linear, and {owner.name} is not")
        columns = [self._column_of_id[id(variable)] for variable in repn.linear_vars]
        return columns, [*map(float, repn.linear_coefs)], float(repn.constant)

    def _priorities(self) -> dict[int, int]:
        suffix = self._suffix("priority")
        given = (_entry(suffix, variable) for variable in self.variables) if suffix else ()
        return {column: int(priority) for column, priority in enumerate(given) if priority}

    def _suffix(self, name: str) -> Any:
        component = self.model.component(name)
        return component if isinstance(component, pyo.Suffix) else None


def _entry(suffix: Any, data: Any) -> Any:
    return suffix.get(data, suffix.get(data.parent_component()))


def _key(variable: Any) -> Var:
    family = Var(variable.parent_component().name)
    return family[variable.index()] if variable.parent_component().is_indexed() else family


def _domain(variable: Any) -> Domain:
    lower, upper = (variable.value, variable.value) if variable.fixed else variable.bounds
    lower = -math.inf if lower is None else float(lower)
    upper = math.inf if upper is None else float(upper)
    if not variable.is_integer():
        return Domain(lower, upper)
    # Solvers differ in what they make of an integer with a fractional bound.
    return Domain(
        float(math.ceil(lower - 1e-9)) if math.isfinite(lower) else lower,
        float(math.floor(upper + 1e-9)) if math.isfinite(upper) else upper,
        integer=True,
    )


def _scale(largest_cost: float, resolution: float) -> float:
    """Solvers' tolerances are absolute, so lift small steps to 1, short of making costs huge."""
    if not largest_cost:
        return 1.0
    wanted = 1 / resolution if resolution else max(1.0, 1 / largest_cost)
    return min(wanted, max(1e9 / largest_cost, min(1.0, 1e15 / largest_cost)))
