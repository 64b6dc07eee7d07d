"""Column generation at one node, by the box-step method."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.kernels.columns import Patterns
from lbbd_cdcplp.kernels.jit import Bools, Floats
from lbbd_cdcplp.kernels.pricing import price_sites, work_space
from lbbd_cdcplp.patterns.node import Node, Point
from lbbd_cdcplp.patterns.restricted import RestrictedMaster

P = lambda k, d: float(os.environ.get(k, d))
BOX = P("BOX", 0.03)
STEPS = int(P("STEPS", 5000))
MOST_STEPS = 2_000_000
TAIL = P("TAIL", 0.02)
STATS = {"it": 0, "piv": 0, "steps": 0, "nodes": 0}


@dataclass(frozen=True)
class Relaxed:
    """A node with its new bound, fixings and warm start. Without a point it needs no more work,
    or was interrupted."""

    node: Node
    point: Point | None = None
    support: tuple[Patterns, Floats] | None = None


@dataclass(frozen=True)
class _Lagrangian:
    """A bound from duals on the clients and side rows, with each site left to choose freely."""

    bound: float
    duals: Floats
    to_open: Floats
    """What opening each site adds, at least; ``to_serve`` the same for using each lane."""
    to_shut: Floats
    to_serve: Floats


class ColumnGeneration:
    """One thread's means of solving nodes."""

    def __init__(self, arrays: Arrays, stop: Bools) -> None:
        self._arrays, self._stop = arrays, stop
        self._scratch, self._found = work_space(arrays)
        self.work = 0.0

    def solve(
        self,
        node: Node,
        cutoff: Callable[[], float],
        on_bound: Callable[[float], None] | None = None,
    ) -> Relaxed:
        lp = RestrictedMaster(self._arrays, node)
        clients = lp.clients
        costs = np.where(node.lanes, self._arrays.cost, np.inf)
        centre = np.zeros(lp.rows - lp.sites)
        centre[: len(node.start.duals)] = node.start.duals
        typical = float(np.abs(centre[:clients]).mean()) or 1.0
        width = np.full(len(centre), BOX * typical)
        width[clients:] *= 10
        floor = np.where(np.arange(len(centre)) < clients, -np.inf, 0.0)
        best: _Lagrangian | None = None
        steps, moved, stale = STEPS, True, False
        STATS["nodes"] += 1
        while True:
            if lp.crowded:
                lp.thin_out()
                moved = True
            if moved:
                lp.set_box(np.maximum(centre - width, floor), centre + width)
            tolerance = 1e-11 * float(np.abs(centre).max() + width[0])
            pivots = lp.solve(tolerance, self._stop)
            priced, new, exact = self._price(lp, node, costs, 10 * tolerance, steps)
            STATS["it"] += 1
            STATS["piv"] += pivots
            STATS["steps"] += int(self._found.steps.sum())
            stalled = not moved and not pivots
            moved = best is None or priced.bound > best.bound
            if best is None or moved:
                best, centre = priced, priced.duals
                if on_bound is not None:
                    on_bound(best.bound)
            bound = max(node.bound, best.bound)
            if bound >= cutoff() or self._stop[0]:
                return Relaxed(replace(node, bound=bound))
            value = float(lp.duals @ lp.rhs)
            if len(new.site) and not stalled:
                if value - bound > TAIL * min(cutoff() - value, 0.01 * value) or lp.leans_on_box():
                    lp.add(new)
                    continue
                break
            if not exact and steps < MOST_STEPS:
                steps, moved = steps * 8, True
            elif lp.leans_on_box():
                centre, moved = priced.duals, True
                width *= 2
            else:
                break
        node = replace(node, bound=bound, start=lp.warm_start(best.duals))
        return Relaxed(_fixed(node, best, cutoff()), lp.point(), lp.support())

    def _price(
        self, lp: RestrictedMaster, node: Node, costs: Floats, tolerance: float, steps: int
    ) -> tuple[_Lagrangian, Patterns, bool]:
        arrays, found, side = self._arrays, self._found, lp.side
        duals = lp.duals[lp.sites :].copy()
        rewards, pressures = duals[: lp.clients], duals[lp.clients :]
        np.maximum(pressures, 0.0, out=pressures)
        profit = rewards - costs
        if len(side.x):
            profit += np.tensordot(pressures[side.slot >= 0], side.x, 1)
        opening = arrays.fixed_cost - pressures @ side.p
        truck_cost = arrays.truck_cost - pressures @ side.trucks
        target = opening - lp.duals[: lp.sites] + tolerance
        price_sites(
            arrays, profit, truck_cost, node.fewest, node.most, target, steps,
            self._scratch, found, self._stop,
        )  # fmt: skip
        if_open = opening - found.ceiling
        least = np.where(node.fewest > 0, if_open, np.minimum(if_open, 0.0))
        rounding = 1e-15 * float(np.abs(duals) @ np.abs(lp.rhs[lp.sites :]))
        priced = _Lagrangian(
            float(duals @ lp.rhs[lp.sites :] + least.sum()) - rounding,
            duals,
            if_open - least,
            -least,
            found.toll + (opening - found.relaxed - least)[:, None],
        )
        improving = np.flatnonzero(found.trucks)
        new = Patterns(improving, found.trucks[improving], found.members[improving])
        return priced, new, bool((found.ceiling <= found.profit).all())


def _fixed(node: Node, priced: _Lagrangian, cutoff: float) -> Node:
    """Take every decision whose opposite would lift the bound past the cutoff."""
    spare = cutoff - priced.bound
    most = np.where(priced.to_open >= spare, 0, node.most)
    fewest = np.maximum(node.fewest, priced.to_shut >= spare)
    lanes = node.lanes & (priced.to_serve < spare) & (most > 0)[:, None]
    return replace(node, fewest=fewest, most=most, lanes=lanes)
