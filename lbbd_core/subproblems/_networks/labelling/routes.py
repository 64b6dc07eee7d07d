"""Compiled: finished routes. A table of *orders* has a row of nodes for each, padded with -1."""

from __future__ import annotations

from typing import Any

from lbbd_core._kernels.jit import Floats, Ints, kernel, lowest_bit
from lbbd_core.subproblems._networks.labelling.graph import (
    WORD,
    Duals,
    Graph,
    NgSets,
    Subgraph,
    SubsetRows,
)
from lbbd_core.subproblems._networks.labelling.labels import (
    arrival,
    cost_of_return,
    lateness,
    memory_at,
    node_of,
    penalty,
    remembers,
)


@kernel(tiered=True)
def read_orders(forward: Any, backward: Any, ends: Ints, orders: Any, lengths: Ints) -> None:
    """From the labels at which the two parts of each route end. A route that is too long for the
    table is cut short, and keeps its true length."""
    for r in range(len(ends)):
        at, length = ends[r, 0], 0
        while at > 0:
            at, length = forward[at]["parent"], length + 1
        at = ends[r, 0]
        for position in range(length - 1, -1, -1):
            if position < orders.shape[1]:
                orders[r, position] = node_of(forward[at])
            at = forward[at]["parent"]
        at = ends[r, 1]
        while at > 0:
            if length < orders.shape[1]:
                orders[r, length] = node_of(backward[at])
            at, length = backward[at]["parent"], length + 1
        lengths[r] = length


@kernel(tiered=True)
def follow(g: Graph, sub: Subgraph, ng: NgSets, orders: Any, values: Ints, times: Ints) -> None:
    """Work out each route's value, which is -1 if the subgraph or the ng-sets do not allow it.
    ``times`` gets those of its nodes, unless it is empty."""
    for r in range(len(orders)):
        a, memory, value = len(g.steps) - 1, 0, 0
        time = g.opens[a]
        for position in range(orders.shape[1]):
            b = orders[r, position]
            if b < 0:
                break
            time = arrival(g, sub, a, time, b)
            if time < 0 or not sub.arcs[a, b] or remembers(ng, a, memory, b):
                value = -1
                break
            if len(times):
                times[r, position] = time
            value += g.costs[a, b] + lateness(g, b, time)
            a, memory = b, memory_at(ng, a, memory, b)
        last = cost_of_return(g, sub, a, time) if value >= 0 else -1
        values[r] = value + last if last >= 0 else -1


@kernel(tiered=True)
def reduce_costs(duals: Duals, orders: Any, values: Ints, chosen: Any, reduced: Floats) -> None:
    """Of the ``chosen`` routes."""
    cuts = duals.cuts
    for k in range(len(chosen)):
        cost, low, high = duals.weight * values[chosen[k]], 0, 0
        for b in orders[chosen[k]]:
            if b < 0:
                break
            low, high = low & cuts.memory[b, 0], high & cuts.memory[b, 1]
            cost += penalty(cuts.penalties, low & cuts.members[b, 0], high & cuts.members[b, 1])
            cost -= duals.prices[b]
            low, high = low ^ cuts.members[b, 0], high ^ cuts.members[b, 1]
        reduced[k] = cost


@kernel(tiered=True)
def count_in_cuts(cuts: SubsetRows, orders: Any, counts: Floats) -> None:
    """Add to ``counts``, by route and cut."""
    for r in range(len(orders)):
        for word in range(2):
            odd = 0
            for b in orders[r]:
                if b < 0:
                    break
                odd &= cuts.memory[b, word]
                paid = odd & cuts.members[b, word]
                odd ^= cuts.members[b, word]
                while paid:
                    counts[r, word * WORD + lowest_bit(paid)] += 1
                    paid &= paid - 1
