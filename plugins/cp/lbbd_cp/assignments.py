"""Finds a model's items: the choices among literals, of which each gives the item to one key."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from lbbd_core.cpsat import Affine, ConstraintProgram, Prober, big_m_rows, variable_of


class Choice(NamedTuple):
    """At most one of the literals is true."""

    literals: tuple[int, ...]
    is_exactly_one: bool


def is_true(literal: int, values: Sequence[int]) -> bool:
    return values[variable_of(literal)] == (literal >= 0)


def candidate_choices(program: ConstraintProgram) -> Iterator[Choice]:
    """Each constraint that is an exactly-one or an at-most-one, however it is written."""
    for constraint in program.constraints:
        may_count = constraint.kind in ("linear", "exactly_one", "at_most_one")
        if constraint.enforcement or not may_count:
            continue
        variables = [v for v in constraint.variables() if len({*program.bounds(v)}) > 1]
        if not variables or not all(map(program.is_boolean, variables)):
            continue
        rows, is_exact = big_m_rows(constraint, program.bounds)
        rows.sort(key=lambda row: sum(a < 0 for a in row.terms.values()))
        if is_exact:
            yield from islice(filter(None, (_as_choice(row, rows, program) for row in rows)), 1)


def _as_choice(row: Affine, rows: Sequence[Affine], program: ConstraintProgram) -> Choice | None:
    """``rows`` are all those of its constraint."""
    terms = {v: a for v, a in row.terms.items() if program.is_boolean(v)}
    slack, literals = -row.least(program.bounds), [v if a > 0 else ~v for v, a in terms.items()]
    if slack == 0 and len(terms) == 1:
        return Choice((~literals[0],), True)
    if slack != 1 or any(abs(a) != 1 for a in terms.values()):
        return None
    is_exactly_one = Affine({}).plus(row, -1) in rows
    is_implication = min(literals) < 0 <= max(literals) and not is_exactly_one
    return None if is_implication else Choice((*literals,), is_exactly_one)


def choices_to_try(
    program: ConstraintProgram,
    prober: Prober,
    equivalents: Mapping[int, Sequence[int]],
    named: Collection[int],
) -> Iterator[list[Choice]]:
    """Sets of choices that share no variable, the likeliest first. The ``named`` variables, if
    there are any, are those that the user wants in them."""
    candidates = [*candidate_choices(program)]
    if named:
        own = (c for c in candidates if all(variable_of(each) in named for each in c.literals))
        yield _disjoint([*own, *(Choice((v,), False) for v in named if program.is_boolean(v))])
        return
    candidates = _without_subordinates(candidates, prober, equivalents)
    switches = _switches_of_resources(program)
    likely = [c for c in candidates if not switches.isdisjoint(map(variable_of, c.literals))]
    needed = [choice for choice in candidates if choice.is_exactly_one]
    sets = ((*_disjoint(each),) for each in (likely, needed, candidates))
    yield from map(list, dict.fromkeys(sets))


def _without_subordinates(
    candidates: list[Choice], prober: Prober, equivalents: Mapping[int, Sequence[int]]
) -> list[Choice]:
    """A choice whose literals mostly imply those of others is made within a key, as that of a
    truck is within a site."""
    positive = defaultdict(list)
    for choice in candidates:
        for literal in choice.literals:
            if literal >= 0 and len(choice.literals) > 1:
                positive[literal].append(choice)

    def follows_another(literal: int, choice: Choice) -> bool:
        implied = prober.implied_literals(literal, ends=positive) or ()
        others = {*implied} - {literal, *equivalents.get(literal, ())}
        return any(
            other is not choice and (other.is_exactly_one or not choice.is_exactly_one)
            for each in others
            for other in positive.get(each, ())
        )

    def is_subordinate(choice: Choice) -> bool:
        sample = [literal for literal in choice.literals if literal >= 0][:5]
        return 2 * sum(follows_another(literal, choice) for literal in sample) > len(sample)

    return [choice for choice in candidates if not is_subordinate(choice)]


def _switches_of_resources(program: ConstraintProgram) -> set[int]:
    """The variables that make an interval present, or that skip a node of a circuit."""
    literals = set()
    for constraint in program.constraints:
        if constraint.kind == "interval":
            literals |= {*constraint.enforcement}
        elif constraint.kind == "circuit":
            literals |= {*constraint.loops().values()}
    return {*map(variable_of, literals)}


def _disjoint(candidates: Sequence[Choice]) -> list[Choice]:
    """Those that must be made go first, then the longer ones. The model's order is kept."""

    def rank(k: int) -> tuple[bool, bool, int]:
        literals, is_exactly_one = candidates[k]
        return len(literals) == 1, not is_exactly_one, -len(literals)

    taken: set[int] = set()
    kept = []
    for k in sorted(range(len(candidates)), key=rank):
        if taken.isdisjoint(variables := [*map(variable_of, candidates[k].literals)]):
            taken.update(variables)
            kept.append(k)
    return [candidates[k] for k in sorted(kept)]
