"""The three-level nested tabu search: sites, then clients to sites, then clients to trucks."""

from __future__ import annotations

import math

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.kernels.jit import Bools, Floats
from lbbd_cdcplp.kernels.tabu_clients import Layout, search_clients
from lbbd_cdcplp.kernels.tabu_sites import best_site_move
from lbbd_cdcplp.plan import Fleets

MOVES_PER_CALL = 400


class TabuSearch:
    """Seeded, and counted in moves rather than seconds, so that a run can be repeated."""

    def __init__(self, arrays: Arrays, seed: int, stop: Bools) -> None:
        self._arrays, self._stop = arrays, stop
        self._random = np.random.default_rng(seed)
        sites, clients = arrays.cost.shape
        self._guide = np.ascontiguousarray(lane_costs_with_trucks(arrays).T)
        self._ranking = np.ascontiguousarray(np.argsort(self._guide, axis=1, kind="stable"))
        usable = self._guide[np.isfinite(self._guide)]
        self._typical = float(np.median(usable) + arrays.truck_cost) or 1.0
        self._unserved = (
            2 * float(usable.max() + arrays.fixed_cost.max() + arrays.truck_cost) or 1.0
        )
        self._is_open = np.zeros(sites, bool)
        self._site_tabu_until = np.zeros(sites, np.int64)
        self._round = 0
        self._work = np.zeros(sites + clients * (sites + 1), np.int64)
        self._layout = self._empty_layout()
        self._best = np.zeros((2, clients), np.int64)
        self.cost = math.inf

    def fleets(self) -> Fleets:
        """The best plan so far, which exists once ``cost`` is finite."""
        trucks: dict[int, dict[int, list[int]]] = {}
        for i, (j, k) in enumerate(self._best.T.tolist()):
            trucks.setdefault(j, {}).setdefault(k, []).append(i)
        return {j: [*fleet.values()] for j, fleet in trucks.items()}

    def begin(self, moves: int) -> None:
        """Choose sites by descent on the estimate alone, and serve the clients from them."""
        estimate, movable = math.inf, np.ones(len(self._is_open), bool)
        while not self._stop[0]:
            closing, opening, cost = self._site_move(movable)
            if cost >= estimate:
                break
            self._flip(closing, opening)
            estimate = cost
        self._serve(self._layout, self._is_open, moves)

    def step(self, moves: int) -> None:
        """One move of the outer level, and the inner search that follows it."""
        self._round += 1
        closing, opening, _ = self._site_move(self._site_tabu_until <= self._round)
        tenure = self._random.integers(2, 4 + len(self._is_open) // 4, 2)
        for j, rounds in zip((closing, opening), tenure, strict=True):
            if j >= 0:
                self._site_tabu_until[j] = self._round + rounds
        self._flip(closing, opening)
        self._serve(self._layout, self._is_open, moves)

    def polish(self, x: Floats, moves: int) -> None:
        """Search the inner levels from a fractional assignment, with a row per site."""
        layout, arrays = self._empty_layout(), self._arrays
        sites = x.argmax(axis=0)
        for j in np.unique(sites):
            for i in arrays.longest_first[j][sites[arrays.longest_first[j]] == j]:
                size = min(layout.fleet[j] + 1, arrays.fleet[j])
                fits = layout.driven[j, :size] + arrays.trip[j, i] <= arrays.reach
                k = fits.argmax() if fits.any() else layout.driven[j, :size].argmin()
                layout.site[i], layout.truck[i] = j, k
                layout.fleet[j] = max(layout.fleet[j], k + 1)
                layout.riders[j, k] += 1
                layout.driven[j, k] += arrays.trip[j, i]
                layout.load[j] += arrays.demand[i]
        self._serve(layout, layout.fleet > 0, moves)

    def _site_move(self, movable: Bools) -> tuple[int, int, float]:
        return best_site_move(
            self._arrays,
            self._guide,
            self._ranking,
            self._is_open,
            movable,
            self._unserved,
            self._work,
        )

    def _flip(self, *sites: int) -> None:
        self._is_open[[j for j in sites if j >= 0]] ^= True

    def _serve(self, layout: Layout, is_open: Bools, moves: int) -> None:
        arrays = self._arrays
        layout.penalty[0] = self._typical / max(arrays.demand.mean(), 1)
        layout.penalty[1] = 4 * self._typical / arrays.reach
        while moves > 0 and not self._stop[0]:
            dice = self._random.integers(0, 2**30, min(moves, MOVES_PER_CALL))
            cost = search_clients(arrays, layout, is_open, dice, self._best, self.cost)
            self.cost = min(self.cost, cost)
            moves -= len(dice)

    def _empty_layout(self) -> Layout:
        sites, clients = self._arrays.cost.shape
        trucks = (sites, int(self._arrays.fleet.max()) + 1)
        return Layout(
            site=np.full(clients, -1, np.int64),
            truck=np.zeros(clients, np.int64),
            riders=np.zeros(trucks, np.int64),
            driven=np.zeros(trucks, np.int64),
            fleet=np.zeros(sites, np.int64),
            load=np.zeros(sites, np.int64),
            penalty=np.ones(2),
            tabu_until=np.zeros((sites, clients), np.int64),
            neighbours=np.zeros(clients, np.int64),
        )


def lane_costs_with_trucks(arrays: Arrays) -> Floats:
    """Each lane's cost, plus the part of a truck that its trip is likely to take."""
    share = (arrays.shares[:, 0] + arrays.shares.mean(axis=1)) / 2
    costs: Floats = arrays.cost + arrays.truck_cost * share[arrays.kind]
    return costs
