"""Asks a ready subproblem's compiled test whether a block can hold the items that are taken."""

from __future__ import annotations

from lbbd_core._masters.patterns.kernels.work_space import Knapsack, Tests
from lbbd_core.compiled import Floats, call_at, inner

NO_LIMIT = 1 << 40


@inner
def hold_fixed(t: Tests, j: int, setting: Floats, k: Knapsack) -> bool:
    """Begin with the items that the knapsack has fixed at 1."""
    count = 0
    for i in range(t.number.shape[1]):
        if k.state[i] == 1 and t.number[j, i] >= 0:
            t.held[count] = t.number[j, i]
            count += 1
    t.tally[0] = count
    t.tally[len(t.tally) - 1] = NO_LIMIT if t.level[j] < 0 else int(setting[t.level[j]])
    return count == 0 or _may_hold(t, j, count)


@inner
def hold(t: Tests, j: int, depth: int, item: int, value: int) -> bool:
    """Go one depth further, with this value for an item."""
    count = t.tally[depth + 1] = t.tally[depth]
    if not value or t.number[j, item] < 0:
        return True
    t.held[count], t.tally[depth + 1] = t.number[j, item], count + 1
    return _may_hold(t, j, count + 1)


@inner
def _may_hold(t: Tests, j: int, count: int) -> bool:
    key, words, limit = t.key, len(t.key), t.tally[len(t.tally) - 1]
    for word in range(words):
        key[word] = 0
    key[0], key[1] = t.start[j], limit
    for at in range(count):
        key[2 + t.held[at] // 63] |= 1 << t.held[at] % 63
    slot = 0
    for word in range(words):
        slot = (slot ^ key[word]) * 0x2545F4914F6CDD1D
        slot ^= slot >> 29
    known, same = t.known[(slot >> 20) & (len(t.known) - 1)], True
    for word in range(words):
        same &= known[word] == key[word]
    if not same or not known[words]:
        for word in range(words):
            known[word] = key[word]
        known[words] = 1 + call_at(t.address[j], t.data[t.start[j] :], t.held, count, limit)
    return bool(known[words] == 2)
