"""Items placed on keys, with what each key then costs by its own rows."""

from __future__ import annotations

import numpy as np

from lbbd_core._masters.patterns.blocks import Blocks
from lbbd_core._model.subproblem import Subproblem
from lbbd_core.compiled import Floats, Ints

MOST_NUMBERS = 5 * 10**7


class Tariff:
    """The cheapest setting of a block's levels for any items. Linking rows are not looked at.

    A block's *load* has the sums of its rows that hold several items. A row with one item only
    says under which settings that item fits.
    """

    def __init__(self, blocks: Blocks, subproblem: Subproblem) -> None:
        self.blocks, self.keys = blocks, int(blocks.has_items.sum())
        keys, width = self.keys, blocks.choice.shape[1]
        self.item_costs, level_costs = blocks.split(blocks.costs)
        settings = [blocks.settings(j) for j in range(keys)]
        most, depth = max(map(len, settings)), level_costs.shape[1]
        self.levels = np.zeros((keys, most, depth))
        self.costs = np.full((keys, most), np.inf)
        for j, own in enumerate(settings):
            self.levels[j, : len(own)], self.costs[j, : len(own)] = own, own @ level_costs[j]
        self.misfits = np.zeros((keys, width, most), np.int64)
        shared: list[list[tuple[Ints, Floats, Floats]]] = [[] for _ in range(keys)]
        for row in blocks.inner:
            j, is_item = blocks.block_of[row.positions[0]], row.positions < blocks.first_level
            levels = (row.positions[~is_item] - blocks.first_level) % depth
            if j >= keys or (levels == depth - 1).any():
                continue
            room = self.levels[j][:, levels] @ row.coefficients[~is_item] - row.lower + 1e-9
            items, weights = row.positions[is_item] % width, -row.coefficients[is_item]
            if len(items) > 1 or (weights < 0).any():
                shared[j].append((items, weights, room))
                continue
            self.costs[j, room < 0] = np.inf
            self.misfits[j, items] |= weights[:, None] > room
        height = max(1, *map(len, shared))
        self.weights, self.room = np.zeros((keys, width, height)), np.zeros((keys, most, height))
        for j, rows in enumerate(shared):
            for r, (items, weights, room) in enumerate(rows):
                self.weights[j, items, r], self.room[j, :, r] = weights, room
        largest = np.maximum(np.abs(self.room).max(axis=1, keepdims=True), 1e-9)
        self.sizes = (self.weights / largest).max(axis=2).clip(1e-3, 1)
        """By block and item: the most that it takes of one row."""
        self.prohibitive = 10 * float(np.abs(blocks.costs).max() + blocks.typical_cost) * keys
        self._estimates = [subproblem.estimate(block.key) for block in blocks.blocks[:keys]]
        self._sign = subproblem.sense.value

    def of_rows(self, j: Ints, load: Floats, misfits: Ints) -> Floats:
        """For several blocks at once: what each setting costs, or infinity."""
        fits = (load[:, None, :] <= self.room[j]).all(axis=2) & (misfits == 0)
        return np.where(fits, self.costs[j], np.inf)

    def with_value(self, j: int, costs: Floats, value: float | None) -> tuple[float, float]:
        """A block's cost once its task has this value, and what it asks of a shared estimate."""
        estimate, block = self._estimates[j], self.blocks.blocks[j]
        if value is None or estimate is None:
            return float(costs.min()), 0.0
        if estimate in block.levels:
            enough = self._sign * (self.levels[j, :, block.levels.index(estimate)] - value) > -1e-6
            return float(np.where(enough, costs, np.inf).min()), 0.0
        (at,) = self.blocks.positions([estimate])
        ends = self._sign * self.blocks.lower[at], self._sign * self.blocks.upper[at]
        if self._sign * value > max(ends) + 1e-6:
            return np.inf, 0.0
        paid = self.blocks.costs[at] * self._sign * (max(self._sign * value, min(ends)) - min(ends))
        if estimate == block.estimate:
            return float(costs.min() + paid), 0.0
        return float(costs.min()), float(paid)


class Layout:
    """``costs`` and ``peaks`` are by block. The peak is paid once, for the worst block."""

    def __init__(self, tariff: Tariff) -> None:
        self.tariff = tariff
        keys, width, height = tariff.weights.shape
        self.members = np.zeros((keys, width), bool)
        self.load, self.misfits = np.zeros((keys, height)), np.zeros(tariff.costs.shape, np.int64)
        self.costs = tariff.of_rows(np.arange(keys), self.load, self.misfits).min(axis=1)
        self.costs[self.costs == np.inf] = tariff.prohibitive  # a block that must not be empty
        self.peaks, self.fill = np.zeros((2, keys))
        self.values: list[float | None] = [None] * keys
        self._idle = self.costs.copy()

    def copy(self) -> Layout:
        twin = object.__new__(Layout)
        vars(twin).update({k: v if k == "tariff" else v.copy() for k, v in vars(self).items()})
        return twin

    def clear(self, j: int) -> None:
        self.members[j], self.load[j], self.misfits[j] = False, 0.0, 0
        self.costs[j], self.peaks[j], self.fill[j], self.values[j] = self._idle[j], 0.0, 0.0, None

    def shift(self, j: int, items: Ints | int, sign: int) -> None:
        """Add items, or take them away. The block's cost is then for the caller to set."""
        tariff, items = self.tariff, np.atleast_1d(items)
        self.members[j, items] = sign > 0
        self.load[j] += sign * tariff.weights[j, items].sum(axis=0)
        self.misfits[j] += sign * tariff.misfits[j, items].sum(axis=0)
        self.fill[j] += sign * tariff.sizes[j, items].sum()

    def settings(self, j: int) -> Floats:
        at = np.array([j])
        return np.asarray(self.tariff.of_rows(at, self.load[at], self.misfits[at])[0])

    @property
    def cost(self) -> float:
        items = self.tariff.item_costs[: len(self.members)][self.members].sum()
        return float(items + self.costs.sum() + self.peaks.max())
