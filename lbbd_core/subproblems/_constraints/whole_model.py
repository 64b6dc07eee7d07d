"""Joins a linear master and the constraints of all keys into one CP-SAT model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from lbbd_core._linear.pyomo.arrays import read_pyomo
from lbbd_core._model.algebra import Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.enums import Sense
from lbbd_core._model.program import LinearProgram
from lbbd_core.subproblems._constraints.function import Built
from lbbd_core.subproblems._constraints.key import KeyConstraints
from lbbd_core.subproblems._constraints.parameters import READING
from lbbd_core.subproblems._constraints.program import (
    LARGEST,
    SMALLEST,
    Affine,
    Constraint,
    ConstraintProgram,
)
from lbbd_core.subproblems._constraints.protos import cpsat_model
from lbbd_core.subproblems._cpsat import run_cpsat


class KeyPart(NamedTuple):
    built: Built
    constraints: KeyConstraints
    x: Mapping[Any, Var]
    """The master's variable for each item."""


def whole_model(
    problem: Any, parts: Mapping[Any, KeyPart], estimates: Mapping[Any, Var]
) -> tuple[cp_model.CpModel, Callable[[Any], Any]] | None:
    master = read_pyomo(problem.model())
    domains = _domains(master, parts, estimates)
    if domains is None or (master.entries % 1).any():
        return None
    whole = _Whole(master, domains)
    numbers = {}
    for key, part in parts.items():
        if (own := whole.add_key(part, estimates.get(key))) is None:
            return None
        numbers[key] = own
    model = cpsat_model(ConstraintProgram(whole.domains, whole.constraints))
    costs = [int(cost) if cost % 1 == 0 else cost for cost in master.costs.tolist()]
    variables = [*map(model.get_int_var_from_proto_index, range(len(costs)))]
    objective = cp_model.LinearExpr.weighted_sum(variables, costs)
    objective += int(master.offset) if master.offset % 1 == 0 else master.offset
    (model.maximize if master.sense is Sense.MAX else model.minimize)(objective)

    def read(solver: Any) -> Any:
        values, solutions = [*solver.response_proto.solution], {}
        for key, part in parts.items():
            own = {variable: values[number] for variable, number in enumerate(numbers[key])}
            absent = {item for variable, item in enumerate(part.x) if not own[variable]}
            if len(absent) < len(part.x):
                solutions[key] = part.built.report(own, absent)
        candidate = Candidate(dict(zip(master.variables, values, strict=False)))
        return problem.assemble(candidate, solutions)

    return model, read


def _domains(
    master: LinearProgram, parts: Mapping[Any, KeyPart], estimates: Mapping[Any, Var]
) -> list[Sequence[int]] | None:
    """An estimate stands for a whole number, which its keys' objectives bound."""
    most: dict[Var, int] = {}
    for key, estimate in estimates.items():
        program = parts[key].built.program
        most[estimate] = max(most.get(estimate, 0), program.objective.most(program.bounds))
    domains: list[Sequence[int]] = []
    columns = master.variables, master.lower.tolist(), master.upper.tolist(), master.integer
    for var, lower, upper, integer in zip(*columns, strict=True):
        if var in most and lower > -math.inf and upper == math.inf:
            upper = max(lower, most[var])
        if not (integer or var in most) or math.isinf(upper - lower) or lower % 1:
            return None
        domains.append((int(lower), math.floor(upper)))
    return domains


class _Whole:
    def __init__(self, master: LinearProgram, domains: list[Sequence[int]]) -> None:
        self.domains, self.constraints = domains, [*_rows(master)]
        self._numbers = {var: number for number, var in enumerate(master.variables)}

    def add_key(self, part: KeyPart, estimate: Var | None) -> list[int] | None:
        """Returns the number that each of the key's variables has here. None if its constraints
        leave it no way to be idle."""
        program, items = part.built.program, [*map(self._number, part.x.values())]
        busy = len(program.domains)  # it is true if the key has any item
        own = [_with_loops(constraint, ~busy) for constraint in program.constraints]
        idle = [*[(0, 0)] * len(items), *program.domains[len(items) :], (0, 0)]
        model = cpsat_model(ConstraintProgram(idle, own))
        status, _ = run_cpsat(model, Budget(), max_deterministic_time=READING.idle_effort)
        if status != cp_model.OPTIMAL:
            return None
        numbers = [*items, *map(self._new, [*program.domains[len(items) :], (0, 1)])]
        own += (Constraint("bool_or", (), {"literals": [~k, busy]}) for k in range(len(items)))
        own.append(Constraint("bool_or", (), {"literals": [*range(len(items)), ~busy]}))
        self.constraints += (constraint.substituted(numbers.__getitem__) for constraint in own)
        if estimate is not None:
            value = program.objective.substituted(numbers.__getitem__)
            covered = Constraint.linear(value.plus(Affine({self._numbers[estimate]: -1})), most=0)
            is_free_if_idle = part.constraints.idle.value == 0
            self.constraints.append(
                covered if is_free_if_idle else covered.enforced_by(numbers[busy])
            )
        return numbers

    def _number(self, var: Var) -> int:
        """The master may leave pairs of an item and a key out."""
        return self._numbers[var] if var in self._numbers else self._new((0, 0))

    def _new(self, domain: Sequence[int]) -> int:
        self.domains.append(domain)
        return len(self.domains) - 1


def _rows(master: LinearProgram) -> Iterator[Constraint]:
    terms: list[dict[int, int]] = [{} for _ in master.floor]
    for row, column, entry in zip(master.rows, master.columns, master.entries, strict=True):
        terms[row][int(column)] = int(entry)
    for own, floor, ceiling in zip(terms, master.floor, master.ceiling, strict=True):
        least = SMALLEST if floor < SMALLEST else math.ceil(floor)
        most = LARGEST if ceiling >= LARGEST else math.floor(ceiling)
        yield Constraint.linear(Affine(own), least, most)


def _with_loops(constraint: Constraint, idle: int) -> Constraint:
    """An idle key skips even the nodes of a circuit that its author has given no loop. Enforcing
    the circuit would say the same, but makes OR-Tools 9.15 crash."""
    if constraint.kind != "circuit":
        return constraint
    tails, heads, literals = (constraint.fields[name] for name in ("tails", "heads", "literals"))
    nodes = sorted({*tails, *heads} - constraint.loops().keys())
    fields = {"tails": tails + nodes, "heads": heads + nodes}
    return constraint._replace(fields=fields | {"literals": literals + [idle] * len(nodes)})
