"""A model as a master and keys, if it can be split."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lbbd_core import InputError
from lbbd_core.cpsat import Affine, Constraint, ConstraintProgram, Prober, read_cpsat
from lbbd_cp.assignments import Choice, choices_to_try, is_true
from lbbd_cp.blocks import DoesNotSplit, Key, Solved
from lbbd_cp.implied import with_encodings, with_openings
from lbbd_cp.instance import Model
from lbbd_cp.layout import Block, Layout
from lbbd_cp.nesting import with_literals_for_keys
from lbbd_cp.objective import Objective
from lbbd_cp.parameters import SPLIT
from lbbd_cp.rewriting import (
    Definition,
    Rewritten,
    with_worst_value,
    without_aliases,
    without_constants,
    without_totals,
)


class Split:
    """``keys`` get tasks. A block with one item at most, such as the choice to leave a job out, is
    among the ``settled``: it has been solved with and without that item."""

    def __init__(self, model: Rewritten, layout: Layout, choices: Sequence[Choice]) -> None:
        self.model, self.layout, self.choices = model, layout, choices
        self.keys: list[Key] = []
        self.settled: list[tuple[Key, Solved | None]] = []
        """Each with its optimum with the item."""
        for block in layout.blocks:
            key = Key(block, layout, model)
            if _needs_tasks(block):
                self.keys.append(key)
            else:
                self.settled.append((key, key.solve_with_all_items()))

    def values_from(self, master: Mapping[int, int], parts: Mapping[Any, Any]) -> list[int] | None:
        """The values of all variables, from the master's and from the solutions of the tasks. None
        if they do not fit together, as those of a candidate that has failed may not."""
        program, worst = self.model.program, self.model.worst_value
        costs = program.objective.terms
        values = [program.bounds(v)[costs.get(v, 0) < 0] for v in range(len(program.domains))]
        for variable, value in master.items():
            values[variable] = value
        for key, solution in self._solutions(values, parts):
            if solution is None:
                return None
            key.read(solution, values)
            if worst is not None and key.has_worst_value:
                values[worst] = max(values[worst], key.worst_value_in(solution))
        for variable, expressions in self.model.definitions:
            values[variable] = max(each.at(values) for each in expressions)
        limit = self.model.objective_limit
        return values if limit is None or program.objective.at(values) <= limit else None

    def _solutions(
        self, values: Sequence[int], parts: Mapping[Any, Any]
    ) -> Iterator[tuple[Key, Mapping[int, int] | None]]:
        for number, key in enumerate(self.keys):
            idle = key.idle[tuple(values[variable] for variable in key.openings)]
            yield key, parts.get(number, idle and idle.values)
        for key, present in self.settled:
            has_item = any(is_true(each, values) for each in key.literals.values())
            solved = present if has_item else key.idle[()]
            yield key, solved and solved.values


def find_split(given: Model, objective: Objective, named: Collection[int] = ()) -> Split:
    """Raises DoesNotSplit, with the reason of the likeliest attempt."""
    program = with_encodings(_program(given, objective))
    plain, equivalents = without_aliases(without_totals(Rewritten(program)))
    plain = without_constants(plain)
    reason = None
    for form in _forms(plain, may_nest=not named):
        form = replace(form, program=with_openings(form.program))
        prober, worst = Prober.of_booleans(form.program), with_worst_value(form)
        for choices in filter(None, choices_to_try(form.program, prober, equivalents, named)):
            for model in filter(None, (form, worst)):
                try:
                    return _split_on(model, prober, choices, equivalents, given)
                except DoesNotSplit as error:
                    latest = error
            reason = reason or latest
    raise reason or DoesNotSplit("it has no literals that give each item to one of several keys")


def _forms(plain: Rewritten, may_nest: bool) -> Iterator[Rewritten]:
    if may_nest and (nested := with_literals_for_keys(plain)) is not None:
        yield nested
    yield plain


def _program(given: Model, objective: Objective) -> ConstraintProgram:
    proto = given.proto
    if len(proto.constraints) > SPLIT.most_constraints:
        raise DoesNotSplit(f"it has over {SPLIT.most_constraints:,} constraints")
    if proto.assumptions:
        raise DoesNotSplit("it has assumptions")
    if proto.objective.domain:
        raise DoesNotSplit("its objective has a domain")
    if objective.scale is None:
        raise DoesNotSplit(f"a cost in its objective has over {SPLIT.most_decimals} decimals")
    if max(map(abs, objective.minimised.terms.values()), default=0) > SPLIT.largest_number:
        raise DoesNotSplit(f"its costs, as whole numbers, pass {SPLIT.largest_number:,}")
    try:
        return replace(read_cpsat(proto), objective=objective.minimised)
    except InputError as error:
        raise DoesNotSplit(error.cause) from None


def _split_on(
    model: Rewritten,
    prober: Prober,
    choices: Sequence[Choice],
    equivalents: Mapping[int, Sequence[int]],
    given: Model,
) -> Split:
    unfit: set[int] = set()
    for _ in range(SPLIT.most_rounds):
        layout = Layout(model, prober, choices, equivalents, unfit)
        if openings := {v for block in layout.blocks for v in _unfit_openings(block, layout)}:
            unfit |= openings
        elif any(not choices[item].is_exactly_one for item in layout.item_constraints):
            model, choices = _with_nowhere(model, choices, layout.item_constraints)
            prober = Prober.of_booleans(model.program)
        elif sum(map(_needs_tasks, layout.blocks)) > 1:
            return Split(model, layout, choices)
        elif (tie := layout.tie()) is not None:
            raise DoesNotSplit(f"{_described(tie, model, given)} ties its keys together")
        else:
            raise DoesNotSplit("fewer than two keys have constraints that a master cannot hold")
    raise DoesNotSplit("the literals that its items imply tie its keys together")


def _needs_tasks(block: Block) -> bool:
    return len(block.literals) > 1 or bool(block.openings)


def _unfit_openings(block: Block, layout: Layout) -> list[int]:
    """Those whose value is not the same for all of the block's tasks."""

    def fits(variable: int) -> bool:
        implying = (layout.implied_by.get(each, set()) for each in (variable, ~variable))
        return any(own.issuperset(block.literals) for own in implying)

    unfit = [v for v in block.openings if not block.literals or not fits(v)]
    return unfit or [*block.openings][SPLIT.most_openings :]


def _with_nowhere(
    model: Rewritten, choices: Sequence[Choice], items: Collection[int]
) -> tuple[Rewritten, list[Choice]]:
    """The variables of an item that may be left out need a further alternative to go to."""
    program, choices = model.program, [*choices]
    domains, constraints = [*program.domains], [*program.constraints]
    additions = []
    for item in (item for item in items if not choices[item].is_exactly_one):
        none = Affine.of_literals(((literal, -1) for literal in choices[item].literals), 1)
        additions.append(Definition(len(domains), [none]))
        choices[item] = Choice((*choices[item].literals, len(domains)), True)
        domains.append((0, 1))
        constraints.append(Constraint("exactly_one", (), {"literals": [*choices[item].literals]}))
    return model.adding(
        ConstraintProgram(domains, constraints, program.objective), *additions
    ), choices


def _described(constraint: Constraint, model: Rewritten, given: Model) -> str:
    bounds = model.program.bounds
    variables = [v for v in dict.fromkeys(constraint.variables()) if len({*bounds(v)}) > 1]
    names = ", ".join(map(given.name, variables[:4]))
    more = f" and {len(variables) - 4:,} more" if len(variables) > 4 else ""
    return f"the {constraint.kind} constraint on {names}{more}"
