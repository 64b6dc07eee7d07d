"""States how long an operation takes at least, where each of its alternatives has an interval on
the same start and end.

CP-SAT would work that out itself, but by a detection that can prove a false optimum, and that
``safe_parameters`` turns off. Without these rows, it finds no useful bound on a flexible job shop.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ortools.sat.python import cp_model


def with_least_durations(model: cp_model.CpModel) -> cp_model.CpModel:
    """A copy with the same variables and solutions, or the model itself if nothing is added."""
    if not (rows := [*_least_lags(model.proto.constraints)]) or model.validate():
        return model
    copy = cp_model.CpModel()
    copy.proto.copy_from(model.proto)
    for (start, end), lag in rows:
        linear = copy.proto.constraints.add().linear
        linear.vars.extend([end, start])
        linear.coeffs.extend([1, -1])
        linear.domain.extend([lag, cp_model.INT_MAX])
    return copy


def _least_lags(constraints: Any) -> Iterator[tuple[tuple[int, int], int]]:
    lags: dict[int, dict[tuple[int, int], int]] = defaultdict(dict)
    """By literal, the pairs of variables that it sets apart, with their distance."""
    for each in constraints:
        if each.has_interval() and len(each.enforcement_literal) == 1:
            start, size, end = each.interval.start, each.interval.size, each.interval.end
            is_plain = [*start.coeffs] == [*end.coeffs] == [1] and not len(size.vars)
            if is_plain and (pair := (start.vars[0], end.vars[0]))[0] != pair[1]:
                lags[each.enforcement_literal[0]][pair] = start.offset + size.offset - end.offset
    for each in constraints if lags else ():
        own = [lags.get(literal, {}) for literal in _one_of(each)]
        for pair in own[0] if len(own) > 1 else ():
            if all(pair in other for other in own):
                yield pair, min(other[pair] for other in own)


def _one_of(constraint: Any) -> list[int]:
    """If it makes one of some literals true: those. They count only if they are known as such."""
    if len(constraint.enforcement_literal):
        return []
    if constraint.has_exactly_one():
        return [*constraint.exactly_one.literals]
    if constraint.has_linear():
        linear = constraint.linear
        if len(linear.domain) and linear.domain[0] >= 1 and {*linear.coeffs} == {1}:
            return [*linear.vars] if min(linear.vars) >= 0 else []
    return []
