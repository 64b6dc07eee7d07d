"""What ``lbbd cp explain`` prints."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import lbbd_core as lbbd
from lbbd_core.cpsat import variable_of
from lbbd_core.files import printable
from lbbd_cp.instance import read_model
from lbbd_cp.problem import Cp


def print_explanation(file: Path, master: Sequence[str]) -> None:
    settings = lbbd.Settings(problem="cp", options={"master": master})
    for line in explanation(Cp(read_model(file), settings)):
        print(printable(line))


def explanation(problem: Cp) -> Iterator[str]:
    proto = problem.instance.proto
    goal = "maximised" if problem.sense is lbbd.Sense.MAX else "minimised"
    goal = goal if problem.objective.minimised.terms else "without an objective"
    size = _some(len(proto.variables), "variable"), _some(len(proto.constraints), "constraint")
    yield f"Model    {size[0]} and {size[1]}, {goal}"
    if isinstance(split := problem.split_or_reason, str):
        yield "Method   CP-SAT on the whole model, with no decomposition"
        yield f"         {split}"
        return
    layout, name = split.layout, problem.instance.name
    size = (
        _some(len(layout.master_variables), "variable"),
        _some(len(layout.master_constraints), "constraint"),
    )
    yield f"Master   {size[0]} and {size[1]}"
    first = _names(problem, max((choice.literals for choice in split.choices), key=len))
    yield f"Items    {len(split.choices):,}, such as the choice among {first}"
    if shared := [v for own in layout.item_variables.values() for v in own]:
        yield f"         {_names(problem, shared)} go with their items to the chosen keys"
    yield f"Keys     {len(split.keys):,}"
    if split.model.worst_value is not None:
        yield f"         {name(split.model.worst_value)} is the worst of their values"
    if not problem.subproblem().monotone:
        yield "         a further item may make a task easier, for all that can be proven"
    yield from _keys(problem)


def _keys(problem: Cp) -> Iterator[str]:
    """Keys for which the same is recognised share an entry."""
    keys, groups = problem.split.keys, defaultdict(list)
    for number in range(len(keys)):
        groups[tuple(problem.subproblem().explain(number))].append(number)
    for lines, numbers in groups.items():
        counts = sorted({len(keys[number].literals) for number in numbers})
        items = _some(counts[-1], "item")
        items = items if len(counts) == 1 else f"{counts[0]:,} to {items}"
        yield ""
        yield f"{'Key' if len(numbers) == 1 else 'Keys'} {_listed([*map(str, numbers)], 12)}"
        yield f"  {items}, such as {_names(problem, [*keys[numbers[0]].literals.values()])}"
        if not any(line.startswith("recognised") for line in lines):
            yield "  nothing is recognised, so a decomposition is unlikely to pay"
        yield from (f"  {line}" for line in lines)


def _names(problem: Cp, literals: Sequence[int], most: int = 3) -> str:
    added = {variable: own for variable, (own,) in problem.split.model.additions}

    def name(literal: int) -> str:
        if literal in added:
            terms, is_none = added[literal]
            return f"{'none' if is_none else 'any'} of ({_names(problem, [*terms], 1)})"
        return f"{'not ' * (literal < 0)}{problem.instance.name(variable_of(literal))}"

    return _listed([*map(name, literals)], most)


def _listed(words: Sequence[str], most: int) -> str:
    more = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
