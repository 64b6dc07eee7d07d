"""Facility selection by simulated annealing. A set of open blocks is rated by its opening costs and
the optimum of its transportation problem."""

from __future__ import annotations

import math

import numpy as np

from lbbd_core._kernels.jit import Bools, Floats, Ints, inner, kernel, random
from lbbd_core._masters.pricing.kernels.transport import (
    Flow,
    Network,
    Paths,
    paths_for,
    reoptimise,
    uncapacitated_flow,
)
from lbbd_core._masters.pricing.parameters import FACILITY_SELECTION


class Openings:
    """Each item needs one open block, and takes ``size`` of its ``room``. ``cost`` has a row for
    each block, and is infinite where an item may not go. All blocks together must have room.

    Items may be split here, so ``estimate`` is no more than a solution with these blocks costs.
    """

    def __init__(self, cost: Floats, size: Floats, room: Floats, opening: Floats, seed: int):
        usable, mean = cost[np.isfinite(cost)], float(size.mean()) or 1.0
        self._typical = float(np.abs(opening).mean() + np.abs(usable).mean()) or 1.0
        least_size = FACILITY_SELECTION.least_size * mean
        size = np.maximum(size, least_size)
        room = np.asarray(room + least_size * len(size), float)
        unit = cost.T / size[:, None]
        largest = float(np.abs(opening).max() + np.abs(usable).max())
        prohibitive = FACILITY_SELECTION.prohibitive_cost * largest + 1
        unit = np.where(np.isfinite(unit), unit, prohibitive / size[:, None])
        unit = np.ascontiguousarray(np.vstack([unit, np.zeros(len(room))]))
        tiny = FACILITY_SELECTION.negligible_flow * mean
        self._net = Network(unit, size, room, np.asarray(opening, float), tiny)
        self._ranking = np.ascontiguousarray(np.argsort(unit[:-1], axis=1, kind="stable"))
        self._flow, self._trial = uncapacitated_flow(self._net), uncapacitated_flow(self._net)
        self._paths, self._seed = paths_for(self._flow), np.array([seed])
        self._best = np.ones(len(room), bool)
        self._values = np.full(2, np.inf)
        self.move_to(self._best)

    @property
    def estimate(self) -> float:
        return float(self._values[0])

    @property
    def is_open(self) -> Bools:
        return self._flow.is_open.copy()

    @property
    def best(self) -> tuple[Bools, float]:
        """The blocks with the least estimate so far, and that estimate."""
        return self._best.copy(), float(self._values[1])

    @property
    def prices(self) -> Floats:
        """By block, what one more unit of its room would save."""
        prices = self._flow.price
        return np.where(self._flow.is_open, prices - prices[self._flow.is_open].min(), 0.0)

    def places(self) -> Ints:
        """For each item, the block that has the largest part of it."""
        flow, places = self._flow, np.zeros(len(self._net.unit), np.int64)
        arcs = np.argsort(flow.amount[: flow.arcs[0]], kind="stable")
        places[flow.item[arcs]] = flow.block[arcs]
        return places[:-1]

    def move_to(self, is_open: Bools) -> bool:
        """Make these the open blocks. Return False, and change nothing, if they lack the room."""
        self._trial.is_open[:] = is_open
        return self._walk(0, 0.0, True)

    def anneal(self, trials: int, heat: float) -> None:
        """Try so many moves at one temperature. ``heat`` is in typical costs of a block: at 0.1 the
        search roams widely, and at 0.001 it hardly accepts a worse set."""
        self._walk(trials, heat * self._typical, False)

    def step(self, trials: int, slack: float) -> bool:
        """Go to the first other set that is found to cost at most ``slack`` more, if any."""
        return self._walk(trials, slack, True)

    def _walk(self, trials: int, heat: float, once: bool) -> bool:
        return _walk(
            self._net, self._ranking, self._flow, self._trial, self._paths, self._best,
            self._values, self._seed, trials, heat, once,
        )  # fmt: skip


@kernel(tiered=True)
def _walk(
    net: Network, ranking: Ints, flow: Flow, trial: Flow, paths: Paths, best: Bools,
    values: Floats, seed: Ints, trials: int, heat: float, once: bool,
) -> bool:  # fmt: skip
    """With ``once``, accept any move that costs at most ``heat``, and return after it. Without
    ``trials``, go to the blocks that ``trial`` has open. ``values`` has the current estimate, and
    the least so far."""
    needed = 0.0
    for size in net.size:
        needed += size
    for _ in range(max(trials, 1)):
        for _ in range(FACILITY_SELECTION.proposals if trials else 0):
            if _propose(ranking, flow, trial.is_open, seed) and _room(net, trial) >= needed:
                break
        if _room(net, trial) < needed:
            continue
        limit = values[0] + (heat if once else -heat * math.log(random(seed)))
        value = reoptimise(net, flow, trial, paths, limit if trials else np.inf)
        if value < np.inf:
            _copy(trial, flow)
            values[0] = value
            if value < values[1]:
                values[1] = value
                for j in range(len(best)):
                    best[j] = flow.is_open[j]
            if once:
                return True
    return False


@inner
def _room(net: Network, flow: Flow) -> float:
    total = 0.0
    for j in range(len(net.room)):
        total += net.room[j] * flow.is_open[j]
    return total


@inner
def _propose(ranking: Ints, flow: Flow, is_open: Bools, seed: Ints) -> bool:
    """Open, close or exchange blocks that are cheap for a random item, once or a few times."""
    for j in range(len(is_open)):
        is_open[j] = flow.is_open[j]
    item, changed = int(random(seed) * len(ranking)), False
    single = (1 - FACILITY_SELECTION.exchange_share) / 2
    for _ in range(1 + int(FACILITY_SELECTION.most_changes * random(seed) ** 2)):
        kind = random(seed)
        for state in (True, False):
            if kind < 1 - single if state else kind > single:
                mean_rank = 1.0 if state else FACILITY_SELECTION.opening_rank
                skip = int(-math.log(random(seed)) * mean_rank)
                for j in ranking[item]:
                    if is_open[j] == flow.is_open[j] == state:
                        if skip == 0:
                            is_open[j], changed = not state, True
                        skip -= 1
        if random(seed) < FACILITY_SELECTION.other_item_chance:
            item = int(random(seed) * len(ranking))
    return changed


@inner
def _copy(source: Flow, to: Flow) -> None:
    for j in range(len(to.price)):
        to.is_open[j], to.price[j] = source.is_open[j], source.price[j]
    to.arcs[0] = source.arcs[0]
    for a in range(to.arcs[0]):
        to.item[a], to.block[a], to.amount[a] = source.item[a], source.block[a], source.amount[a]
