"""What ``lbbd mip explain`` prints."""

from __future__ import annotations

import math
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

import lbbd_core as lbbd
from lbbd_core.files import parse_document, printable, validation_problem
from lbbd_core.subproblems import LinearRecourse
from lbbd_mip.blocks import bounding_rows
from lbbd_mip.instance import Block, Ints
from lbbd_mip.names import listed
from lbbd_mip.problem import Mip
from lbbd_mip.split import Piece, Split

HEIGHT, WIDTH = 20, 64
_WORDS = {
    lbbd.Effect.HELPS: "more helps",
    lbbd.Effect.HURTS: "more hurts",
    lbbd.Effect.NEITHER: "either way",
}


def print_explanation(file: Path, master: Sequence[str], assignments: Sequence[str]) -> None:
    options = _options(master, assignments)
    settings = lbbd.Settings(problem="mip", options=options.model_dump())
    plain = "utf" not in (sys.stdout.encoding or "").lower()
    for line in explanation(Mip(Mip.read(file, options), settings), " .#+" if plain else " ·█▒"):
        print(printable(line))


def explanation(problem: Mip, marks: str) -> Iterator[str]:
    split, program = problem.split, problem.instance.program
    every = np.arange(len(program.costs))
    sense = "maximised" if problem.sense is lbbd.Sense.MAX else "minimised"
    core = " in its core" * (problem.instance.second_stage is not None)
    size = f"{_some(len(program.floor), 'row')} and {_some(len(program.entries), 'nonzero')}"
    yield f"Model    {_variables(split, every)}, {size}{core}, {sense}"
    rows = _some(len(split.master.rows), "row")
    yield f"Master   {_variables(split, split.master.columns)}, {rows}"
    if len(split.master.columns):
        yield f"         {_families(program.column_names[k] for k in split.master.columns)}"
    if (reason := split.obstacle()) is not None:
        yield "Method   the whole model, with no decomposition"
        yield f"         {reason}"
    else:
        yield f"Blocks   {len(split.blocks):,}, solved as {_some(len(split.pieces), 'task')}"
        yield from _kinds(problem)
    yield ""
    yield from _drawing(split, marks)


def _kinds(problem: Mip) -> Iterator[str]:
    split, program = problem.split, problem.instance.program
    tasks = LinearRecourse(
        lambda k: split.task_program(Piece(split.blocks[k], slice(None))),
        range(len(split.blocks)),
        inputs=[program.variables[k] for k in split.master.columns],
        sense=problem.sense,
    )
    names = {program.variables[k]: program.column_names[k] for k in split.master.columns}
    kinds: dict[tuple[str, tuple[str, ...]], list[int]] = defaultdict(list)
    effects = [tasks.inputs(k) for k in range(len(split.blocks))]
    for k, block in enumerate(split.blocks):
        kinds[_method(problem, block, set(effects[k].values()))].append(k)
    for (kind, method), members in kinds.items():
        blocks = [split.blocks[k] for k in members]
        yield ""
        own = _families(program.column_names[k] for block in blocks for k in block.columns)
        yield f"{_some(len(members), kind + ' block')}: {own}"
        size = f"{_span(len(block.columns) for block in blocks)} variables"
        size += f", {_span(len(block.rows) for block in blocks)} rows"
        if any(bounds := bounding_rows(program, blocks)):
            size += f", of which {_span(bounds)} become bounds"
        yield f"  size       {size}"
        if any(block.scenarios for block in blocks):
            yield f"  scenarios  {_span(len(block.probabilities) for block in blocks)}"
        links: dict[str, dict[str, None]] = defaultdict(dict)
        for var, effect in (pair for k in members for pair in effects[k].items()):
            links[_WORDS[effect]][names[var]] = None
        for k, (word, linked) in enumerate(links.items()):
            yield f"  {'' if k else 'links':<9}  {word}: {_families(linked)}"
        best = [tasks.best_case(k) or 0.0 for k in members]
        side = "at most" if problem.sense is lbbd.Sense.MAX else "at least"
        known = all(map(math.isfinite, best))
        value = f"{side} {_span(best)}" if known else "no bound until the first cut"
        yield f"  value      {value}"
        for k, step in enumerate(method):
            yield f"  {'' if k else 'method':<9}  {step}"


