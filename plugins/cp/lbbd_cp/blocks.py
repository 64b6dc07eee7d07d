"""Writes a block as a program of its own, and solves the few settings that no task covers."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

from ortools.sat.python import cp_model

from lbbd_core import Budget
from lbbd_core.cpsat import (
    Affine,
    Constraint,
    ConstraintProgram,
    big_m_rows,
    cpsat_model,
    run_cpsat,
    variable_of,
)
from lbbd_cp.assignments import is_true
from lbbd_cp.layout import Block, Layout
from lbbd_cp.parameters import SPLIT
from lbbd_cp.rewriting import Rewritten


class DoesNotSplit(Exception):
    """Its text is the reason."""


class Solved(NamedTuple):
    value: int
    values: Mapping[int, int]
    """By variable of the block's program. Those that it leaves out are at their lower bounds."""


class Key:
    """A block with variables of its own: the items' literals, the constant 0, the openings and the
    rest. Its objective is 0 where each variable is at its cheapest, in steps of ``unit``. If it has
    the model's ``worst_value``, then that variable is its objective."""

    def __init__(self, block: Block, layout: Layout, model: Rewritten) -> None:
        self._whole, self._layout = model.program, layout
        self.literals = dict(_labelled(block.literals, layout))
        """By item, the model's literal."""
        self.openings = [*block.openings]
        self._zero = len(block.literals)
        self._images = {
            variable_of(literal): number if literal >= 0 else ~number
            for number, literal in enumerate(block.literals)
        }
        self._images |= {v: self._zero + 1 + k for k, v in enumerate(self.openings)}
        self._domains: list[Sequence[int]] = [(0, 1)] * (len(self._images) + 1)
        self._domains[self._zero] = (0, 0)
        self.own: dict[int, int] = {}
        """By variable of the model that the master lacks, its number here."""
        self._item_variables: dict[int, list[int]] = {}
        """By variable that belongs to an item, the literals of which one brings it here."""
        self._constraints = [*self._own_constraints(block), *self._loads(block)]
        self.has_worst_value = model.worst_value in self._images
        self.unit, self._objective = self._own_objective(model.worst_value)
        self.idle = dict(self._solve_settings())
        """By the values of the openings, its optimum without items. None if it has no solution."""

    @property
    def is_valued(self) -> bool:
        return bool(self._objective.terms)

    @property
    def implied_openings(self) -> list[int]:
        """The literal of each that all its items imply."""
        implied, own = self._layout.implied_by, {*self.literals.values()}
        return [v if own <= implied.get(v, set()) else ~v for v in self.openings]

    @cached_property
    def program(self) -> ConstraintProgram:
        """For a task with items."""
        return self._with_openings([literal >= 0 for literal in self.implied_openings])

    def solve_with_all_items(self) -> Solved | None:
        return _solved(self.program, len(self.literals), 1)

    def read(self, solved: Mapping[int, int], values: list[int]) -> None:
        """Copy a solution to the model's ``values``, which already have those of the master."""
        for variable, number in self.own.items():
            if self._is_here(variable, values):
                values[variable] = solved.get(number, self._domains[number][0])

    def worst_value_in(self, solved: Mapping[int, int]) -> int:
        (number,) = self._objective.terms
        return solved.get(number, self._domains[number][0])

    def value_at(self, values: Sequence[int]) -> int:
        """Its objective in a solution of the model, unless that is the worst value."""
        costs, bounds = self._whole.objective.terms, self._whole.bounds
        here = (v for v in self.own if v in costs and self._is_here(v, values))
        return sum(costs[v] * (values[v] - bounds(v)[costs[v] < 0]) for v in here) // self.unit

    def _is_here(self, variable: int, values: Sequence[int]) -> bool:
        literals = self._item_variables.get(variable)
        return literals is None or any(is_true(each, values) for each in literals)

    def _own_constraints(self, block: Block) -> Iterator[Constraint]:
        layout = self._layout
        yield from (constraint.substituted(self._image) for constraint in block.constraints)
        by_item: dict[int, list[int]] = {}
        for number, literal in enumerate(block.literals):
            by_item.setdefault(layout.item_of[literal], []).append(number)
        for item, numbers in by_item.items():
            literals = [block.literals[number] for number in numbers]
            self._item_variables |= dict.fromkeys(layout.item_variables.get(item, ()), literals)
            for constraint in layout.item_constraints.get(item, ()):
                own = constraint.substituted(self._image)
                yield from (own.enforced_by(number) for number in numbers)
            for variable in layout.item_variables.get(item, ()):
                self._image(variable)

    def _image(self, variable: int) -> int:
        """The literal of an alternative in another key is false wherever it matters here."""
        if (image := self._images.get(variable)) is None:
            if variable in self._layout.item_of or ~variable in self._layout.item_of:
                return self._zero if variable in self._layout.item_of else ~self._zero
            image = self._images[variable] = len(self._domains)
            self._domains.append(self._whole.domains[variable])
            if variable not in self._layout.master_variables:
                self.own[variable] = image
        return image

    def _loads(self, block: Block) -> Iterator[Constraint]:
        """Pricing of routes cannot steer by the master's knapsack rows, so the key copies them."""
        if not any(constraint.kind == "circuit" for constraint in block.constraints):
            return
        bounds, own = self._whole.bounds, {*block.literals}
        for constraint in self._layout.master_constraints:
            if len(own.intersection(constraint.variables())) > 2:
                for row in big_m_rows(constraint, bounds).inequalities:
                    sizes = Affine({v: a for v, a in row.terms.items() if a > 0 and v in own})
                    if 0 <= (capacity := -row.least(bounds)) < sum(sizes.terms.values()):
                        yield Constraint.linear(sizes.substituted(self._image), most=capacity)

    def _own_objective(self, worst_value: int | None) -> tuple[int, Affine]:
        costs, bounds = self._whole.objective.terms, self._whole.bounds
        own = {v: costs[v] for v in self.own if v in costs and bounds(v)[0] < bounds(v)[1]}
        if worst_value is not None and self.has_worst_value:
            if own:
                raise DoesNotSplit("a key would have both costs of its own and a makespan")
            return 1, Affine({self._images[worst_value]: 1})
        unit, least = math.gcd(*own.values()) or 1, Affine(own).least(bounds)
        return unit, Affine({self.own[v]: cost // unit for v, cost in own.items()}, -least // unit)

    def _with_openings(self, setting: Sequence[int]) -> ConstraintProgram:
        domains = [*self._domains]
        for k, value in enumerate(setting):
            domains[self._zero + 1 + k] = (int(value),) * 2
        return ConstraintProgram(domains, self._constraints, self._objective).restricted()

    def _solve_settings(self) -> Iterator[tuple[tuple[int, ...], Solved | None]]:
        for setting in product((0, 1), repeat=len(self.openings)):
            yield setting, _solved(self._with_openings(setting), len(self.literals), 0)


def _labelled(literals: Sequence[int], layout: Layout) -> Iterator[tuple[int, int]]:
    """An item has the number of its choice. A further alternative in one key is a further item."""
    seen = Counter[int]()
    for literal in literals:
        item = layout.item_of[literal]
        yield item + seen[item] * len(layout.item_of), literal
        seen[item] += 1


def _solved(program: ConstraintProgram, items: int, present: int) -> Solved | None:
    domains = [(present, present)] * items + [*program.domains[items:]]
    model = cpsat_model(ConstraintProgram(domains, program.constraints).restricted())
    terms, objective = program.objective.terms, model.proto.objective
    objective.vars.extend([*terms])
    objective.coeffs.extend([*terms.values()])
    status, solver = run_cpsat(model, Budget(), max_deterministic_time=SPLIT.enumeration_effort)
    if status == cp_model.INFEASIBLE:
        return None
    if status != cp_model.OPTIMAL:
        raise DoesNotSplit("a part of it is hard to solve, whichever items it is given")
    values = [*solver.response_proto.solution]
    return Solved(program.objective.at(values), dict(enumerate(values)))
