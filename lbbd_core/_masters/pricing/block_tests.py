"""Chooses a compiled test for each block, and lays the tests out for the kernels."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lbbd_core._linear.blocks import Blocks
from lbbd_core._masters.pricing.kernels.oracle import CompiledTests
from lbbd_core._model.algebra import Var
from lbbd_core._model.subproblem import Subproblem
from lbbd_core.subproblems._compiled_test import CompiledTest
from lbbd_core.subproblems._ready import structures_of


class BlockTest(NamedTuple):
    """A block's test, and the master's variable for the value that the test knows, if any."""

    test: CompiledTest
    estimate: Var | None


def choose_tests(
    blocks: Blocks, subproblem: Subproblem | None, pruning: bool
) -> list[BlockTest | None]:
    """The first test that serves each block. Keys that are alike get the same one.

    For ``pruning``, only a test that proves is of use, and it may be a relaxation's. Otherwise it
    has to be the subproblem's own, since what a relaxation finds may be no solution.
    """
    structures = [] if subproblem is None else structures_of(subproblem)
    made: dict[Hashable, CompiledTest | None] = {}

    def first_for(key: Any) -> BlockTest | None:
        for structure in structures:
            if key not in structure._offered or not (pruning or structure is subproblem):
                continue
            label = structure.alike(key)
            kind = id(structure), label is None, key if label is None else label
            if kind not in made:
                made[kind] = structure.compiled_test(key)
            if (test := made[kind]) and (test.proves or not pruning):
                return BlockTest(test, structure.estimate(key))
        return None

    return [first_for(b.key) if blocks.has_items[j] else None for j, b in enumerate(blocks.blocks)]


def lay_out(
    blocks: Blocks, subproblem: Subproblem | None, chosen: Sequence[BlockTest | None], pruning: bool
) -> CompiledTests:
    """The arrays of one thread. Blocks with the same test share its data and its cached answers.

    Unless it is for ``pruning``, the items of a block without a test are numbered too, so that
    answers from Python can be cached.
    """
    count, width = blocks.choice.shape
    address, start, level, ordered = np.zeros((4, count), np.int64)
    number, data, size = np.full((count, width), -1), [np.zeros(count, np.int64)], count
    offsets: dict[CompiledTest, int] = {}
    for j, (block, own) in enumerate(zip(blocks.blocks, chosen, strict=True)):
        if subproblem is None or not blocks.has_items[j]:
            continue
        variables = subproblem.variables(block.key) or {}
        numbers: Mapping[Any, int]
        if own is None:
            numbers = {} if pruning else {item: n for n, item in enumerate(variables)}
            start[j], estimate = 0 if pruning else j, subproblem.estimate(block.key)
        else:
            test, estimate = own
            if test not in offsets:
                # Its offset also names it in the cache, so even a test without data takes a place.
                data.append(np.append(np.array(test.data, np.int64), 0))
                offsets[test], size = size, size + len(data[-1])
            address[j], start[j], numbers = test._address, offsets[test], test.numbers
            ordered[j] = test._network is not None
        by_var = {var: numbers.get(item, -1) for item, var in variables.items()}
        number[j, : len(block.items)] = [by_var.get(var, -1) if var else -1 for var in block.items]
        level[j] = block.levels.index(estimate) if estimate in block.levels else -1
    return CompiledTests.with_work_space(
        address, start, level, ordered, number, np.concatenate(data)
    )
