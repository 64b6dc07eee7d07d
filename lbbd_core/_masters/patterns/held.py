"""Lays the compiled tests of a ready subproblem out for the pricer."""

from __future__ import annotations

import numpy as np

from lbbd_core._masters.patterns.blocks import Blocks
from lbbd_core._masters.patterns.kernels.work_space import Tests
from lbbd_core._model.subproblem import Subproblem
from lbbd_core.subproblems._ready import Test, test_of

KNOWN = 2**18
"""Answers that a worker remembers."""


def tests_for(blocks: Blocks, subproblem: Subproblem | None) -> Tests:
    """One worker's. Keys that are alike share their data, and so what is known of them."""
    count, width = blocks.choice.shape
    address, start, level = np.zeros((3, count), np.int64)
    number, data, size = np.full((count, width), -1), [np.zeros(1, np.int64)], 1
    kinds: dict[object, tuple[Test | None, int]] = {}
    for j, block in enumerate(blocks.blocks):
        if subproblem is None or not blocks.has_items[j] or not hasattr(subproblem, "_test"):
            continue
        if (kind := subproblem.alike(block.key)) not in kinds:
            test, _ = kinds[kind] = test_of(subproblem, block.key), size
            if test is not None:
                data.append(test.data)
                size += len(test.data)
        test, start[j] = kinds[kind]
        if test is not None:
            numbers = {
                var: test.numbers.get(i, -1)
                for i, var in (subproblem.variables(block.key) or {}).items()
            }
            number[j, : len(block.items)] = [
                numbers.get(var, -1) if var else -1 for var in block.items
            ]
            estimate, address[j] = subproblem.estimate(block.key), test.address
            level[j] = block.levels.index(estimate) if estimate in block.levels else -1
    words = 3 + int(number.max()) // 63
    held, counts = np.zeros((2, width + 3), np.int64)
    known = np.zeros((KNOWN if address.any() else 1, words + 1), np.int64)
    return Tests(
        address,
        start,
        level,
        number,
        np.concatenate(data),
        held,
        counts,
        np.zeros(words, np.int64),
        known,
    )
