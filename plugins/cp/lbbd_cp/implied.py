"""States what a model implies without saying so, where the split depends on knowing it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from lbbd_core.cpsat import Affine, Constraint, ConstraintProgram, Prober, variable_of
from lbbd_cp.assignments import Choice, candidate_choices


def with_encodings(program: ConstraintProgram) -> ConstraintProgram:
    """An integer such as a job's machine may have a literal for each of its values. The literals
    then become a choice, and the integer and the numbers that it looks up become their sums."""
    equal, unequal = _comparisons(program)
    encodings, replaced, added = {}, set(), []
    for variable, own in equal.items():
        low, high = program.bounds(variable)
        converses = [unequal.get((variable, value, literal)) for value, (literal, _) in own.items()]
        if len(own) == high - low + 1 and low <= min(own) <= max(own) <= high and all(converses):
            encodings[variable] = literals = {value: literal for value, (literal, _) in own.items()}
            replaced |= {*map(id, converses), *(id(constraint) for _, constraint in own.values())}
            added.append(Constraint("exactly_one", (), {"literals": [*literals.values()]}))
            added.append(_sum_of(Affine({variable: 1}), literals, {value: value for value in own}))
    kept = (_looked_up(each, encodings) for each in program.constraints if id(each) not in replaced)
    return replace(program, constraints=[*kept, *added])


def _comparisons(
    program: ConstraintProgram,
) -> tuple[dict[int, dict[int, tuple[int, Constraint]]], dict[tuple[int, int, int], Constraint]]:
    """By variable and value, a literal that makes them equal, with its constraint. Then the
    constraints by which a variable differs from a value if a literal is false, by those three."""
    equal: dict[int, dict[int, tuple[int, Constraint]]] = defaultdict(dict)
    unequal = {}
    for constraint in program.constraints:
        if constraint.kind != "linear" or len(constraint.enforcement) != 1:
            continue
        (terms, offset), (literal,) = constraint.fields["sum"], constraint.enforcement
        if [*terms.values()] != [1]:
            continue
        (variable,), ends = terms, [end - offset for end in constraint.fields["domain"]]
        least, most = program.bounds(variable)
        if len(ends) == 2 and ends[0] == ends[1]:
            equal[variable][ends[0]] = literal, constraint
        elif len(ends) == 4 and ends[0] <= least and ends[1] + 2 == ends[2] and most <= ends[3]:
            unequal[variable, ends[1] + 1, ~literal] = constraint
    return equal, unequal


def _looked_up(constraint: Constraint, encodings: Mapping[int, Mapping[int, int]]) -> Constraint:
    if constraint.kind != "element" or constraint.enforcement:
        return constraint
    index, entries = constraint.fields["linear_index"], constraint.fields["exprs"]
    for variable in index.terms.keys() & encodings.keys():
        literals = encodings[variable]
        is_plain = index == Affine({variable: 1}) and not any(each.terms for each in entries)
        if is_plain and 0 <= min(literals) <= max(literals) < len(entries):
            numbers = {value: entries[value].offset for value in literals}
            return _sum_of(constraint.fields["linear_target"], literals, numbers)
    return constraint


def _sum_of(target: Affine, literals: Mapping[int, int], numbers: Mapping[int, int]) -> Constraint:
    chosen = Affine.of_literals((literal, numbers[value]) for value, literal in literals.items())
    return Constraint.linear(target.plus(chosen, -1), 0, 0)


def with_openings(program: ConstraintProgram) -> ConstraintProgram:
    """Adds that an item's literal implies a literal such as "this site is open"."""
    choices = [*candidate_choices(program)]
    clauses = *_visits_of_depots(program, choices), *_consequences_of_all_options(program, choices)
    added = [Constraint("bool_or", (), {"literals": [~first, second]}) for first, second in clauses]
    return replace(program, constraints=[*program.constraints, *added]) if added else program


def _consequences_of_all_options(
    program: ConstraintProgram, choices: Sequence[Choice]
) -> Iterator[tuple[int, int]]:
    """A client at a site rides on one of its trucks, and each of those needs the site. What only
    one truck needs at first hand is left out, even if symmetry breaking has all need it."""
    prober, costs = None, program.objective.terms
    for literals, is_exactly_one in choices:
        *options, absent = sorted(literals, reverse=True)
        if not is_exactly_one or absent >= 0 or min(options, default=-1) < 0:
            continue
        prober, ends = prober or Prober.of_booleans(program), {~absent}
        common = costs.keys() & {*(prober.implied_literals(options[0], ends) or ())}
        common -= {*(prober.implied_literals(~absent) or ())}
        direct: list[set[int]] = []
        for option in options:
            common.intersection_update(prober.implied_literals(option, ends) or common)
            direct.append(common & {*(prober.implied_literals(option, ends, steps=0) or ())})
            common -= direct[0] ^ direct[-1]
            if not common:
                break
        yield from ((~absent, literal) for literal in sorted(common))


def _visits_of_depots(
    program: ConstraintProgram, choices: Sequence[Choice]
) -> Iterator[tuple[int, int]]:
    """Where time passes along every other arc, no route can go round without its depot."""
    circuits = program.of_kind("circuit")
    enforced = defaultdict(list)
    for each in program.constraints if circuits else ():
        if each.kind == "linear" and len(each.enforcement) == 1:
            enforced[each.enforcement[0]].append(each)
    chosen = {variable_of(each) for literals, _ in choices for each in literals}
    for circuit in (each for each in circuits if not each.enforcement):
        loops = circuit.loops()
        loops = {
            node: each for node, each in loops.items() if program.is_boolean(variable_of(each))
        }
        depots = [node for node, literal in loops.items() if variable_of(literal) not in chosen]
        others = [arc for arc in circuit.arcs() if {*depots}.isdisjoint(arc[:2])]
        if len(depots) == 1 and _time_passes(others, enforced):
            yield from ((~loops[node], ~loops[depots[0]]) for node in loops if node != depots[0])


def _time_passes(
    arcs: Sequence[tuple[int, int, int]], enforced: Mapping[int, Sequence[Constraint]]
) -> bool:
    """Whether each node has a variable that every arc makes larger at its head than at its tail."""
    times: dict[int, int] = {}
    for tail, head, literal in arcs:
        earlier, later = next(filter(None, map(_strict_order, enforced.get(literal, ()))), (-1, -1))
        known = times.setdefault(tail, earlier), times.setdefault(head, later)
        if earlier < 0 or known != (earlier, later):
            return False
    return True


def _strict_order(linear: Constraint) -> tuple[int, int] | None:
    """Two variables, if the constraint says that the first is less than the second."""
    (terms, offset), domain = linear.fields["sum"], linear.fields["domain"]
    if sorted(terms.values()) != [-1, 1] or not domain:
        return None
    minus, plus = sorted(terms, key=terms.__getitem__)
    return (plus, minus) if domain[-1] < offset else (minus, plus) if domain[0] > offset else None
