"""The three-level nested tabu search: sites, then clients to sites, then clients to trucks."""

from __future__ import annotations

import math

import numpy as np

from lbbd_cdcplp.data import Data
from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.kernels.tabu_clients import Layout, search_clients, seat_clients
from lbbd_cdcplp.kernels.tabu_sites import best_site_move
from lbbd_cdcplp.parameters import TABU, TIE_BREAK
from lbbd_core.compiled import Bools, Floats, Ints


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
        dearest = float(usable.max() + arrays.fixed_cost.max() + arrays.truck_cost)
        self._unserved = TABU.unserved_cost * dearest or 1.0
        self._is_open = np.zeros(sites, bool)
        self._site_tabu_until = np.zeros(sites, np.int64)
        self._round = 0
        self._work = np.zeros(sites + clients * (sites + 1), np.int64)
        self._layout = self._empty_layout()
        self._best = np.zeros((2, clients), np.int64)
        self.cost = math.inf
        self._kept_open, self._closed = np.zeros((2, sites), bool)
        self._fewest, self._most = 0, sites

    @classmethod
    def under_rules(cls, arrays: Arrays, seed: int, stop: Bools, data: Data) -> TabuSearch:
        search = cls(arrays, seed, stop)
        search._kept_open[[*data.kept_open]] = search._closed[[*data.closed]] = True
        search._fewest, search._most = data.fewest_sites, int(min(data.most_sites, search._most))
        return search

    @property
    def trucks(self) -> Ints:
        """By client, its site and its truck there in the best plan, once ``cost`` is finite."""
        return self._best

    @property
    def open_sites(self) -> int:
        """In the best plan or, without one, where the search stands."""
        return len(set(self._best[0])) if self.cost < math.inf else int(self._is_open.sum())

    def begin(self) -> None:
        """Find a first plan. Open the sites with the cheapest capacity, improve that set by the
        outer level's estimate alone, and run the inner search. While that fails, open more."""
        arrays = self._arrays
        merit = -arrays.fixed_cost / (arrays.capacity + TIE_BREAK)
        self._is_open = self._with_enough_capacity(merit)
        estimate, movable = math.inf, np.ones(len(self._is_open), bool)
        for _ in range(TABU.pairs_per_search // (arrays.cost.size * len(movable))):
            closing, opening, cost = self._site_move(movable)
            if cost >= estimate or self._stop[0]:
                break
            self._flip(closing, opening)
            estimate = cost
        self._serve(self._layout, self._is_open)
        more = 1
        while self.cost == math.inf and not self._stop[0]:
            shut = np.flatnonzero(~self._is_open & ~self._closed)
            if (more := min(more, len(shut), self._most - self._is_open.sum())) <= 0:
                return
            self._is_open[shut[np.argsort(-merit[shut], kind="stable")[:more]]] = True
            self._serve(self._layout, self._is_open)
            more *= 2

    def step(self) -> None:
        """One move of the outer level, and the inner search that follows it."""
        self._round += 1
        closing, opening, _ = self._site_move(self._site_tabu_until <= self._round)
        spread = TABU.site_tenure_range + len(self._is_open) // TABU.sites_per_tenure
        tenure = self._random.integers(TABU.least_site_tenure, TABU.least_site_tenure + spread, 2)
        for j, rounds in zip((closing, opening), tenure, strict=True):
            if j >= 0:
                self._site_tabu_until[j] = self._round + rounds
        self._flip(closing, opening)
        self._serve(self._layout, self._is_open)

    def polish(self, x: Floats) -> None:
        """Search the inner levels from a fractional assignment, with a row per site."""
        layout, arrays = self._empty_layout(), self._arrays
        site_of = np.where(np.isfinite(arrays.cost), x, -1.0).argmax(axis=0)
        used = np.bincount(site_of, minlength=len(x)) > 0
        seat_clients(arrays, layout, site_of)
        self._serve(layout, used | self._with_enough_capacity(used + x.max(axis=1)))

    def _with_enough_capacity(self, merit: Floats) -> Bools:
        ranked = np.argsort(-merit, kind="stable")
        enough = np.searchsorted(
            np.cumsum(self._arrays.capacity[ranked]), self._arrays.demand.sum()
        )
        chosen = np.zeros(len(merit), bool)
        chosen[ranked[: enough + 1]] = True
        return (chosen | self._kept_open) & ~self._closed

    def _site_move(self, movable: Bools) -> tuple[int, int, float]:
        return best_site_move(
            self._arrays,
            self._guide,
            self._ranking,
            self._is_open,
            movable & ~self._kept_open & ~self._closed,
            self._unserved,
            self._work,
            self._fewest,
            self._most,
        )

    def _flip(self, *sites: int) -> None:
        self._is_open[[j for j in sites if j >= 0]] ^= True

    def _serve(self, layout: Layout, is_open: Bools) -> None:
        """Run the two inner levels on these sites."""
        if is_open.sum() > self._most:
            return
        arrays, pairs = self._arrays, len(layout.site) ** 2
        moves = TABU.first_client_moves + TABU.moves_per_client * len(layout.site)
        moves = min(moves, TABU.least_cut_moves + TABU.pairs_per_search // pairs)
        at_once = 1 + TABU.pairs_between_stops // pairs
        layout.penalty[0] = self._typical / max(arrays.demand.mean(), 1)
        layout.penalty[1] = TABU.range_penalty * self._typical / arrays.reach
        while moves > 0 and not self._stop[0]:
            dice = self._random.integers(0, 2**30, min(moves, at_once))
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
            penalty=np.full(2, 1.0 + self._arrays.truck_cost),
            tabu_until=np.zeros((sites, clients), np.int64),
            neighbours=np.zeros(clients, np.int64),
        )


def lane_costs_with_trucks(arrays: Arrays) -> Floats:
    """Each lane's cost, plus the part of a truck that its trip is likely to take."""
    share = (arrays.shares[:, 0] + arrays.shares.mean(axis=1)) / 2
    costs: Floats = arrays.cost + arrays.truck_cost * share[arrays.kind]
    return costs
