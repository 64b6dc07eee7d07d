"""The master of a split, in Pyomo."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import pyomo.environ as pyo

import lbbd_core as lbbd
from lbbd_core.cpsat import Affine, big_m_rows, variable_of
from lbbd_cp.assignments import is_true
from lbbd_cp.blocks import Key, Solved
from lbbd_cp.objective import Objective
from lbbd_cp.parameters import SPLIT
from lbbd_cp.split import Split

x = lbbd.Var("x")  # x[item, key] is 1 where the key has the item
y = lbbd.Var("y")  # y[number] is the model's own variable with that number
value = lbbd.Var("value")  # value[key] is the key's share of the objective, in its units


class Master:
    def __init__(self, split: Split, objective: Objective) -> None:
        self._split, self._objective, self._program = split, objective, split.model.program
        self._literals = {
            (item, number): literal
            for number, key in enumerate(split.keys)
            for item, literal in key.literals.items()
        }
        assigning = {*map(variable_of, self._literals.values())}
        self._others = sorted(split.layout.master_variables - assigning)
        self._valued = [k for k, key in enumerate(split.keys) if key.is_valued]
        self._own_values = [k for k in self._valued if not split.keys[k].has_worst_value]

    @property
    def estimates(self) -> dict[int, lbbd.Var]:
        worst = y[self._split.model.worst_value]
        return {k: value[k] if k in self._own_values else worst for k in self._valued}

    @property
    def openings(self) -> dict[int, lbbd.Var]:
        """For each key that has one, the variable that all its items make 1, and fewest others."""
        implied_by, found = self._split.layout.implied_by, {}
        for k, key in enumerate(self._split.keys):
            own = [v for v, by in implied_by.items() if v >= 0 and by >= {*key.literals.values()}]
            if own:
                found[k] = y[min(own, key=lambda variable: len(implied_by[variable]))]
        return found

    def point(self, values: Sequence[int]) -> dict[lbbd.Var, float]:
        """A solution of the model as a point of the master."""
        values, keys = self._split.model.extended(values), self._split.keys
        literals = self._literals.items()
        point = {x[at]: 1.0 for at, each in literals if is_true(each, values)}
        point |= {y[variable]: values[variable] for variable in self._others}
        return point | {value[k]: keys[k].value_at(values) for k in self._own_values}

    def values_at(self, candidate: lbbd.Candidate) -> dict[int, int]:
        """By number, the model's variables that the master has."""
        values = {variable: round(candidate[y[variable]]) for variable in self._others}
        for at, literal in self._literals.items():
            values[variable_of(literal)] = int(bool(candidate[x[at]]) == (literal >= 0))
        return values

    def model(self) -> Any:
        m, bounds = pyo.ConcreteModel(), self._program.bounds
        m.x = pyo.Var([*self._literals], within=pyo.Binary)
        m.y = pyo.Var(self._others, within=pyo.Integers, bounds=lambda _, v: bounds(v))
        m.value = pyo.Var(self._own_values, within=pyo.Integers, bounds=self._value_bounds)
        columns = {variable: m.y[variable] for variable in self._others}
        for at, literal in self._literals.items():
            columns[variable_of(literal)] = m.x[at] if literal >= 0 else 1 - m.x[at]
        columns |= {~k: m.value[k] for k in self._own_values}

        def expression(terms: Mapping[int, int], offset: int) -> Any:
            fixed = sum(a * bounds(v)[0] for v, a in terms.items() if v not in columns)
            return sum(a * columns[v] for v, a in terms.items() if v in columns) + fixed + offset

        m.rows = pyo.ConstraintList()
        for row, is_equation in _paired(_distinct(self._rows())):
            total = expression(*row)
            holds = total == 0 if is_equation else total <= 0
            if holds is not True:
                m.rows.add(pyo.Constraint.Infeasible if holds is False else holds)
        objective = self._objective
        factor = objective.sense.value / (objective.scale or 1)
        m.objective = pyo.Objective(
            expr=objective.constant + factor * expression(*self._costs()),
            sense=pyo.minimize if objective.sense is lbbd.Sense.MIN else pyo.maximize,
        )
        return m

    def _value_bounds(self, _: Any, k: int) -> tuple[int | None, int | None]:
        program, limit = self._split.keys[k].program, self._split.model.objective_limit
        most = program.objective.most(program.bounds)
        if limit is not None:
            most = min(most, max(limit - self._program.objective.least(self._program.bounds), 0))
        return 0, most if most <= SPLIT.largest_number else None

    def _costs(self) -> Affine:
        """Here and in the rows, ``~key`` stands for the key's value."""
        objective, split = self._program.objective, self._split
        own = {v: a for v, a in objective.terms.items() if v in split.layout.master_variables}
        rest = Affine({v: a for v, a in objective.terms.items() if v not in own}, objective.offset)
        total = Affine(own, rest.least(self._program.bounds))
        for key, present in split.settled:
            if not key.has_worst_value:
                absent, present_value = _value(key.idle[()]), _value(present)
                step = ((each, present_value - absent) for each in key.literals.values())
                total = total.plus(Affine.of_literals(step, absent), key.unit)
        values = {~k: split.keys[k].unit for k in self._own_values}
        return Affine({**total.terms, **values}, total.offset)

    def _rows(self) -> Iterator[Affine]:
        """Each is at most 0."""
        split, limit = self._split, self._split.model.objective_limit
        for constraint in split.layout.master_constraints:
            yield from big_m_rows(constraint, self._program.bounds).inequalities
        if limit is not None and abs(limit) <= SPLIT.largest_number:
            costs = self._costs()
            yield Affine(costs.terms, costs.offset - limit)
        for k, key in enumerate(split.keys):
            for opening, literal in product(key.implied_openings, key.literals.values()):
                yield Affine.of_literals([(literal, 1), (opening, -1)])
            for setting, solved in key.idle.items():
                changes = [~v if on else v for v, on in zip(key.openings, setting, strict=True)]
                yield from self._unless([*key.literals.values(), *changes], solved, key, ~k)
        for key, present in split.settled:
            yield from self._unless([*key.literals.values()], key.idle[()], key, None)
            yield from self._unless([~each for each in key.literals.values()], present, key, None)

    def _unless(
        self, literals: Sequence[int], solved: Solved | None, key: Key, estimate: int | None
    ) -> Iterator[Affine]:
        """What holds of a key that has been solved for the case that these literals are false."""
        estimate = self._split.model.worst_value if key.has_worst_value else estimate
        if solved is None:
            yield Affine.of_literals(((each, -1) for each in literals), 1)
        elif solved.value and estimate is not None:
            least = 0 if estimate < 0 else self._program.bounds(estimate)[0]
            if saving := solved.value - least:
                terms, offset = Affine.of_literals((each, -saving) for each in literals)
                yield Affine({**terms, estimate: -1}, offset + solved.value)


def _distinct(rows: Iterable[Affine]) -> list[Affine]:
    return [*{(frozenset(row.terms.items()), row.offset): row for row in rows}.values()]


def _paired(rows: Sequence[Affine]) -> Iterator[tuple[Affine, bool]]:
    """A row that is followed by its opposite is an equation."""
    k = 0
    while k < len(rows):
        opposite = Affine({v: -a for v, a in rows[k].terms.items()}, -rows[k].offset)
        is_equation = k + 1 < len(rows) and rows[k + 1] == opposite
        yield (rows[k + 1] if is_equation else rows[k]), is_equation
        k += 1 + is_equation


def _value(solved: Solved | None) -> int:
    return 0 if solved is None else solved.value
