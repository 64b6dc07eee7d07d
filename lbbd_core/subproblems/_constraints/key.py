"""One key's constraints, and the small model that a task needs of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

from ortools.sat.python import cp_model

from lbbd_core._model.budget import Budget
from lbbd_core._model.subproblem import Outcome, Task
from lbbd_core.subproblems._constraints.parameters import READING
from lbbd_core.subproblems._constraints.probing import Prober
from lbbd_core.subproblems._constraints.program import (
    Affine,
    Constraint,
    ConstraintProgram,
)
from lbbd_core.subproblems._constraints.protos import cpsat_model
from lbbd_core.subproblems._cpsat import solve_cpsat

NEVER = frozenset({-1})
"""What a literal needs if it cannot be true."""


class KeyConstraints:
    """The program's first variables are the literals of the ``items``. Inside, an item goes by the
    number of its literal."""

    def __init__(self, program: ConstraintProgram, items: Sequence[Any]) -> None:
        self.program, self.items = program, items
        self.numbers = {item: number for number, item in enumerate(items)}
        self._needs = dict(self._find_needs())
        self.by_needs: dict[frozenset[int], list[Constraint]] = defaultdict(list)
        """The constraints, by the items without which they are not enforced."""
        for constraint in program.constraints:
            self.by_needs[self.needs(constraint.enforcement)].append(constraint)
        self._groups: dict[int | None, list[frozenset[int]]] = defaultdict(list)
        for needs in self.by_needs:
            self._groups[min(needs, default=None)].append(needs)
        self._off_lower_bound = [~literal for literal in self._needs if literal < 0]
        self._off_lower_bound += [v for v, cost in program.objective.terms.items() if cost < 0]

    def needs(self, literals: Iterable[int]) -> frozenset[int]:
        """The items without which one of these literals is false."""
        return frozenset().union(*(self._needs.get(literal, ()) for literal in literals))

    @cached_property
    def idle(self) -> Outcome:
        """That of the task without items."""
        model = TaskModel(self, Task(None, ()), valued=True)
        return model.solve(Budget(), max_deterministic_time=READING.idle_effort)

    def _find_needs(self) -> Iterator[tuple[int, frozenset[int]]]:
        """Of one literal of each variable at most, so that never both count as false."""
        program, items = self.program, range(len(self.items))
        prober = Prober.of_booleans(program)
        yield from ((item, frozenset({item})) for item in items)
        enforcing = {literal for each in program.constraints for literal in each.enforcement}
        for circuit in program.of_kind("circuit"):
            enforcing |= {literal for _, _, literal in circuit.arcs()}
            enforcing |= {~literal for literal in circuit.loops().values()}
        for variable in filter(program.is_boolean, range(len(items), len(program.domains))):
            for literal in (variable, ~variable) if ~variable in enforcing else (variable,):
                implied = prober.implied_literals(literal, ends=items)
                needs = NEVER if implied is None else frozenset(filter(items.__contains__, implied))
                if needs:
                    yield literal, needs
                    break

    def constraints_for(self, items: Collection[int]) -> Iterator[Constraint]:
        for first in (None, *sorted(items)):
            for needs in self._groups.get(first, ()):
                if needs.issubset(items):
                    yield from self.by_needs[needs]


class TaskModel:
    """It leaves out all that belongs to the other items, and numbers the variables afresh. A
    solution maps the key's variables to their values, but for those at their lower bounds.

    With ``cores``, the literals of the task's items stay variables, so that a proof can name them.
    """

    def __init__(self, key: KeyConstraints, task: Task, valued: bool, cores: bool = False) -> None:
        self._key, self._task, self._cores = key, task, cores
        self._items = {key.numbers[item] for item in task.items}
        self._domains: list[Sequence[int]] = [(0, 0), (1, 1)]
        self._numbers: dict[int, int] = {}
        for item in sorted(self._items):
            self._number(item)
        restricted = (each.restricted(self._is_false) for each in key.constraints_for(self._items))
        constraints = [each.substituted(self._number) for each in restricted if each is not None]
        self._value: int | None = None
        if valued:
            constraints.append(self._define_value())
        self._model = cpsat_model(ConstraintProgram(self._domains, constraints))

    def solve(self, budget: Budget, **parameters: Any) -> Outcome:
        return self._solve(self._model, self._task, budget, parameters)

    def complete(self, fixed: Iterable[tuple[Affine, int]], budget: Budget) -> Outcome:
        """Look briefly for a solution in which these expressions have these values."""
        model = cp_model.CpModel()
        model.proto.copy_from(self._model.proto)
        for expression, value in fixed:
            if expression.terms.keys() <= self._numbers.keys():
                own = expression.substituted(self._number)
                linear = model.proto.constraints.add().linear
                linear.vars.extend([*own.terms])
                linear.coeffs.extend([*own.terms.values()])
                linear.domain.extend([value - own.offset] * 2)
        limit = {"max_deterministic_time": READING.completion_effort, "cp_model_presolve": False}
        limit |= {"cp_model_probing_level": 0, "symmetry_level": 0, "linearization_level": 0}
        found = self._solve(model, Task(self._task.key, self._task.items), budget, limit)
        return Outcome.feasible(found.solution, found.value) if found.found else Outcome.unknown()

    def _solve(
        self, model: cp_model.CpModel, task: Task, budget: Budget, parameters: dict[str, Any]
    ) -> Outcome:
        variable = model.get_int_var_from_proto_index
        value = None if self._value is None else variable(self._value)
        items = task.items if self._cores else ()
        present = {item: variable(self._numbers[self._key.numbers[item]]) for item in items}
        return solve_cpsat(
            model, task, budget, self._read, minimize=value, present=present, **parameters
        )

    def _is_false(self, literal: int) -> bool:
        if (needs := self._key._needs.get(literal)) is not None:
            return not needs <= self._items
        if ~literal in self._items:
            return not self._cores
        return self._key.program.is_false(literal)

    def _known(self, variable: int) -> int | None:
        return 0 if self._is_false(variable) else 1 if self._is_false(~variable) else None

    def _number(self, variable: int) -> int:
        """The first two variables are the constants 0 and 1."""
        if (number := self._numbers.get(variable)) is None:
            if (number := self._known(variable)) is None:
                number = len(self._domains)
                self._domains.append(self._key.program.domains[variable])
            self._numbers[variable] = number
        return number

    def _unconstrained(self, variable: int) -> int:
        """The best value of a variable that the task's constraints do not have."""
        if (known := self._known(variable)) is not None:
            return known
        program = self._key.program
        return program.bounds(variable)[program.objective.terms.get(variable, 0) < 0]

    def _define_value(self) -> Constraint:
        objective, terms = self._key.program.objective, []
        constant = objective.offset
        for variable, cost in objective.terms.items():
            if variable in self._numbers:
                terms.append((self._numbers[variable], cost))
            else:
                constant += cost * self._unconstrained(variable)
        total = Affine.of_literals(terms, constant)
        bounds = ConstraintProgram(self._domains, ()).bounds
        self._value = len(self._domains)
        self._domains.append((total.least(bounds), total.most(bounds)))
        return Constraint.linear(total.plus(Affine({self._value: -1})), 0, 0)

    def _read(self, solver: cp_model.CpSolver) -> dict[int, int]:
        found = [*solver.response_proto.solution]
        values = {v: self._unconstrained(v) for v in self._key._off_lower_bound}
        values |= {variable: found[number] for variable, number in self._numbers.items()}
        bounds = self._key.program.bounds
        return {v: value for v, value in values.items() if value != bounds(v)[0]}
