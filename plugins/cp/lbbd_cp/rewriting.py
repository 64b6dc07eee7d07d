"""Rewrites the parts of a model that only seem to tie its keys together.

Variables keep their numbers. One that is no longer needed gets its value afterwards, from a
``Definition``.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from lbbd_core.cpsat import Affine, Constraint, ConstraintProgram, Prober, big_m_rows, variable_of
from lbbd_cp.assignments import candidate_choices
from lbbd_cp.partition import Partition


class Definition(NamedTuple):
    """The variable is the largest of the expressions."""

    variable: int
    expressions: Sequence[Affine]


@dataclass(frozen=True)
class Rewritten:
    program: ConstraintProgram
    definitions: tuple[Definition, ...] = ()
    """In the order in which they are to be worked out."""
    additions: tuple[Definition, ...] = ()
    """Of the variables that the original model lacks, in their order."""
    objective_limit: int | None = None
    """The most that the objective may be."""
    worst_value: int | None = None
    """A variable, such as a makespan, that only has to be large enough for each key."""

    def defining(self, program: ConstraintProgram, *definitions: Definition) -> Rewritten:
        return replace(self, program=program, definitions=(*definitions, *self.definitions))

    def adding(self, program: ConstraintProgram, *additions: Definition) -> Rewritten:
        return replace(self, program=program, additions=(*self.additions, *additions))

    def extended(self, values: Sequence[int]) -> list[int]:
        """A solution of the original model as one of this."""
        values = [*values]
        for _, (expression,) in self.additions:
            values.append(expression.at(values))
        return values


def without_totals(model: Rewritten) -> Rewritten:
    """Where the objective has a variable that is only the name of a sum, it gets that sum."""
    program, bounds = model.program, model.program.bounds
    uses = Counter(v for each in program.constraints for v in {*each.variables()})
    names = {v for v in program.objective.terms if uses[v] == 1 and len(program.domains[v]) == 2}
    names = {v for v in names if not program.is_boolean(v)}
    objective, kept, definitions, limit = program.objective, [], [], None
    for constraint in program.constraints:
        for total, value in _solved_for(constraint, names):
            cost, (low, high) = program.objective.terms[total], bounds(total)
            too_low, too_high = value.least(bounds) < low, value.most(bounds) > high
            is_too_cheap, is_too_dear = (too_low, too_high) if cost > 0 else (too_high, too_low)
            if is_too_cheap or (is_too_dear and len(program.objective.terms) > 1):
                continue
            objective = objective.plus(value.plus(Affine({total: -1})), cost)
            limit = program.objective.most(bounds) if is_too_dear else limit
            definitions.append(Definition(total, [value]))
            break
        else:
            kept.append(constraint)
    simpler = ConstraintProgram(program.domains, kept, objective)
    return replace(model.defining(simpler, *definitions), objective_limit=limit)


def _solved_for(constraint: Constraint, names: set[int]) -> Iterator[tuple[int, Affine]]:
    """For a long equation that always holds: the first of the names that it defines, if any."""
    if constraint.kind == "linear" and not constraint.enforcement:
        (terms, offset), domain = constraint.fields["sum"], constraint.fields["domain"]
        units = [variable for variable, a in terms.items() if abs(a) == 1 and variable in names]
        for variable in units[:1] if len({*domain}) == 1 and len(terms) > 2 else ():
            others = {v: -a * terms[variable] for v, a in terms.items() if v != variable}
            yield variable, Affine(others, (domain[0] - offset) * terms[variable])


def without_aliases(model: Rewritten) -> tuple[Rewritten, dict[int, list[int]]]:
    """Of Booleans that a pair of implications makes equal, one stands for all.

    The literals of choices stay apart, since they give different items to a key. The second answer
    has, for each of those, the others that it is equal to.
    """
    program = model.program
    choices = [*_plain_choices(program)]
    chosen = {variable_of(each) for choice in choices for each in choice}
    kept = {v for each in program.of_kind("inverse") for v in each.variables()}
    classes: dict[int, list[int]] = defaultdict(list)
    equal = _equal_literals(program, {*map(frozenset, choices)})
    for variable in filter(program.is_boolean, range(len(program.domains))):
        for literal in (variable, ~variable):
            classes[equal.find(literal)].append(literal)
    images: dict[int, int] = {}
    equivalents: dict[int, list[int]] = {}
    for literals in (each for each in classes.values() if len(each) > 1):
        first = min(literals, key=lambda each: (variable_of(each) not in chosen, variable_of(each)))
        if ~first not in literals:  # otherwise the model is infeasible, as CP-SAT will find
            images |= {v: first for v in literals if v >= 0 and v not in chosen and v not in kept}
        own = [each for each in literals if variable_of(each) in chosen]
        equivalents |= dict.fromkeys(own, own)
    images = {variable: literal for variable, literal in images.items() if variable != literal}
    definitions = (Definition(v, [Affine.of_literals([(image, 1)])]) for v, image in images.items())

    def image(variable: int) -> int:
        return images.get(variable, variable)

    constraints = [
        each if images.keys().isdisjoint(each.variables()) else each.substituted(image)
        for each in program.constraints
    ]
    simpler = ConstraintProgram(program.domains, constraints, program.objective.substituted(image))
    return model.defining(simpler, *definitions), equivalents


def _plain_choices(program: ConstraintProgram) -> Iterator[Sequence[int]]:
    """Those that are surely no way of saying that two literals are equal."""
    circuits = program.of_kind("circuit")
    loops = {variable_of(literal) for each in circuits for literal in each.loops().values()}
    for literals, is_exactly_one in candidate_choices(program):
        kinds = {(each < 0, variable_of(each) in loops) for each in literals}
        if is_exactly_one and len(kinds) == 1:
            yield literals


def _equal_literals(program: ConstraintProgram, choices: set[frozenset[int]]) -> Partition[int]:
    clauses = set()
    for constraint in program.constraints:
        variables = {v for v in constraint.variables() if len({*program.bounds(v)}) > 1}
        is_short = len(variables) == 2 or (constraint.kind == "bool_and" and constraint.enforcement)
        if is_short and all(map(program.is_boolean, variables)):
            for row in big_m_rows(constraint, program.bounds).inequalities:
                clauses |= {*_binary_clause(row, program)}
    equal = Partition[int]()
    for a, b in clauses:
        if (~a, ~b) in clauses and {a, b} not in choices and {~a, ~b} not in choices:
            equal.join([a, ~b])
            equal.join([~a, b])
    return equal


def _binary_clause(row: Affine, program: ConstraintProgram) -> Iterator[tuple[int, int]]:
    """Two literals of which the row asks for one, in both orders."""
    terms = [(v, a) for v, a in row.terms.items() if program.is_boolean(v)]
    if len(terms) == 2 and row.most(program.bounds) > 0:
        a, b = (~variable if coefficient > 0 else variable for variable, coefficient in terms)
        yield from ((a, b), (b, a))


def without_constants(model: Rewritten) -> Rewritten:
    """Fixes the Booleans that probing rules out, and drops what they switch off or always holds."""
    program = model.program
    prober, domains = Prober.of_booleans(program), [*program.domains]
    chosen = [each for literals, _ in candidate_choices(program) for each in literals]
    ends = {*map(variable_of, chosen)}
    switches = (part.enforcement for each in program.constraints for part in each.parts())
    ruled_out: set[int] = set()
    for literal in dict.fromkeys([*chosen, *(each for own in switches for each in own)]):
        if program.is_boolean(variable_of(literal)) and ~literal not in ruled_out:
            implied = prober.implied_literals(literal, ends)
            if implied is None or not ruled_out.isdisjoint(implied):
                ruled_out.add(literal)
                domains[variable_of(literal)] = (int(literal < 0),) * 2
    fixed = ConstraintProgram(domains, program.constraints).restricted()
    kept = [each for each in fixed.constraints if not _is_tautology(each, fixed)]
    return model.defining(ConstraintProgram(domains, kept, program.objective))


def _is_tautology(constraint: Constraint, program: ConstraintProgram) -> bool:
    """Of logic. A row on times that always holds still tells how long something takes."""
    is_logic = all(high - low < 2 for low, high in map(program.bounds, constraint.variables()))
    return is_logic and big_m_rows(constraint, program.bounds) == ([], True)


def with_worst_value(model: Rewritten) -> Rewritten | None:
    """Marks the objective's most used variable for which a larger value is always allowed.

    A variable that is a maximum, and is not otherwise limited, becomes an upper bound on it.
    """
    program, bounds = model.program, model.program.bounds
    costs = program.objective.terms
    uses: dict[int, list[Constraint]] = {v: [] for v, cost in costs.items() if cost > 0}
    for constraint in program.constraints:
        for variable in uses.keys() & constraint.variables():
            uses[variable].append(constraint)
    fit = [v for v, own in uses.items() if own and _may_grow(v, own, program)]
    if not fit:
        return None
    worst = max(fit, key=lambda v: sum(len(each.variables()) for each in uses[v]))
    if (first := uses[worst][0]).kind == "linear":
        return replace(model, worst_value=worst)
    below = (each.plus(Affine({worst: -1})) for each in first.fields["exprs"])
    rows = [Constraint.linear(each, most=0) for each in below if each.most(bounds) > 0]
    constraints = [*(each for each in program.constraints if each is not first), *rows]
    relaxed = ConstraintProgram(program.domains, constraints, program.objective)
    model = model.defining(relaxed, Definition(worst, first.fields["exprs"]))
    return replace(model, worst_value=worst)


def _may_grow(variable: int, uses: Sequence[Constraint], program: ConstraintProgram) -> bool:
    bounds, (low, high) = program.bounds, program.bounds(variable)
    if len(program.domains[variable]) > 2 or low < 0 or high - low < 2:
        return False
    if len(uses) == 1 and uses[0].kind == "lin_max" and not uses[0].enforcement:
        expressions = uses[0].fields["exprs"]
        is_target = uses[0].fields["target"] == Affine({variable: 1})
        is_target &= not any(variable in each.terms for each in expressions)
        return is_target and any(each.least(bounds) >= low for each in expressions)
    for constraint in uses:
        rows, is_exact = big_m_rows(constraint, bounds)
        if constraint.kind != "linear" or not is_exact:
            return False
        if any(row.terms.get(variable, 0) > 0 for row in rows):
            return False
    return True
