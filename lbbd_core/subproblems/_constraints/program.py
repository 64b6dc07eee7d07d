"""A CP-SAT model as plain data, which can be taken apart and pickled.

Variables are numbered from 0. As in CP-SAT, a *literal* is the number of a Boolean variable, or
``~number`` for its negation.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

SMALLEST, LARGEST = -(2**63), 2**63 - 1
"""At an end of a domain, these mean that it has none."""

Bounds = Callable[[int], tuple[int, int]]
"""Gives a variable's least and greatest value."""

REFERENCES = frozenset({"literals", "active_literals", "f_direct", "f_inverse"})
"""The fields that list literals or variables by number."""

OPTIONAL_PARTS = {
    "no_overlap": ("intervals",),
    "cumulative": ("intervals", "demands"),
    "no_overlap_2d": ("x_intervals", "y_intervals"),
}
"""For each kind of resource, the fields that have an entry for each of its activities."""


def variable_of(literal: int) -> int:
    return literal if literal >= 0 else ~literal


class Affine(NamedTuple):
    """``terms`` has the coefficient of each variable."""

    terms: Mapping[int, int]
    offset: int = 0

    @classmethod
    def of_literals(cls, weighted: Iterable[tuple[int, int]], offset: int = 0) -> Affine:
        """From pairs of a literal, or of any variable, and its coefficient."""
        terms: dict[int, int] = {}
        for literal, coefficient in weighted:
            if literal < 0:
                literal, coefficient, offset = ~literal, -coefficient, offset + coefficient
            terms[literal] = terms.get(literal, 0) + coefficient
        return cls({variable: a for variable, a in terms.items() if a}, offset)

    def plus(self, other: Affine, times: int = 1) -> Affine:
        added = ((variable, times * a) for variable, a in other.terms.items())
        return Affine.of_literals([*self.terms.items(), *added], self.offset + times * other.offset)

    def substituted(self, image: Callable[[int], int]) -> Affine:
        return Affine.of_literals(((image(v), a) for v, a in self.terms.items()), self.offset)

    def least(self, bounds: Bounds) -> int:
        return self.offset + sum(a * bounds(v)[a < 0] for v, a in self.terms.items())

    def most(self, bounds: Bounds) -> int:
        return self.offset + sum(a * bounds(v)[a > 0] for v, a in self.terms.items())

    def at(self, values: Sequence[int] | Mapping[int, int]) -> int:
        return self.offset + sum(a * values[v] for v, a in self.terms.items())


class Part(NamedTuple):
    """Some variables of a constraint, which it ignores unless these literals are all true."""

    enforcement: tuple[int, ...]
    variables: list[int]


class Constraint(NamedTuple):
    """``kind`` and ``fields`` have the names of cp_model.proto. An expression is an ``Affine``, and
    a linear constraint has its own as ``sum``. A resource holds its intervals themselves, and not
    their positions."""

    kind: str
    enforcement: tuple[int, ...]
    fields: Mapping[str, Any]

    @classmethod
    def linear(cls, expression: Affine, least: int = SMALLEST, most: int = LARGEST) -> Constraint:
        return cls("linear", (), {"sum": expression, "domain": [least, most]})

    def variables(self) -> list[int]:
        """Those of its enforcement too. One may be listed several times."""
        return [*map(variable_of, self.enforcement), *_variables(self.fields.items())]

    def parts(self) -> list[Part]:
        """A resource has one for each activity, after one for its capacity. Any other constraint
        is one part."""
        if (names := OPTIONAL_PARTS.get(self.kind)) is None:
            return [Part(self.enforcement, self.variables())]
        own = [*map(variable_of, self.enforcement)]
        others = _variables(field for field in self.fields.items() if field[0] not in names)
        parts = [Part(self.enforcement, [*own, *others])]
        for entries in zip(*(self.fields[name] for name in names), strict=True):
            variables = [*_variables(zip(names, entries, strict=True))]
            parts.append(Part((*self.enforcement, *presence(entries)), variables))
        return parts

    def arcs(self) -> list[tuple[int, int, int]]:
        """Of a circuit: the tail, head and literal of each arc between two nodes."""
        return [arc for arc in _arcs_and_loops(self.fields) if arc[0] != arc[1]]

    def loops(self) -> dict[int, int]:
        """Of a circuit: for each node that may be skipped, the literal that skips it."""
        return {tail: each for tail, head, each in _arcs_and_loops(self.fields) if tail == head}

    def substituted(self, image: Callable[[int], int]) -> Constraint:
        """``image`` gives each variable's new number. That of a Boolean may be any literal."""

        def literal(old: int) -> int:
            return image(old) if old >= 0 else ~image(~old)

        fields = {
            name: [*map(literal, value)]
            if name in REFERENCES
            else _mapped(value, Affine | Constraint, lambda each: each.substituted(image))
            for name, value in self.fields.items()
        }
        return Constraint(self.kind, (*map(literal, self.enforcement),), fields)

    def enforced_by(self, literal: int) -> Constraint:
        fields = {
            name: _mapped(value, Constraint, lambda interval: interval.enforced_by(literal))
            for name, value in self.fields.items()
        }
        enforcement = (*dict.fromkeys([*self.enforcement, literal]),)
        return Constraint(self.kind, enforcement, fields)

    def restricted(self, is_false: Callable[[int], bool]) -> Constraint | None:
        """Without the enforcement that is known to hold, and the activities, arcs and literals that
        are known to be absent. None if nothing is asked any more."""
        if any(map(is_false, self.enforcement)):
            return None
        fields = self.fields
        if (names := OPTIONAL_PARTS.get(self.kind)) is not None:
            activities = zip(*(fields[name] for name in names), strict=True)
            kept = [each for each in activities if not any(map(is_false, presence(each)))]
            fields = dict(fields)
            for k, name in enumerate(names):
                column = [each[k] for each in kept]
                fields[name] = _mapped(column, Constraint, lambda each: each.restricted(is_false))
        elif self.kind in ("bool_or", "at_most_one", "exactly_one"):
            fields = {"literals": [each for each in fields["literals"] if not is_false(each)]}
        elif self.kind == "circuit":
            fields = _without_false_arcs(fields, is_false)
        enforcement = tuple(literal for literal in self.enforcement if not is_false(~literal))
        return Constraint(self.kind, enforcement, fields)


