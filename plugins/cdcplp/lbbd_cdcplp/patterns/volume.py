"""First duals for the root: a guess, and on large instances the volume algorithm after it."""

from __future__ import annotations

from collections import deque

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.kernels.columns import Patterns
from lbbd_cdcplp.patterns.lagrangian import Pricer
from lbbd_cdcplp.patterns.node import Node, WarmStart
from lbbd_cdcplp.patterns.tree import Referee
from lbbd_cdcplp.tabu import lane_costs_with_trucks
from lbbd_core.compiled import Floats

ROUNDS = 150
STEPS = 2000


def guessed_duals(arrays: Arrays) -> Floats:
    """Each client's second cheapest lane, with its shares of a truck and of the site."""
    site_share = arrays.demand / np.maximum(arrays.capacity[:, None], 1)
    costs = np.sort(
        lane_costs_with_trucks(arrays) + arrays.fixed_cost[:, None] * site_share, axis=0
    )
    second = costs[min(1, len(costs) - 1)]
    return np.asarray(np.where(np.isfinite(second), second, costs[0]))


def ascend(pricer: Pricer, root: Node, referee: Referee) -> tuple[WarmStart, Floats]:
    """Step along a running average of subgradients. It needs no LP, and the same average of the
    patterns is nearly a solution of one. Return a warm start, and that average by lane."""
    best = pricer.price(root, root.start.duals, 0.0, STEPS)
    x = np.zeros(root.lanes.shape)
    x[best.patterns.site] = best.patterns.members
    stride = 0.05 * float(np.abs(best.duals).mean())
    recent: deque[Patterns] = deque(maxlen=60)
    for _ in range(ROUNDS):
        direction = 1 - x.sum(axis=0)
        size = float(np.sqrt(np.mean(direction**2)))
        if pricer.stop[0] or size < 1e-9 or best.bound >= referee.cutoff():
            break
        priced = pricer.price(root, best.duals + stride * direction / size, 0.0, STEPS)
        recent.append(priced.patterns)
        latest = np.zeros(x.shape)
        latest[priced.patterns.site] = priced.patterns.members
        change = x.sum(axis=0) - latest.sum(axis=0)
        weight = np.clip(-(direction @ change) / (change @ change + 1e-12), 0.02, 0.2)
        x += weight * (latest - x)
        if priced.bound > best.bound:
            best, stride = priced, stride * 1.2
            referee.bounded(min(best.bound, referee.cutoff()))
        else:
            stride *= 0.93
    seen = Patterns(*map(np.concatenate, zip(best.patterns, *recent, strict=True)))
    return WarmStart(best.duals, seen, doubt=0.2), x