def _method(problem: Mip, block: Block, effects: set[lbbd.Effect]) -> tuple[str, tuple[str, ...]]:
    program = problem.instance.program
    integer, steps = program.integer[block.columns], ["dual cuts from the LP"]
    if not integer.any():
        return "linear", (*steps,)
    if program.costs[block.columns].any() or "costs" in block.changes:
        steps.append("then integer L-shaped cuts on the value")
    monotone = ", strengthened" * bool(effects - {lbbd.Effect.NEITHER})
    steps.append(f"then no-goods where it is infeasible{monotone}")
    return "integer" if integer.all() else "mixed-integer", (*steps,)


def _drawing(split: Split, marks: str) -> Iterator[str]:
    """The master comes first, along both sides."""
    program, parts = split.program, (split.master, *split.blocks)
    if not len(program.floor):
        return
    rows = _cells(np.concatenate([part.rows for part in parts]), len(split.master.rows), HEIGHT)
    columns = _cells(
        np.concatenate([part.columns for part in parts]), len(split.master.columns), WIDTH
    )
    repeat = max(1, min(2, WIDTH // (columns.max() + 1)))
    grid = np.ones((rows.max() + 1, columns.max() + 1), int)
    grid[rows[program.rows], columns[program.columns]] = 2 + split.in_master[program.columns]
    for line in grid:
        yield "  " + "".join(marks[k] * repeat for k in line)
    yield f"  {marks[3]} the master's variables   {marks[2]} those of the blocks"


def _cells(order: Ints, first: int, most: int) -> Ints:
    """The cell of each row or column. None holds both the master's and a block's."""
    count, rest = min(most, len(order)), len(order) - first
    own = count if not rest else first and min(max(1, round(count * first / len(order))), count - 1)
    cells = np.zeros(len(order), np.int64)
    cells[order[:first]] = np.arange(first) * own // max(first, 1)
    cells[order[first:]] = own + np.arange(rest) * min(count - own, rest) // max(rest, 1)
    return cells


def _options(master: Sequence[str], assignments: Sequence[str]) -> Any:
    given: dict[str, Any] = {"master": [name for text in master for name in listed(text)]}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise lbbd.InputError("expected KEY=VALUE", place=f"--set {assignment}")
        structured = text.lstrip().startswith("[")
        given[key.removeprefix("options.")] = (
            parse_document(text, "--set").data if structured else text
        )
    try:
        return Mip.Options.model_validate(given)
    except ValidationError as error:
        keys, cause = validation_problem(Mip.Options, error)
        raise lbbd.InputError(cause, place=f"setting options.{'.'.join(map(str, keys))}") from None


def _variables(split: Split, columns: Ints) -> str:
    integers = int(split.program.integer[columns].sum())
    kind = "all" if integers == len(columns) else f"{integers:,}" if integers else "none"
    return _some(len(columns), "variable") + f" ({kind} integer)" * bool(len(columns))


def _families(names: Iterable[str]) -> str:
    """Names that begin alike count as one pattern."""
    first: dict[str, str] = {}
    counts = Counter[str]()
    for name in names:
        stem = name[
            : next((k for k, c in enumerate(name) if k and (c in "[(" or c.isdigit())), None)
        ]
        first.setdefault(stem, name)
        counts[stem] += 1
    shown = [first[stem] if n == 1 else f"{stem}* ({n:,})" for stem, n in counts.most_common(5)]
    return ", ".join(shown) + ", ..." * (len(counts) > 5)


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _span(numbers: Iterable[float]) -> str:
    least, *_, most = (f"{number + 0:,.7g}" for number in sorted([*numbers] * 2))
    return least if least == most else f"{least} to {most}"