@dataclass(frozen=True, eq=False)
class ConstraintProgram:
    """A domain lists the two ends of each of its stretches. The objective is minimised."""

    domains: Sequence[Sequence[int]]
    constraints: Sequence[Constraint]
    objective: Affine = Affine({})  # noqa: RUF009

    def bounds(self, variable: int) -> tuple[int, int]:
        return self._ends[variable]

    def is_boolean(self, variable: int) -> bool:
        """A fixed variable is none."""
        return self._ends[variable] == (0, 1)

    def is_false(self, literal: int) -> bool:
        """Whether its variable's domain says so."""
        return self._ends[variable_of(literal)] == ((0, 0) if literal >= 0 else (1, 1))

    def restricted(self) -> ConstraintProgram:
        """Without what the fixed literals switch off."""
        left = (constraint.restricted(self.is_false) for constraint in self.constraints)
        return ConstraintProgram(self.domains, [*filter(None, left)], self.objective)

    def of_kind(self, kind: str) -> list[Constraint]:
        return [constraint for constraint in self.constraints if constraint.kind == kind]

    @cached_property
    def _ends(self) -> list[tuple[int, int]]:
        return [(domain[0], domain[-1]) for domain in self.domains]


def presence(entries: Iterable[Any]) -> Iterator[int]:
    """The literals that must all be true for one activity of a resource to be there."""
    intervals = (entry for entry in entries if isinstance(entry, Constraint))
    return (literal for interval in intervals for literal in interval.enforcement)


def _variables(fields: Iterable[tuple[str, Any]]) -> Iterator[int]:
    for name, value in fields:
        if name in REFERENCES:
            yield from map(variable_of, value)
            continue
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, Affine):
                yield from each.terms
            elif isinstance(each, Constraint):
                yield from each.variables()
            else:
                break


def _mapped(value: Any, kind: Any, change: Callable[[Any], Any]) -> Any:
    """Change a field's value, or each of its entries, if it is of this kind."""
    if isinstance(value, list):
        return [*map(change, value)] if value and isinstance(value[0], kind) else value
    return change(value) if isinstance(value, kind) else value


def _arcs_and_loops(fields: Mapping[str, Any]) -> list[tuple[int, int, int]]:
    return [*zip(fields["tails"], fields["heads"], fields["literals"], strict=True)]


def _without_false_arcs(
    fields: Mapping[str, Any], is_false: Callable[[int], bool]
) -> dict[str, list[int]]:
    """A node exists only through its arcs. If one loses all, the circuit must stay infeasible."""
    arcs = _arcs_and_loops(fields)
    kept = [arc for arc in arcs if not is_false(arc[2])]
    lost = {*fields["tails"], *fields["heads"]} - {node for arc in kept for node in arc[:2]}
    if lost:
        kept.append(next(arc for arc in arcs if arc[0] in lost or arc[1] in lost))
    return {name: [arc[k] for arc in kept] for k, name in enumerate(("tails", "heads", "literals"))}
