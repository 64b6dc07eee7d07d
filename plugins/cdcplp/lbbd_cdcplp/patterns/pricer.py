"""A site's cheapest pattern. A site's levels are whether it is open, and its number of trucks."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.kernels.pricing import price_sites
from lbbd_cdcplp.kernels.work_space import work_space
from lbbd_cdcplp.parameters import PRICER
from lbbd_core.compiled import Bools, Floats
from lbbd_core.patterns import Node, Patterns, Priced, Pricer, fitted_dual_feasible

OPEN, TRUCKS = 0, 1


class SitePricer(Pricer):
    """The sites that ``may_idle`` have a further pattern: open, but with no truck or client."""

    def __init__(self, arrays: Arrays, stop: Bools, may_idle: Collection[int] = ()) -> None:
        self._needs_truck = np.array([j not in may_idle for j in range(len(arrays.fleet))])
        if arrays.reach <= PRICER.fitting_grid:
            # Functions can then be fitted exactly, and the standard ones do not pay.
            arrays = arrays._replace(shares=arrays.shares[:, :1].copy())
        self._arrays, self._stop = arrays, stop
        self._failed_fits = 0
        self._big_m = float(arrays.fixed_cost.max() + 2 * arrays.truck_cost)
        self._scratch, self._found = work_space(arrays)
        self._node: Node | None = None
        self._penalties: Floats | None = None

    def tightened(self, node: Node) -> Node:
        """A site is open if it has a truck or a client, and a shut one serves nobody."""
        low, high = node.low.copy(), node.high.copy()
        is_busy = node.required.any(axis=1) | (self._needs_truck & (low[:, OPEN] > 0))
        low[:, TRUCKS] = np.maximum(low[:, TRUCKS], is_busy)
        low[:, OPEN] = np.maximum(low[:, OPEN], low[:, TRUCKS] > 0)
        high[:, TRUCKS] *= high[:, OPEN]
        high[:, OPEN] *= (high[:, TRUCKS] > 0) | ~self._needs_truck
        return replace(node, low=low, high=high, allowed=node.allowed & (high[:, [TRUCKS]] > 0))

    def price(
        self, node: Node, items: Floats, levels: Floats, targets: Floats, effort: int
    ) -> Priced:
        if node is not self._node:
            self._node = node
            self._fewest, self._most = (
                b[:, TRUCKS].astype(np.int64) for b in (node.low, node.high)
            )
            self._if_shut = np.where((self._fewest > 0) | (node.low[:, OPEN] > 0), np.inf, 0.0)
            self._can_idle = ~self._needs_truck & (self._fewest == 0) & (node.high[:, OPEN] > 0)
            self._penalties = self._big_m * node.required if node.required.any() else None
        found, opening, if_shut = self._found, levels[:, OPEN], self._if_shut
        if_idle = np.where(self._can_idle, opening, np.inf)
        if self._penalties is not None:
            # Only a region requires clients. A pattern pays for each one that it leaves out, which
            # relaxes the requirement, so the bound stays valid.
            items, opening = items - self._penalties, opening + self._penalties.sum(axis=1)
        to_beat = np.minimum(targets, if_shut)
        price_sites(
            self._arrays, -items, levels[:, TRUCKS].copy(), self._fewest, self._most,
            opening - np.minimum(to_beat, if_idle), effort, self._scratch, found, self._stop,
        )  # fmt: skip
        if_open = np.minimum(opening - found.bound, if_idle)
        least = np.minimum(if_open, if_shut)
        (better,) = ((found.trucks > 0) | (if_idle < to_beat)).nonzero()
        chosen = np.zeros((len(better), levels.shape[1]))
        chosen[:, OPEN], chosen[:, TRUCKS] = 1, found.trucks[better]
        if_raised, if_lowered = np.full((2, *levels.shape), -np.inf)
        if_raised[:, OPEN], if_lowered[:, OPEN] = if_open, if_shut
        priced = Priced(
            Patterns(better, found.members[better] & (chosen[:, [TRUCKS]] > 0), chosen),
            least,
            bool((found.bound <= found.profit).all()),
            found.loss + (opening - found.lp_bound)[:, None],
            if_raised,
            if_lowered,
        )
        self._fit_function()
        return priced

    def _fit_function(self) -> None:
        """Where a site's search met many sets that do not pack, fit a dual-feasible function that
        rules out the most profitable one. It bounds the later searches of all sites. After an
        attempt in vain, the next one waits for twice as many such sets."""
        arrays, found = self._arrays, self._found
        j = found.misfits.argmax()
        enough = PRICER.misfits_before_fitting * 2.0**self._failed_fits
        if found.misfits[j] < enough or arrays.shares.shape[1] >= PRICER.most_functions:
            return
        grid, kinds = min(arrays.reach, PRICER.fitting_grid), arrays.kind[j, found.misfit[j]]
        rounded = arrays.lengths * grid // arrays.reach
        shares = fitted_dual_feasible(rounded, grid, kinds, found.misfit_trucks[j])
        if shares is None:
            self._failed_fits += 1
        else:
            self._failed_fits = max(0, self._failed_fits - 1)
            self._arrays = arrays._replace(shares=np.column_stack([arrays.shares, shares]))
            self._scratch, self._found = work_space(self._arrays)
