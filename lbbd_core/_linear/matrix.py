"""A master as plain rows and columns, always minimised."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn

from lbbd_core._errors import NumericalTrouble, RunError
from lbbd_core._linear.conditioning import HUGE, Conditioner, big_m, capped_penalties
from lbbd_core._linear.lookup import unknown_variable
from lbbd_core._linear.parameters import OBJECTIVE_SCALING
from lbbd_core._linear.row import Row
from lbbd_core._model.algebra import Cut, Domain, Var
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.program import LinearProgram
from lbbd_core._tolerances import (
    CLEAR_VIOLATION,
    LP_REDUCED_COST,
    OPERATION_ROUNDING,
    SOLVER_ZERO,
    SUM_ROUNDING,
    TIGHT_INTEGRALITY,
)

__all__ = ["Matrix", "Row"]


class NoOptimum(RunError):
    """A solver has found a master unbounded, or either that or infeasible."""


class Matrix:
    """A solver sees the objective as ``costs``; ``from_solver`` and ``to_solver`` translate.

    ``left_out`` says, for a key that the model has and the matrix has not, why that is so.
    """

    _zero = SOLVER_ZERO
    """A solver's value of up to this size is taken for 0."""

    _steep = False
    """Whether its cuts will be so steep that a solver should not presolve it."""

    def __init__(
        self,
        domains: Mapping[Var, Domain],
        rows: Iterable[Row],
        costs: Mapping[int, float],
        *,
        offset: float = 0.0,
        sign: int = 1,
        resolution: float = 0.0,
        priorities: Mapping[int, int] | None = None,
        left_out: Mapping[Var, str] | None = None,
    ) -> None:
        self.keys = list(domains)
        self.domains = list(domains.values())
        self.priorities = dict(priorities or {})
        self.sign, self.resolution = sign, resolution
        self.fine = False
        """Whether its cuts need a closer tolerance than a solver's relative one."""
        self._column_of_key = {key: column for column, key in enumerate(self.keys)}
        self._left_out = left_out or {}

        given = [row for row in rows if row.lower > -math.inf or row.upper < math.inf]
        self._conditioner = Conditioner(self.keys, self.domains, given)
        self.contradictory = any(d.lower > d.upper for d in self.domains) or any(
            row.lower > row.upper if row.columns else not row.holds(()) for row in given
        )
        usable = (self._conditioner.row(row) for row in given if row.columns)
        self.rows = [row for row in usable if row.lower > -math.inf or row.upper < math.inf]

        self.own_costs, self._offset = dict(costs), offset
        self._capped = capped_penalties(costs, self.domains, sign, resolution)
        self._set_costs({**costs, **self._capped})
        self.big_m_rows = [row for row in self.rows if big_m(row, self.domains)]

    @property
    def binaries(self) -> list[Var]:
        return [var for var, domain in zip(self.keys, self.domains, strict=True) if domain.binary]

    @property
    def implied_domains(self) -> Sequence[Domain]:
        return self._conditioner.implied

    def with_fixed(self, values: Mapping[int, float]) -> Matrix:
        narrowed = copy(self)
        narrowed.domains = [
            d._replace(lower=values[c], upper=values[c]) if c in values else d
            for c, d in enumerate(self.domains)
        ]
        return narrowed

    def rebuilt(
        self, domains: Mapping[Var, Domain], rows: Iterable[Row], costs: Mapping[int, float]
    ) -> Matrix:
        """With other columns and rows, as for cuts from duals."""
        more: dict[str, Any] = {"priorities": self.priorities, "left_out": self._left_out}
        larger = Matrix(
            domains,
            rows,
            costs,
            offset=self._offset,
            sign=self.sign,
            resolution=self.resolution,
            **more,
        )
        larger.contradictory |= self.contradictory
        larger.fine = True
        return larger

    @property
    def scale(self) -> float:
        """What the solver makes of one unit of the objective."""
        return abs(self._factor)

    def from_solver(self, objective: float) -> float:
        return objective / self._factor + self._offset

    def to_solver(self, objective: float) -> float:
        return (objective - self._offset) * self._factor

    def objective(self, point: Sequence[float]) -> float:
        return math.fsum(cost * value for cost, value in zip(self.costs, point, strict=True))

    def pays_a_cap(self, point: Sequence[float]) -> bool:
        return any(abs(point[column]) > SOLVER_ZERO for column in self._capped)

    def uncapped(self) -> Matrix:
        """A copy with the true costs."""
        twin = copy(self)
        twin._capped = {}
        twin._set_costs(self.own_costs)
        return twin

    def without_costs(self) -> Matrix:
        twin = copy(self)
        twin.own_costs = {}
        return twin.uncapped()

    def slipped(self, point: Sequence[float]) -> Row | None:
        """A big-M row that the point breaks once its integers are rounded."""
        if not self.big_m_rows:
            return None
        whole = [round(v) if d.integer else v for v, d in zip(point, self.domains, strict=False)]
        for row in self.big_m_rows:
            activity = row.activity(whole)
            if not row.lower - CLEAR_VIOLATION <= activity <= row.upper + CLEAR_VIOLATION:
                return row
        return None

    def no_optimum(self) -> float:
        """The bound that a solver's "infeasible or unbounded" proves, where bounds settle it."""
        for cost, domain, key in zip(self.costs, self.domains, self.keys, strict=True):
            if cost and (-domain.lower if cost > 0 else domain.upper) >= HUGE:
                raise NoOptimum(f"the master may be unbounded; give {key} a bound")
        return math.inf

    def unbounded(self) -> NoReturn:
        self.no_optimum()
        raise NumericalTrouble("the solver calls a bounded master unbounded; look for huge numbers")

    def column(self, var: Var) -> int:
        if var in self._column_of_key:
            return self._column_of_key[var]
        raise RunError(self._left_out.get(var) or unknown_variable(var, self.keys))

    def cut_row(self, cut: Cut) -> Row:
        return self._conditioner.row(self._exact_row(cut))

    def _exact_row(self, cut: Cut) -> Row:
        return Row([*map(self.column, cut.terms)], [*cut.terms.values()], cut.lower, math.inf, cut)

    def _solver_row(self, cut: Cut) -> Row | None:
        """What a MIP solver gets of a cut. A subclass may give it a weaker row, or none."""
        return self.cut_row(cut)

    def _lets_through(self, cut: Cut, point: Sequence[float]) -> bool:
        """Whether a point that breaks a cut keeps the weaker row that the solver has for it."""
        return False

    def candidate(self, point: Sequence[float]) -> Candidate:
        """The one place where a solver's 0.9999991 becomes 1. A value just outside its bounds
        moves onto them, or a shortfall of -1e-6 would earn a share of its penalty."""
        values = {}
        for column, value in enumerate(point):
            if abs(value) > self._zero:
                lower, upper, integer = self.domains[column]
                kept = round(value) if integer else _snapped(min(max(value, lower), upper))
                values[self.keys[column]] = kept
        return Candidate(values)

    def fractional(self, point: Sequence[float]) -> Candidate:
        values = (min(max(v, d.lower), d.upper) for v, d in zip(point, self.domains, strict=True))
        return Candidate(
            {
                var: round(v) if abs(math.remainder(v, 1)) < TIGHT_INTEGRALITY else v
                for var, v in zip(self.keys, values, strict=True)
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

    def _set_costs(self, costs: Mapping[int, float]) -> None:
        largest = max(map(abs, costs.values()), default=0.0)
        scale = _scale(largest, self.resolution)
        self._factor = self.sign * scale * _lift(costs, self.domains, scale)
        self.costs = [costs.get(c, 0.0) * self._factor + 0.0 for c in range(len(self.keys))]
        self.noise = 4 * OPERATION_ROUNDING * largest * abs(self._factor)
        """What rounding alone may add to a solver's bound, beside the largest cost."""


Narrowing = Callable[[dict[Var, Domain]], dict[Var, Domain]]
"""Changes a model's domains, before anything is concluded from them."""


def read_model(model: Any, resolution: float, narrow: Narrowing = dict) -> Matrix:
    from lbbd_core._linear.pyomo.reader import read_parts

    domains, rows, costs, offset, sign, priorities, left_out, _ = read_parts(model)
    more: dict[str, Any] = {"priorities": priorities, "left_out": left_out}
    domains = narrow(domains)
    return Matrix(domains, rows, costs, offset=offset, sign=sign, resolution=resolution, **more)


def read_program(
    program: LinearProgram, resolution: float, sign: int, narrow: Narrowing = dict
) -> Matrix:
    """``sign`` is for a program without an objective."""
    ends = (part.tolist() for part in (program.lower, program.upper, program.integer))
    domains = narrow(dict(zip(program.variables, map(Domain, *ends), strict=True)))
    order = program.rows.argsort(kind="stable")
    order = order[program.entries[order] != 0]
    columns, entries = program.columns[order].tolist(), program.entries[order].tolist()
    starts = program.rows[order].searchsorted(range(len(program.floor) + 1)).tolist()
    names = program.row_names or range(len(program.floor))
    sides = zip(program.floor.tolist(), program.ceiling.tolist(), names, strict=True)
    rows = (
        Row(columns[a:b], entries[a:b], floor, ceiling, _Origin(name))
        for (a, b), (floor, ceiling, name) in zip(pairwise(starts), sides, strict=True)
    )
    costs = {column: cost for column, cost in enumerate(program.costs.tolist()) if cost}
    sign = program.sense.value if program.sense else sign
    return Matrix(domains, rows, costs, offset=program.offset, sign=sign, resolution=resolution)


class _Origin(NamedTuple):
    name: Any


def _snapped(value: float) -> float:
    return float(round(value)) if abs(math.remainder(value, 1)) < SUM_ROUNDING else value


def _scale(largest_cost: float, resolution: float) -> float:
    """Solvers' tolerances are absolute, so lift small steps to 1, short of making costs huge."""
    if not largest_cost:
        return 1.0
    wanted = 1 / resolution if resolution else max(1.0, 1 / largest_cost)
    most_up = OBJECTIVE_SCALING.largest_scaled_cost / largest_cost
    needed_down = min(1.0, OBJECTIVE_SCALING.largest_cost / largest_cost)
    return min(wanted, max(most_up, needed_down))


def _lift(costs: Mapping[int, float], domains: Sequence[Domain], scale: float) -> float:
    """A further factor for the objective. A solver takes a cost near its tolerance for 0, even
    where the variable's range is so wide that the cost matters."""
    sizes = [(abs(cost) * scale, domains[column]) for column, cost in costs.items() if cost]
    wide = (
        size
        for size, domain in sizes
        if size * (domain.upper - domain.lower)
        > LP_REDUCED_COST
        > size / OBJECTIVE_SCALING.tiny_cost
    )
    if (least := min(wide, default=None)) is None:
        return 1.0
    allowed = OBJECTIVE_SCALING.largest_lifted_cost / max(size for size, _ in sizes)
    return max(1.0, min(OBJECTIVE_SCALING.lifted_cost / least, allowed))
