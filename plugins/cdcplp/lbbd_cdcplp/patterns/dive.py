"""A dive: from one node straight down to a plan, fixing whole patterns."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from lbbd_cdcplp.patterns.branching import split
from lbbd_cdcplp.patterns.generation import FIRST_STEPS, relax
from lbbd_cdcplp.patterns.lagrangian import Pricer
from lbbd_cdcplp.patterns.node import FRACTIONAL, Node, Point

DEAD_ENDS = 3


def dive(pricer: Pricer, node: Node, point: Point, cutoff: Callable[[], float]) -> Iterator[Point]:
    """Yield the LP solution of each node on the way. It backs up a little, and proves nothing."""
    choices = _choices(pricer, node, point)[::-1]
    dead_ends = 0
    for _ in range(4 * len(node.most)):
        if not choices or dead_ends == DEAD_ENDS or pricer.stop[0]:
            return
        relaxed = relax(pricer, choices.pop(), cutoff, most_steps=FIRST_STEPS)
        if relaxed.point is None or relaxed.point.x.sum(axis=0).min() < 1 - FRACTIONAL:
            dead_ends += 1
            continue
        yield relaxed.point
        if relaxed.point.whole:
            return
        choices += _choices(pricer, relaxed.node, relaxed.point)[::-1]


def _choices(pricer: Pricer, node: Node, point: Point) -> list[Node]:
    if node.decided:
        return []
    settled = np.abs(point.open - point.open.round()).max() < FRACTIONAL
    fleets = abs(point.trucks.sum() - round(point.trucks.sum())) < FRACTIONAL
    if not settled or (not fleets and pricer.arrays.truck_cost > 0):
        return [*split(pricer.arrays, node, point)]
    patterns, levels = point.patterns, point.levels
    fractional = np.flatnonzero((levels < 1 - FRACTIONAL) & (patterns.trucks > 0))
    best = fractional[np.argsort(-levels[fractional], kind="stable")][:2]
    sure = np.flatnonzero(levels > 0.95).tolist()
    return [_with_patterns(node, point, [*sure, k]) for k in best.tolist()]


def _with_patterns(node: Node, point: Point, chosen: list[int]) -> Node:
    site, trucks, members = (part[chosen] for part in point.patterns)
    fewest, most, lanes = node.fewest.copy(), node.most.copy(), node.lanes.copy()
    fewest[site] = most[site] = trucks
    lanes[:, members.any(axis=0)] = False
    lanes[site] = members
    return replace(node, fewest=fewest, most=most, lanes=lanes)
