"""Splits a node in two."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.patterns.node import FRACTIONAL, Node, Point, Row


def split(arrays: Arrays, node: Node, point: Point) -> list[Node]:
    """The children of a node that is not yet decided, the likelier first."""
    ones, zeros = np.ones(len(node.most)), np.zeros(len(node.most))
    totals = [(ones, zeros, point.open.sum())]
    if arrays.truck_cost > 0:
        totals.append((zeros, ones, point.trucks.sum()))
    for p, trucks, total in totals:
        below = np.floor(total)
        if FRACTIONAL < total - below < 1 - FRACTIONAL:
            up, down = Row(p, trucks, None, below + 1), Row(-p, -trucks, None, -below)
            return [replace(node, rows=(*node.rows, row)) for row in (up, down)]
    at_most = np.cumsum(point.fleet, axis=1)
    doubt = np.minimum(at_most, 1 - at_most)
    v = np.arange(doubt.shape[1])
    doubt[(v < node.fewest[:, None]) | (v >= node.most[:, None])] = 0
    if doubt[:, 0].max() > FRACTIONAL:
        j = int(
            np.argmax(
                doubt[:, 0]
                * (doubt[:, 0] > FRACTIONAL)
                * (arrays.fixed_cost + arrays.truck_cost + 1e-9)
            )
        )
        return _on_fleet(node, j, 0, at_most[j, 0] > 0.5)
    if doubt.max() > FRACTIONAL:
        j, k = np.unravel_index(np.argmax(doubt), doubt.shape)
        return _on_fleet(node, j, k, at_most[j, k] > 0.5)
    x = np.where(node.lanes, point.x, 0)
    score = np.where(node.lanes.sum(axis=0) > 1, (1.0001 - x.max(axis=0)), -1)
    i = int(np.argmax(score * (arrays.demand + 1.0)))
    if score[i] < 0:
        j = int(np.argmax(node.most - node.fewest))
        return _on_fleet(node, j, node.fewest[j], True)
    sites = np.flatnonzero(node.lanes[:, i])
    sites = sites[np.lexsort((arrays.cost[sites, i], -x[sites, i]))]
    children = []
    for barred in (sites[1::2], sites[::2]):
        lanes = node.lanes.copy()
        lanes[barred, i] = False
        children.append(replace(node, lanes=lanes))
    return children


def _on_fleet(node: Node, j: int, size: int, down_first: bool) -> list[Node]:
    fewest, most = node.fewest.copy(), node.most.copy()
    fewest[j], most[j] = size + 1, size
    down = replace(node, most=most, lanes=node.lanes & (most > 0)[:, None])
    up = replace(node, fewest=fewest)
    return [down, up] if down_first else [up, down]
