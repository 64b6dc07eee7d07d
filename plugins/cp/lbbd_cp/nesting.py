"""Finds keys in a model that assigns its items straight to their parts, such as a site's trucks.

Such a model has no literal for "this site has this client". A row that adds up the literals of all
the site's trucks, as its capacity does, shows where one is missing.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from lbbd_core.cpsat import Affine, Constraint, ConstraintProgram
from lbbd_cp.assignments import candidate_choices
from lbbd_cp.rewriting import Definition, Rewritten

Group = tuple[int, ...]
"""Several variables of one choice, which give its item to the same key."""


def with_literals_for_keys(model: Rewritten) -> Rewritten | None:
    """Each group gets a literal, which takes its place wherever its variables count alike."""
    program = model.program
    if not (groups := _groups(program)):
        return None
    literals = {group: len(program.domains) + k for k, group in enumerate(groups)}
    by_variable = {variable: group for group in groups for variable in group}

    def grouped(expression: Affine) -> Affine:
        terms = dict(expression.terms)
        for group in dict.fromkeys(by_variable[v] for v in expression.terms if v in by_variable):
            if len({terms.get(variable) for variable in group}) == 1:
                terms[literals[group]] = terms[group[0]]
                for variable in group:
                    del terms[variable]
        return Affine(terms, expression.offset)

    constraints = []
    for each in map(_as_linear, program.constraints):
        if each.kind == "linear":
            each = each._replace(fields={**each.fields, "sum": grouped(each.fields["sum"])})
        constraints.append(each)
    for group, literal in literals.items():
        constraints.append(Constraint("exactly_one", (), {"literals": [*group, ~literal]}))
    domains = [*program.domains, *[(0, 1)] * len(groups)]
    sums = (Definition(x, [Affine(dict.fromkeys(own, 1))]) for own, x in literals.items())
    return model.adding(ConstraintProgram(domains, constraints, grouped(program.objective)), *sums)


def _as_linear(constraint: Constraint) -> Constraint:
    if constraint.kind not in ("exactly_one", "at_most_one"):
        return constraint
    count = Affine.of_literals((literal, 1) for literal in constraint.fields["literals"])
    linear = Constraint.linear(count, int(constraint.kind == "exactly_one"), 1)
    return linear._replace(enforcement=constraint.enforcement)


def _groups(program: ConstraintProgram) -> list[Group]:
    choice_of: dict[int, Group] = {}
    for literals, is_exactly_one in candidate_choices(program):
        if is_exactly_one and min(literals) >= 0 and choice_of.keys().isdisjoint(literals):
            choice_of |= dict.fromkeys(literals, literals)
    found: list[Group] = []
    taken: set[int] = set()
    for constraint in program.of_kind("linear"):
        own = _groups_in(constraint.fields["sum"].terms, choice_of)
        if len(own) > 1 and all(map(taken.isdisjoint, own)):
            found += own
            taken.update(*own)
    return found


def _groups_in(terms: Mapping[int, int], choice_of: Mapping[int, Group]) -> list[Group]:
    """By choice, a row's variables, if they have one coefficient and are not the whole choice."""
    by_choice = defaultdict(list)
    for variable in filter(choice_of.__contains__, terms):
        by_choice[choice_of[variable][0]].append(variable)
    for first, own in by_choice.items():
        if len({terms[variable] for variable in own}) > 1 or len(own) == len(choice_of[first]):
            return []
    return [tuple(own) for own in by_choice.values() if len(own) > 1]
