"""Compiled: lists every set of items that has an elementary route below a limit on reduced cost.

Of two partial routes through the same items to the same last one, it drops one that is no earlier
and has no lower a *value*. So the route that is left for a set is as good in any solution as those
that were dropped, though it need not have the least reduced cost.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from lbbd_core._kernels.jit import Bools, Ints, inner, kernel
from lbbd_core.subproblems._networks.labelling.graph import WORD, Duals, Graph, NgSets, Subgraph
from lbbd_core.subproblems._networks.labelling.labels import (
    ABORTED,
    COUNT,
    WORK,
    Labels,
    arrival,
    begin,
    completed,
    cost_of_return,
    lateness,
    least_completion,
    travel,
    visit,
)

VALUE, HASH, ITEMS = range(3)
"""The columns of ``Sets.rows``. The words from ``ITEMS`` on have a bit for each item."""


class Sets(NamedTuple):
    """What the enumeration keeps beside each label, and a hash table of the labels."""

    rows: Ints
    first: Any
    """By slot, the first label of a linked list, or 0. Its length is a power of 2."""
    codes: Ints
    """Two random numbers for each node, from which the hashes are made."""

    @classmethod
    def empty(cls, nodes: int, most: int) -> Sets:
        rows = np.zeros((most + nodes + 2, ITEMS + 1 + nodes // WORD), np.int64)
        codes = np.random.default_rng(0).integers(1 << 62, size=(2, nodes))
        return cls(rows, np.zeros(1 << most.bit_length(), np.int32), codes)


@kernel(tiered=True)
def enumerate_routes(
    g: Graph, sub: Subgraph, ng: NgSets, duals: Duals, limit: float, own: Labels, back: Labels,
    sets: Sets, most_work: int, stop: Bools,
) -> None:  # fmt: skip
    """Labels are extended in the order of their lengths. The routes are then the labels whose node
    is the terminal."""
    terminal, counters, at = len(g.steps) - 1, own.counters, -1
    begin(g, sub, duals, own)
    while at + 1 < counters[COUNT]:
        at += 1
        counters[WORK] += terminal // 4
        is_full = counters[COUNT] + terminal + 1 >= min(len(sets.rows), len(own.rows))
        if stop[0] or is_full or counters[WORK] > most_work:
            counters[ABORTED] = 1
            return
        label = own.rows[at]
        a, now = label["node"], label["time"]
        if a < 0 or (a == terminal and at > 0):
            continue
        value = cost_of_return(g, sub, a, now)
        if value >= 0 and label["cost"] + duals.weight * value < limit:
            new = own.rows[counters[COUNT]]
            new["node"], new["time"], new["parent"] = terminal, 0, at
            _keep(g, own, sets, value)
        for b in own.successors[a]:
            if b < 0:
                break
            if sets.rows[at, ITEMS + b // WORD] >> b % WORD & 1:
                continue
            time, cost = arrival(g, sub, a, now, b), label["cost"] + duals.weight * g.costs[a, b]
            if time < 0 or label["load"] + g.loads[b] > g.capacity:
                continue
            if cost + least_completion(g, back, b, time) >= limit:
                continue
            new = own.rows[counters[COUNT]]
            new["cost"], new["time"], new["parent"] = cost, time, at
            travel(ng, duals, label, b, new)
            if completed(g, duals, back, new, limit, counters)[0] < limit:
                visit(g, duals, new)
                _keep(g, own, sets, g.costs[a, b] + lateness(g, b, time))


@inner
def _keep(g: Graph, own: Labels, sets: Sets, added_value: int) -> None:
    """Keep the newest label unless it is dominated, and mark those that it dominates."""
    at = own.counters[COUNT]
    new, row = own.rows[at], sets.rows[at]
    node = np.int64(new["node"])
    for column in range(len(row)):
        row[column] = sets.rows[new["parent"], column]
    row[VALUE] += added_value
    row[HASH] ^= sets.codes[0, node]
    row[ITEMS + node // WORD] |= 1 << node % WORD
    slot = (row[HASH] ^ sets.codes[1, node]) & (len(sets.first) - 1)
    other = sets.first[slot]
    while other > 0:
        old = own.rows[other]
        alike = old["node"] == node and (not g.indexed or old["time"] == new["time"])
        for column in range(ITEMS, len(row)):
            alike = alike and sets.rows[other, column] == row[column]
        if alike and old["time"] <= new["time"] and sets.rows[other, VALUE] <= row[VALUE]:
            return
        if alike and new["time"] <= old["time"] and row[VALUE] <= sets.rows[other, VALUE]:
            old["node"] = ~node
        other = old["next"]
    new["next"], sets.first[slot] = sets.first[slot], at
    own.counters[COUNT] += 1
