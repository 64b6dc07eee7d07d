"""Column generation at one node, by the box-step method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lbbd_cdcplp.patterns.lagrangian import Priced, Pricer
from lbbd_cdcplp.patterns.node import Node, Point
from lbbd_cdcplp.patterns.restricted import RestrictedMaster

BOX = 0.05
"""Half the width of a client's box, as a share of the mean dual. A side row's is ten times it."""

FIRST_STEPS = 5_000
MOST_STEPS = 2_000_000
"""What one pricing search may take. It is raised only while a better bound would be worth it."""


@dataclass(frozen=True)
class Relaxed:
    """A node with its new bound, fixings and warm start. Without a point it needs no more work,
    or was interrupted."""

    node: Node
    point: Point | None = None


def relax(
    pricer: Pricer,
    node: Node,
    cutoff: Callable[[], float],
    on_bound: Callable[[float], None] | None = None,
    most_steps: int = MOST_STEPS,
) -> Relaxed:
    """Keep the duals in a box around the best ones so far, and widen it only when it binds.

    At an infeasible node the box goes on binding, and the bound grows with it past any cutoff.
    """
    lp = RestrictedMaster(pricer.arrays, node)
    centre = np.zeros(lp.rows - lp.sites)
    centre[: len(node.start.duals)] = node.start.duals
    is_client = np.arange(len(centre)) < lp.clients
    typical = float(np.abs(centre[is_client]).mean()) or cutoff()
    width = np.where(is_client, BOX, 10 * BOX) * typical * node.start.doubt
    floor = np.where(is_client, -np.inf, 0.0)
    best: Priced | None = None
    steps, moved = FIRST_STEPS, True
    while True:
        if lp.crowded:
            lp.thin_out()
            moved = True
        if moved:
            lp.set_box(np.maximum(centre - width, floor), centre + width)
            noise = 1e-14 * float(np.abs(centre).max() + width[0])
        pivots = lp.solve(10 * noise, pricer.stop)
        priced = pricer.price(node, lp.duals[lp.sites :], lp.duals[: lp.sites] - 20 * noise, steps)
        stalled = not moved and not pivots
        moved = best is None or priced.bound > best.bound
        if best is None or moved:
            best, centre = priced, priced.duals
            if on_bound is not None:
                on_bound(best.bound)
        bound = max(node.bound, best.bound)
        if bound >= cutoff() or pricer.stop[0]:
            return Relaxed(replace(node, bound=bound))

        value = float(lp.duals @ lp.rhs)
        to_gain, to_go = value - bound, cutoff() - value
        if to_gain <= 0.02 * min(to_go, 0.01 * value) and not lp.leans_on_box():
            break
        if len(priced.patterns.site) and not stalled:
            lp.add(priced.patterns)
        elif lp.leans_on_box() and width[0] < (1e6 * cutoff() if priced.exact else typical):
            centre, width, moved = priced.duals, 2 * width, True
        elif not priced.exact and steps < most_steps and to_gain > 0.2 * to_go:
            steps, moved = 8 * steps, True
        else:
            break
    node = replace(node, bound=bound, start=lp.warm_start(best.duals))
    return Relaxed(best.narrowed(node, cutoff()), lp.point())
