"""Compiled: the labelling algorithm on ng-routes, with labels in buckets by their time."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from lbbd_core._kernels.jit import Bools, Floats, Ints, inner, kernel
from lbbd_core.subproblems._networks.labelling.graph import Duals, Graph, NgSets, Subgraph
from lbbd_core.subproblems._networks.labelling.labels import (
    ABORTED,
    COUNT,
    OVERLOADED,
    TRUNCATED,
    WORK,
    Labels,
    arrival,
    begin,
    completed,
    cost_of_return,
    dominates,
    is_better_swapped,
    lateness,
    least_completion,
    remembers,
    travel,
    visit,
)

ALONE, JOINING, BOUNDED, MARKING = range(4)
"""What a search does with the labels of the other direction.

- ``ALONE``: nothing. It only leaves its own labels.
- ``JOINING``: a label that passes the midpoint is joined to the best of them.
- ``BOUNDED``: a label is dropped unless they complete it below the limit.
- ``MARKING``: the same, but it marks the arcs and times of such labels, and records no route.
"""


class Pass(NamedTuple):
    """How one search runs."""

    mode: int
    midpoint: int
    """No later label is kept."""
    most_per_bucket: int
    """With 1, labels are also compared by their cost and their bucket alone."""
    with_loads: bool
    """Without them, dominance is stronger, and holds unless the capacity turns some label away."""
    most_work: int


class Found(NamedTuple):
    """The best routes so far, or for ``MARKING``, what good routes use."""

    costs: Floats
    """A free place has the limit."""
    ends: Ints
    """Each route's last forward label, and its first backward one. A free place has -1 in both."""
    limit: Floats
    """The highest of the costs."""
    marks: Subgraph


@kernel(tiered=True)
def extend_labels(
    g: Graph, sub: Subgraph, ng: NgSets, duals: Duals, how: Pass, own: Labels, back: Labels,
    found: Found, stop: Bools,
) -> None:  # fmt: skip
    nodes, counters = len(g.steps), own.counters
    begin(g, sub, duals, own)
    for node in range(nodes):
        for bucket in range(len(own.queue)):
            own.first[node, bucket] = own.queue[bucket] = -1
            own.least[node, bucket] = own.ceiling[node, bucket] = np.inf
    own.queue[0] = 0
    for bucket in range(len(own.queue)):
        while own.queue[bucket] >= 0:
            at = own.queue[bucket]
            own.queue[bucket] = own.rows[at]["queued"]
            if stop[0] or counters[WORK] > how.most_work or counters[COUNT] + nodes > len(own.rows):
                counters[ABORTED] = 1
                return
            if at == 0 or _is_still_useful(g, duals, how, own, at, bucket):
                _extend(g, sub, ng, duals, how, own, back, found, at)


@inner
def _extend(
    g: Graph, sub: Subgraph, ng: NgSets, duals: Duals, how: Pass, own: Labels, back: Labels,
    found: Found, at: int,
) -> None:  # fmt: skip
    label, counters, terminal = own.rows[at], own.counters, len(g.steps) - 1
    a, now = label["node"], label["time"]
    value = -1 if how.mode == ALONE else cost_of_return(g, sub, a, now)
    closed = label["cost"] + duals.weight * value
    if value >= 0 and closed < found.limit[0]:
        if how.mode == MARKING:
            found.marks.arcs[a, terminal] = True
        else:
            _record(found, closed, at, -1)
    counters[WORK] += len(g.steps) // 4
    for b in own.successors[a]:
        if b < 0 or now + g.steps[a, b] > (how.midpoint if how.mode == ALONE else g.horizon):
            return
        time = arrival(g, sub, a, now, b)
        if time < 0:
            continue
        cost = label["cost"] + duals.weight * g.costs[a, b]
        looks_ahead = how.mode >= BOUNDED or time > how.midpoint
        if looks_ahead:
            if how.mode == ALONE or cost + least_completion(g, back, b, time) >= found.limit[0]:
                continue
        elif own.ceiling[b, time >> g.shift] <= cost - duals.prices[b]:
            continue
        if remembers(ng, a, label["memory"], b):
            continue
        if label["load"] + g.loads[b] > g.capacity:
            counters[OVERLOADED] = 1
            continue
        new = own.rows[counters[COUNT]]
        new["cost"], new["time"], new["parent"] = cost, time, at
        travel(ng, duals, label, b, new)
        if looks_ahead:
            total, partner = completed(g, duals, back, new, found.limit[0], counters)
            if total >= found.limit[0]:
                continue
            if how.mode == JOINING:
                _record(found, total, at, partner)
                continue
        if how.mode == MARKING:
            found.marks.arcs[a, b] = True
            if g.indexed:
                found.marks.times[b, time] = True
        visit(g, duals, new)
        if not _is_dominated(g, duals, how, own, new, time >> g.shift):
            _insert(g, duals, how, own)


