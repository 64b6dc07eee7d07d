"""Splits a node in two."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.patterns.node import FRACTIONAL, Node, Point, Row

Children = tuple[Node, Node]


def split(arrays: Arrays, node: Node, point: Point) -> Children:
    """The children of a node that is not yet decided, the likelier first.

    The coarsest fractional quantity goes first: the number of open sites, the number of trucks,
    a site, a site's fleet, and last a client's site. Between them the children hold every
    solution of the node, whatever the point is.
    """
    ones, zeros = np.ones(len(node.most)), np.zeros(len(node.most))
    totals = [(ones, zeros, point.open.sum())]
    if arrays.truck_cost > 0:
        totals.append((zeros, ones, point.trucks.sum()))
    for p, trucks, total in totals:
        below = np.floor(total)
        if FRACTIONAL < total - below < 1 - FRACTIONAL:
            up, down = Row(p, trucks, None, below + 1), Row(-p, -trucks, None, -below)
            if not any(row.implies(up) or row.implies(down) for row in node.rows):
                return node.with_rows(up), node.with_rows(down)

    at_most = np.cumsum(point.fleet, axis=1)
    doubt, size = np.minimum(at_most, 1 - at_most), np.arange(at_most.shape[1])
    doubt[(size < node.fewest[:, None]) | (size >= node.most[:, None]) | (doubt < FRACTIONAL)] = 0
    if doubt[:, 0].any():
        j = int(np.argmax(doubt[:, 0] * (arrays.fixed_cost + arrays.truck_cost + 1e-9)))
        return _on_fleet(node, j, 0, at_most[j, 0] > 0.5)
    if doubt.any():
        j, k = divmod(int(doubt.argmax()), doubt.shape[1])
        return _on_fleet(node, j, k, at_most[j, k] > 0.5)

    free = np.flatnonzero(node.lanes.sum(axis=0) > 1)
    if not len(free):
        j = int(np.argmax(node.most - node.fewest))
        return _on_fleet(node, j, node.fewest[j], True)
    x = np.where(node.lanes, point.x, -1.0)[:, free]
    chosen = np.argmax((1 - x.max(axis=0)) * (arrays.demand[free] + 1.0))
    i, j = free[chosen], int(x[:, chosen].argmax())
    here, elsewhere = node.lanes.copy(), node.lanes.copy()
    here[:, i] = elsewhere[j, i] = False
    here[j, i] = True
    return replace(node, lanes=here), replace(node, lanes=elsewhere)


def _on_fleet(node: Node, j: int, size: int, down_first: bool) -> Children:
    fewest, most = node.fewest.copy(), node.most.copy()
    fewest[j], most[j] = size + 1, size
    down = replace(node, most=most, lanes=node.lanes & (most > 0)[:, None])
    up = replace(node, fewest=fewest)
    return (down, up) if down_first else (up, down)
