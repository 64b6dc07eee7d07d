"""Ruin and recreate: take items off a few keys, and put each back where it costs least.

The master's rows price each place, and the subproblem is asked only about the best.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import Any

import numpy as np

from lbbd_core._engine.plans.layout import Layout, Tariff
from lbbd_core._masters.patterns.exact_lp import solve_exactly
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.subproblem import Outcome, Subproblem, Task
from lbbd_core.compiled import Floats

MOST_ASKED = 12
"""Keys that the subproblem may refuse for one item, before that item is left out."""

TIE = 1e-3
"""In typical costs: the reward for filling some keys and sparing others, which breaks ties."""

HEAT = 0.1
"""In typical costs: by how much a step usually may be worse, and still be taken."""


class Reinsertion:
    """A *unit* is a set of places of which an item takes one at most."""

    def __init__(
        self, tariff: Tariff, subproblem: Subproblem, ask: Callable[[Task], Outcome], seed: int
    ) -> None:
        self._tariff, self._subproblem, self._ask = tariff, subproblem, ask
        self._random = Random(seed)
        blocks, keys = tariff.blocks, tariff.keys
        self._blocks, self._typical = blocks, blocks.typical_cost
        named = [
            {v: i for i, v in (subproblem.variables(b.key) or {}).items()}
            for b in blocks.blocks[:keys]
        ]
        self._items = [
            [v and own.get(v) for v in b.items]
            for own, b in zip(named, blocks.blocks, strict=False)
        ]
        choice, usable = blocks.choice[:keys], blocks.split(blocks.upper)[0][:keys] > 0
        lone = choice == len(blocks.is_choice)
        labels = np.where(
            lone, len(blocks.must_choose) + np.arange(choice.size).reshape(choice.shape), choice
        )
        units, inverse = np.unique(labels[usable], return_inverse=True)
        self._unit_of = np.full(choice.shape, -1)
        self._unit_of[usable] = inverse
        order, places = np.argsort(inverse, kind="stable"), np.array(usable.nonzero())
        self._places = np.split(places[:, order], np.cumsum(np.bincount(inverse))[:-1], axis=1)
        self._needed = blocks.must_choose[np.minimum(units, len(blocks.must_choose) - 1)]
        self._sizes = np.array([tariff.sizes[j, i].mean() for j, i in self._places])
        self._gains = np.array([-tariff.item_costs[j, i].min() for j, i in self._places])
        self.current = Layout(tariff)
        self._score = self._best = np.inf

    def start(self, near: Candidate | None = None) -> bool:
        """Begin anew, keeping as much of a candidate as holds. Say whether that is the best yet."""
        layout = Layout(self._tariff)
        for j, block in enumerate(self._blocks.blocks[: self._tariff.keys] if near else ()):
            chosen = [
                i for i, var in enumerate(block.items) if var is not None and near and near[var]
            ]
            chosen.sort(key=lambda i: -self._tariff.sizes[j, i])
            layout.shift(j, np.array(chosen, np.int64), 1)
            if chosen and not self._settle(layout, j):
                layout.clear(j)
                for i in chosen:
                    self._place(layout, np.array([[j], [i]]), needed=True, noise=0.0)
        self._recreate(layout, self._unplaced(layout), self._sizes, noise=0.0)
        return self._consider(layout, slack=0.0 if near is None else None)

    def step(self) -> bool:
        """One ruin and its repair. Say whether the result is the best yet."""
        random, layout = self._random, self.current.copy()
        used = np.flatnonzero(layout.members.any(axis=1)).tolist()
        ruined = random.sample(used, min(len(used), random.choice((1, 2, 2, 3, 3, 4))))
        if used and random.random() < 0.5:
            ruined[0] = min(
                used, key=lambda j: layout.fill[j] - 1e9 * layout.peaks[j] + random.random() / 4
            )
        for position, j in enumerate(dict.fromkeys(ruined)):
            members = np.flatnonzero(layout.members[j]).tolist()
            if random.random() < (0.5 if position == 0 else 0.2):
                layout.clear(j)
                continue
            gone = random.sample(members, random.randint(1, min(len(members), 3)))
            layout.shift(j, np.array(gone), -1)
            if not layout.members[j].any() or not self._settle(layout, j):
                layout.clear(j)
        worth = np.maximum(self._gains, 1e-9 * self._typical)
        merit = random.choice((self._sizes, self._sizes, worth, worth / self._sizes, 1 + 0 * worth))
        self._recreate(layout, self._unplaced(layout), merit, noise=random.choice((0.1, 0.3, 1.0)))
        return self._consider(
            layout, HEAT * self._typical * random.expovariate(1) * random.random() ** 3
        )

    def candidate(self) -> Candidate | None:
        """The current layout as a point of the master, if the linking rows allow it."""
        blocks, layout = self._blocks, self.current
        values = np.zeros(len(blocks.costs))
        blocks.split(values)[0][: len(layout.members)] = layout.members
        lower, upper, sign = blocks.lower.copy(), blocks.upper.copy(), self._subproblem.sense.value
        for block, value in zip(blocks.blocks, layout.values, strict=False):
            if value is not None and (estimate := self._subproblem.estimate(block.key)):
                (at,) = blocks.positions([estimate])
                lower[at], upper[at] = (
                    (max(lower[at], value), upper[at])
                    if sign > 0
                    else (lower[at], min(upper[at], value))
                )
        table, levels = (
            blocks.linking.extended(blocks.inner),
            np.arange(len(values)) >= blocks.first_level,
        )
        solved = solve_exactly(
            blocks, table, values, levels, table.lower < np.inf, True, (lower, upper)
        )
        return None if solved is None else blocks.candidate(solved[0])

    def _consider(self, layout: Layout, slack: float | None) -> bool:
        missing = self._needed[self._unplaced(layout)]
        cost = layout.cost + self._tariff.prohibitive * (
            missing.sum() + self._sizes[self._unplaced(layout)] @ missing
        )
        score = cost + self._tie(layout.fill, layout.peaks).sum()
        if not score <= self._score + (slack or 0.0):
            return False
        self.current, self._score = layout, score
        if better := bool(cost < self._best - 1e-9 * self._typical and not missing.any()):
            self._best = cost
        return better

    def _tie(self, fill: Floats, peak: Floats | float) -> Floats:
        return np.asarray(0.05 * peak - TIE * self._typical * fill**2)

    def _unplaced(self, layout: Layout) -> list[int]:
        placed = np.zeros(len(self._places), bool)
        placed[self._unit_of[layout.members]] = True
        return [*map(int, np.flatnonzero(~placed))]

    def _recreate(self, layout: Layout, units: Iterable[int], merit: Floats, noise: float) -> None:
        def rank(unit: int) -> tuple[bool, float]:
            return self._needed[unit], merit[unit] * (1 + noise * self._random.random())

        for unit in sorted(units, key=rank, reverse=True):
            if self._needed[unit] or self._gains[unit] > 0:
                self._place(layout, self._places[unit], self._needed[unit], noise)

    def _place(self, layout: Layout, places: Any, needed: bool, noise: float) -> None:
        tariff, (js, items) = self._tariff, places
        load, misfits = (
            layout.load[js] + tariff.weights[js, items],
            layout.misfits[js] + tariff.misfits[js, items],
        )
        settings = tariff.of_rows(js, load, misfits)
        fill, sizes = layout.fill[js], tariff.sizes[js, items]
        own = tariff.item_costs[js, items] + self._tie(fill + sizes, 0.0) - self._tie(fill, 0.0)
        # With some luck an item pays only its part of a key's opening, as others may follow it.
        hope = 1.0 if self._random.random() > noise else np.maximum(sizes, self._random.random())
        extra = np.maximum(settings.min(axis=1) - layout.costs[js], 0.0)
        hopes = np.broadcast_to(hope, len(js)).tolist()
        queue: list[tuple[float, int, Any]] = [
            (cost, k, None) for k, cost in enumerate((own + hope * extra).tolist()) if cost < np.inf
        ]
        heapq.heapify(queue)
        asked = 0
        while queue and (needed or queue[0][0] < 0):
            _, k, answer = heapq.heappop(queue)
            j, item = int(js[k]), int(items[k])
            if answer is not None:
                layout.shift(j, item, 1)
                layout.costs[j], layout.peaks[j], layout.values[j] = answer
                return
            if (asked := asked + 1) > MOST_ASKED * (1 + 4 * needed):
                continue
            outcome = self._ask(self._task(j, [*np.flatnonzero(layout.members[j]).tolist(), item]))
            if outcome.found:
                cost, peak = tariff.with_value(j, settings[k], outcome.value)
                more = hopes[k] * (cost - layout.costs[j]) + max(peak - layout.peaks.max(), 0.0)
                if (total := own[k] + more + 0.05 * (peak - layout.peaks[j])) < np.inf:
                    heapq.heappush(queue, (total, k, (cost, peak, outcome.value)))

    def _settle(self, layout: Layout, j: int) -> bool:
        """Work out a block's cost afresh, and say whether it has one."""
        outcome = self._ask(self._task(j, np.flatnonzero(layout.members[j]).tolist()))
        layout.costs[j], layout.peaks[j] = self._tariff.with_value(
            j, layout.settings(j), outcome.value
        )
        layout.values[j] = outcome.value
        return outcome.found and bool(layout.costs[j] < np.inf)

    def _task(self, j: int, places: Sequence[int]) -> Task:
        items = (self._items[j][i] for i in sorted(places))
        return Task(self._blocks.blocks[j].key, tuple(item for item in items if item is not None))
