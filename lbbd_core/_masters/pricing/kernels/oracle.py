"""The feasibility oracle of the kernels: calls the compiled tests, and caches their answers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lbbd_core._kernels.addresses import call_at
from lbbd_core._kernels.jit import Floats, Ints, inner, kernel
from lbbd_core._masters.pricing.kernels.work_space import Knapsack
from lbbd_core._masters.pricing.parameters import PRICER
from lbbd_core.subproblems._compiled_test import IMPOSSIBLE, NO_LIMIT

UNASKED = -1
"""The verdict on items that are not in the cache, where the block has no test."""

BITS = 63
"""A word of a cache key stands for this many items."""


class CompiledTests(NamedTuple):
    """The blocks' compiled tests, with one thread's work space and cache."""

    address: Ints
    """By block, the address of its test's code, or 0 where it has none."""
    start: Ints
    """By block, where its test's part of ``data`` begins."""
    level: Ints
    """By block, the level that limits its task's value, or -1."""
    ordered: Ints
    """By block, whether its test takes the items in order, and may move the last of them."""
    number: Ints
    """By block and item, the item's number in the test, or -1."""
    data: Ints
    items: Ints
    """The numbers of the items that are being asked about."""
    counts: Ints
    """By depth of the search, how many items are taken. The last entry is the value's limit."""
    work: Ints
    """The work of all tests so far, and then two entries for a test's ``told``."""
    key: Ints
    """The last question: the test, the limit, a bit for each item, and its slot in the cache."""
    cache: Ints
    """A hash table. A row has a key, and the verdict plus 1."""
    value: Floats
    """By row of the cache, the value of the solution that was found, or NaN."""

    @classmethod
    def with_work_space(
        cls, address: Ints, start: Ints, level: Ints, ordered: Ints, number: Ints, data: Ints
    ) -> CompiledTests:
        words = 4 + max(int(number.max()), 0) // BITS
        slots = PRICER.cached_answers if (number >= 0).any() else 1
        items, counts = np.zeros((2, number.shape[1] + 3), np.int64)
        return cls(
            address, start, level, ordered, number, data, items, counts,
            work=np.zeros(3, np.int64), key=np.zeros(words, np.int64),
            cache=np.zeros((slots, words), np.int64), value=np.zeros(slots),
        )  # fmt: skip


@inner
def fixed_items_pass(t: CompiledTests, j: int, setting: Floats, k: Knapsack) -> bool:
    """Begin a search with the items that are fixed at 1. False if the test rules those out."""
    count = 0
    for i in range(t.number.shape[1]):
        if k.state[i] == 1 and t.number[j, i] >= 0:
            t.items[count] = t.number[j, i]
            count += 1
    t.counts[0] = count
    t.counts[len(t.counts) - 1] = NO_LIMIT if t.level[j] < 0 else int(setting[t.level[j]])
    return count == 0 or _passes(t, j, count)


@inner
def passes_with(t: CompiledTests, j: int, depth: int, item: int, value: int) -> bool:
    """Go one depth further, with this value for an item. False if the test rules that out."""
    count = t.counts[depth + 1] = t.counts[depth]
    if not value or t.number[j, item] < 0:
        return True
    t.items[count], t.counts[depth + 1] = t.number[j, item], count + 1
    return _passes(t, j, count + 1)


@inner
def _passes(t: CompiledTests, j: int, count: int) -> bool:
    return look_up(t, j, count, t.counts[len(t.counts) - 1])[0] != IMPOSSIBLE


@inner
def look_up(t: CompiledTests, j: int, count: int, limit: int) -> tuple[int, float]:
    """The verdict on the first ``count`` of ``t.items``, with a solution's value or NaN. Without
    a test it may be ``UNASKED``, and the answer should then be given to ``remember``."""
    if t.ordered[j]:
        return _call(t, j, count, limit)
    key, words = t.key, len(t.key) - 1
    for word in range(words):
        key[word] = 0
    key[0], key[1] = t.start[j], limit
    for at in range(count):
        key[2 + t.items[at] // BITS] |= 1 << t.items[at] % BITS
    slot = 0
    for word in range(words):
        slot = (slot ^ key[word]) * 0x2545F4914F6CDD1D
        slot ^= slot >> 29
    key[words] = slot = (slot >> 20) & (len(t.cache) - 1)
    same = t.cache[slot, words] != 0
    for word in range(words):
        same &= t.cache[slot, word] == key[word]
    if not same:
        if not t.address[j]:
            return UNASKED, np.nan
        verdict, value = _call(t, j, count, limit)
        _keep(t, verdict, value)
    return t.cache[slot, words] - 1, t.value[slot]


@inner
def _call(t: CompiledTests, j: int, count: int, limit: int) -> tuple[int, float]:
    t.work[1], t.work[2] = 1, -1
    verdict = call_at(t.address[j], t.data[t.start[j] :], t.items, count, limit, t.work[1:])
    t.work[0] += t.work[1]
    return verdict, np.nan if t.work[2] < 0 else float(t.work[2])


@kernel(tiered=True)
def remember(t: CompiledTests, verdict: int, value: float) -> None:
    _keep(t, verdict, value)


@inner
def _keep(t: CompiledTests, verdict: int, value: float) -> None:
    words = len(t.key) - 1
    slot = t.key[words]
    for word in range(words):
        t.cache[slot, word] = t.key[word]
    t.cache[slot, words], t.value[slot] = verdict + 1, value
