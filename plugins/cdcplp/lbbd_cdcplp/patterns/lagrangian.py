"""The Lagrangian bound: clients and side rows are priced, and each site then chooses freely.

Every bound of the pattern master comes from here. It holds for any duals, however they were found.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.kernels.columns import Patterns
from lbbd_cdcplp.kernels.pricing import price_sites
from lbbd_cdcplp.kernels.work_space import work_space
from lbbd_cdcplp.patterns.measures import GRID, fitted_measure
from lbbd_cdcplp.patterns.node import Node
from lbbd_core import RunError
from lbbd_core.compiled import Bools, Floats

MISFITS = 8
"""Sets that one site's search must fail to pack before a measure is fitted against them."""

MOST_MEASURES = 48


@dataclass(frozen=True)
class Priced:
    bound: float
    duals: Floats
    patterns: Patterns
    """Each site's best pattern, where it beats the site's own dual."""
    exact: bool
    to_open: Floats
    """The least that opening each site adds to the bound; likewise the next two."""
    to_shut: Floats
    to_serve: Floats

    def narrowed(self, node: Node, cutoff: float) -> Node:
        """Take every decision whose opposite would lift the bound past the cutoff."""
        spare = cutoff - self.bound
        most = np.where(self.to_open >= spare, 0, node.most)
        fewest = np.maximum(node.fewest, self.to_shut >= spare)
        lanes = node.lanes & (self.to_serve < spare) & (most > 0)[:, None]
        return replace(node, fewest=fewest, most=most, lanes=lanes)


class Pricer:
    """One thread's work space. ``rounds`` counts its calls: a clock that runs alike each time."""

    def __init__(self, arrays: Arrays, stop: Bools) -> None:
        if (
            arrays.reach <= GRID
        ):  # measures can then be fitted exactly, and the known ones do not pay
            arrays = arrays._replace(shares=arrays.shares[:, :1].copy())
        self.arrays, self.stop = arrays, stop
        self._fruitless = 0
        self.rounds = 0
        self._scratch, self._found = work_space(arrays)

    def price(self, node: Node, duals: Floats, site_duals: Floats | float, steps: int) -> Priced:
        """``duals`` are those of the clients and then of the side rows."""
        arrays, found, side = self.arrays, self._found, node.side
        self.rounds += 1
        duals = duals.copy()
        rewards, pressures = duals[: len(arrays.demand)], duals[len(arrays.demand) :]
        np.maximum(pressures, 0.0, out=pressures)
        profit = np.where(node.lanes, rewards - arrays.cost, -np.inf)
        if len(side.x):
            profit += np.tensordot(pressures[side.slot >= 0], side.x, 1)
        opening = arrays.fixed_cost - pressures @ side.p
        truck_cost = arrays.truck_cost - pressures @ side.trucks
        price_sites(
            arrays, profit, truck_cost, node.fewest, node.most, opening - site_duals, steps,
            self._scratch, found, self.stop,
        )  # fmt: skip
        if_open = opening - found.ceiling
        least = np.where(node.fewest > 0, if_open, np.minimum(if_open, 0.0))
        earned = np.concatenate([rewards, pressures * side.lower])
        rounding = 1e-15 * np.abs(earned).sum()
        better = found.trucks.nonzero()[0]
        bound = float(earned.sum() + least.sum() - rounding)
        if not math.isfinite(bound):  # never let an overflow pass for a proof
            raise RunError("the pattern master lost its numerical footing; use the preset tight")
        priced = Priced(
            bound=bound,
            duals=duals,
            patterns=Patterns(better, found.trucks[better], found.members[better]),
            exact=bool((found.ceiling <= found.profit).all()),
            to_open=if_open - least,
            to_shut=-least,
            to_serve=found.toll + (opening - found.relaxed - least)[:, None],
        )
        self._learn()
        return priced

    def _learn(self) -> None:
        """Add a measure against the worst misfit. Each attempt in vain makes the next rarer."""
        arrays, found = self.arrays, self._found
        j = found.misfits.argmax()
        if (
            found.misfits[j] < MISFITS * 2.0**self._fruitless
            or arrays.shares.shape[1] >= MOST_MEASURES
        ):
            return
        measure = fitted_measure(arrays, arrays.kind[j, found.misfit[j]], found.misfit_trucks[j])
        if measure is None:
            self._fruitless += 1
        else:
            self._fruitless = max(0, self._fruitless - 1)
            self.arrays = arrays._replace(shares=np.column_stack([arrays.shares, measure]))
            self._scratch, self._found = work_space(self.arrays)