@inner
def _record(found: Found, cost: float, forward: int, backward: int) -> None:
    """Put a route in the place of the worst."""
    worst = 0
    while found.costs[worst] < found.limit[0]:
        worst += 1
    found.costs[worst], found.ends[worst, 0], found.ends[worst, 1] = cost, forward, backward
    found.limit[0] = cost
    for other in found.costs:
        found.limit[0] = max(found.limit[0], other)


@inner
def _is_dominated(g: Graph, duals: Duals, how: Pass, own: Labels, new: Any, bucket: int) -> bool:
    """By a label in this bucket or, unless the graph is indexed, in an earlier one."""
    node, cost = new["node"], new["cost"]
    while bucket >= 0 and own.least[node, bucket] <= cost:
        if how.most_per_bucket == 1:
            return True
        at = own.first[node, bucket]
        while at >= 0 and own.rows[at]["cost"] <= cost:
            own.counters[WORK] += 1
            if dominates(duals.cuts.penalties, own.rows[at], new, how.with_loads):
                return True
            at = own.rows[at]["next"]
        bucket = -1 if g.indexed else bucket - 1
    return False


@inner
def _is_still_useful(g: Graph, duals: Duals, how: Pass, own: Labels, at: int, bucket: int) -> bool:
    """Earlier buckets may have got better labels since this one was made. It is then unlinked."""
    label = own.rows[at]
    if label["node"] < 0:
        return False
    if g.indexed or not _is_dominated(g, duals, how, own, label, bucket - 1):
        return True
    before = own.first[label["node"], bucket]
    if before == at:
        own.first[label["node"], bucket] = label["next"]
    else:
        while own.rows[before]["next"] != at:
            before = own.rows[before]["next"]
        own.rows[before]["next"] = label["next"]
    return False


@inner
def _insert(g: Graph, duals: Duals, how: Pass, own: Labels) -> None:
    """Put the newest label in its bucket, and take out those that it dominates or crowds out."""
    rows, counters, at = own.rows, own.counters, own.counters[COUNT]
    new = rows[at]
    node, bucket = new["node"], new["time"] >> g.shift
    before, after, size = -1, own.first[node, bucket], 1
    while after >= 0 and rows[after]["cost"] < new["cost"]:
        before, after, size = after, rows[after]["next"], size + 1
    if size > how.most_per_bucket:
        counters[TRUNCATED] = 1
        return
    if before < 0:
        own.first[node, bucket] = at
    else:
        rows[before]["next"] = at
    new["next"], new["queued"], own.queue[bucket] = after, own.queue[bucket], at
    counters[COUNT] += 1
    before = at
    while after >= 0:
        counters[WORK] += 1
        beaten = dominates(duals.cuts.penalties, new, rows[after], how.with_loads)
        if beaten or size == how.most_per_bucket:
            counters[TRUNCATED] |= not beaten
            rows[before]["next"] = rows[after]["next"]
            rows[after]["node"] = ~rows[after]["node"]
        else:
            before, size = after, size + 1
        after = rows[before]["next"]
    _lower(own.least[node], bucket, bucket + 1 if g.indexed else len(own.queue), new["cost"])
    is_free = not (new["memory"] or new["odd_low"] or new["odd_high"] or how.with_loads)
    if not g.timed and (how.most_per_bucket == 1 or is_free):
        first = bucket if how.most_per_bucket == 1 or g.shift == 0 else bucket + 1
        _lower(own.ceiling[node], first, len(own.queue), new["cost"])


@inner
def _lower(costs: Floats, first: int, end: int, cost: float) -> None:
    """The costs fall from bucket to bucket."""
    for bucket in range(first, end):
        if costs[bucket] <= cost:
            return
        costs[bucket] = cost


@kernel(tiered=True)
def bound_completions(g: Graph, sub: Subgraph, duals: Duals, back: Labels) -> None:
    """For a timed graph: by dynamic programming, the least that a route costs from each node and
    bucket on. It may repeat items, and has no loads and no cuts."""
    terminal, least = len(g.steps) - 1, back.least
    begin(g, sub, duals, back)
    for bucket in range(len(back.queue) - 1, -1, -1):
        for a in range(terminal):
            time, least[a, bucket] = max(bucket << g.shift, g.opens[a]), np.inf
            if time >> g.shift > bucket or time > g.closes[a] or duals.prices[a] == -np.inf:
                continue
            if g.indexed and not sub.times[a, time]:
                continue
            back.counters[WORK] += terminal // 4
            value = cost_of_return(g, sub, a, time)
            best = duals.weight * value if value >= 0 else np.inf
            for b in back.successors[a]:
                if b < 0:
                    break
                then = max(time + g.steps[a, b], g.opens[b])
                if then > g.closes[b]:
                    continue
                rest = least[b, then >> g.shift] if then >> g.shift > bucket else -np.inf
                cost = duals.weight * g.costs[a, b] + rest
                if cost < best and not is_better_swapped(g, a, b, then):
                    best = cost
            least[a, bucket] = best + duals.weight * lateness(g, a, time) - duals.prices[a]
