"""Cuts that say that the open sites, being whole, must hold all the demand."""

from __future__ import annotations

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.kernels.covers import cheapest_cover
from lbbd_cdcplp.patterns.pricer import OPEN
from lbbd_cdcplp.variables import p
from lbbd_core.patterns import Node, Point, Row, SmallLp

WIDEST_TABLE = 2000
LEAST_VIOLATION = 0.1


def capacity_cut(arrays: Arrays, node: Node, point: Point) -> Row | None:
    """The Fenchel cut: prices on the undecided sites under which every set with enough capacity
    costs at least 1, and the point less. It holds in this node and below.

    The prices come from an LP, but the right-hand side from an exact knapsack.
    """
    free = np.flatnonzero(node.low[:, OPEN] < node.high[:, OPEN])
    is_open = point.levels[free, OPEN]
    need = int(arrays.demand.sum() - arrays.capacity[node.low[:, OPEN] > 0].sum())
    if need <= 0 or not (np.minimum(is_open, 1 - is_open) > 1e-4).any():
        return None
    unit = need // WIDEST_TABLE + 1
    sizes = -(-arrays.capacity[free] // unit)  # rounded up, so that no cover is lost
    table, cover = np.empty((len(free) + 1, -(-need // unit) + 1)), np.empty((1, len(free)))
    rounds = 4 * len(free)
    wanted = is_open + 1e-4 + 1e-6 * np.sqrt(np.arange(len(free)))
    lp = SmallLp(wanted, cost=-1.0, short=0.0, over=10.0, room=rounds)
    for _ in range(rounds):
        prices = np.maximum(-lp.duals(), 0.0)
        value = prices @ is_open
        if value > 1 - LEAST_VIOLATION * prices.max():
            return None
        # The small surcharge keeps useless sites out of the cover.
        least = cheapest_cover(sizes, prices + 1e-9, table, cover[0]) - 1e-9 * len(free)
        if least > 1 - 1e-6:
            break
        lp.add(cover)
    if not value + LEAST_VIOLATION * prices.max() < least < np.inf:
        return None
    sites = point.blocks.positions(p[j] for j in free.tolist())
    return Row(sites, prices / prices.max(), least / prices.max())
