"""Moves among the sites, each followed by trials on the clients and trucks that it touches."""

from __future__ import annotations

import math
from collections import Counter, deque

import numpy as np

from lbbd_cdcplp.annealing.quench import Region, Scales
from lbbd_cdcplp.annealing.seats import Seats, reseat, restore
from lbbd_cdcplp.annealing.trials import try_trucks
from lbbd_cdcplp.kernels.arrays import Arrays, tiny_arrays
from lbbd_cdcplp.plan import Fleets
from lbbd_core.compiled import Bools, Floats, Ints
from lbbd_core.patterns import Openings

STEP = 800_000
"""The moves of one step. Rating a choice of sites counts as five for each client."""

CYCLE = 100
"""Steps in which the heat falls to nothing, and after which it returns to its best plan."""

ROUNDS, MOVES = 8, 500
"""Other sites get at most so many rounds to prove their worth, of so many moves a client."""


def load() -> None:
    """Call every kernel."""
    annealing = Annealing(tiny_arrays(), 0)
    annealing.begin()
    annealing.adopt({0: [[0], [1]]}, 5.0)


class Annealing:
    """One walk over the sites goes by the estimate alone, and roams far. The plan takes over parts
    of what that finds, and makes small moves of its own.

    It is seeded, and counted in moves rather than seconds, so that a run can be repeated.
    """

    def __init__(self, arrays: Arrays, seed: int) -> None:
        self._arrays, self._random = arrays, np.random.default_rng(seed)
        self._lanes = lanes = arrays.cost + arrays.truck_cost * arrays.shares[arrays.kind, 0]
        model = lanes, arrays.demand * 1.0, arrays.capacity * 1.0, arrays.fixed_cost
        self._near, self._far = Openings(*model, seed), Openings(*model, seed + 1)
        above = lanes - lanes.min(axis=0)
        self._apart = np.array([(own + above).min(axis=1) for own in above])
        self._seats = Seats.empty(arrays)
        self._region = Region.empty(self._seats, seed)
        self._kept, self._best = np.zeros((2, len(arrays.demand)), np.int64), np.full(1, np.inf)
        self._scales, self._score = Scales(1.0, 1.0, 1.0), math.inf
        self._tried, self._found = Counter[bytes](), deque[Bools](maxlen=6)
        self._heats: list[float] = []
        self.steps = self._cycles = self._moves = 0
        shares = (0.3, 0.5, 0.2) if arrays.truck_cost else (0.6, 0.25, 0.15)
        self._shares = dict(zip((self._roam, self._kick, self._polish), shares, strict=True))
        self._spent = dict.fromkeys(self._shares, 0.0)

    @property
    def cost(self) -> float:
        return float(self._best[0])

    @property
    def trucks(self) -> Ints:
        """By client, its site and its truck there in the best plan, once ``cost`` is finite."""
        return np.array(np.divmod(self._kept[1], self._seats.width))

    def begin(self) -> None:
        for heat in np.geomspace(0.05, 0.005, 5):
            self._far.anneal(10 * len(self._lanes), heat)
        self._near.move_to(self._far.best[0])
        self._rescale()
        self._reseat(self._near.places())
        self._score = self._trials(self._near.is_open, whole=True, moves=1)

    def step(self) -> None:
        self.steps += 1
        if self.steps % CYCLE == 0 and self.cost < self._score:
            self._return_to_best()
        while self._moves < STEP * self.steps:
            method, before = min(self._spent, key=self._spent.__getitem__), self._moves
            method()
            self._spent[method] += (self._moves - before) / self._shares[method]

    def adopt(self, fleets: Fleets, cost: float) -> None:
        """Go on from a better plan than its own."""
        for j, trucks in fleets.items():
            for k, riders in enumerate(trucks):
                self._kept[1, riders] = j * self._seats.width + k
        self._best[0] = cost
        self._return_to_best()

    def follow(self, x: Floats) -> None:
        """Try the sites of a fractional assignment, which may cover only some of the clients."""
        left = np.maximum(1 - x.sum(axis=0), 0)
        stay = np.bincount(self._seats.site, left, len(x)) > 0.5 * self._seats.served
        self._try_sites(stay | (x.max(axis=1) > 0.5), math.inf)

    @property
    def _heat(self) -> float:
        return 0.7 * self._scales.regret * (1 - self.steps % CYCLE / CYCLE)

    @property
    def _luck(self) -> float:
        """About how far a site's true cost strays from the estimate."""
        return self._arrays.truck_cost + self._scales.regret

    def _roam(self) -> None:
        """Anneal the choice of sites, in ever longer cycles."""
        clients = len(self._seats.site)
        if not self._heats:
            self._cycles += 1
            hot, length = 0.04 * 8 ** self._random.random(), min(self._cycles, 12) * clients // 50
            self._heats = np.geomspace(0.005, hot, length + 1).tolist()
        self._far.anneal(STEP // (5 * clients) + 1, self._heats.pop())
        self._moves += STEP
        if not self._heats:
            self._found.append(self._far.is_open)
            for is_open in (self._far.is_open, self._far.best[0]):
                self._try_sites(is_open, self._luck)

    def _kick(self) -> None:
        """Try other sites that the estimate rates about as well as the present ones."""
        random, is_open = self._random, self._seats.served > 0
        slack = random.exponential(1.5 * self._luck)
        if random.random() < 0.8:
            model = [*self._found, self._far.best[0]][
                min(int(random.integers(9)), len(self._found))
            ]
            if len(differing := np.flatnonzero(model != is_open)):
                nearest = np.argsort(self._apart[random.choice(differing), differing])
                is_open[differing[nearest[: random.integers(1, 9)]]] ^= True
                self._try_sites(is_open, slack)
                return
        self._moves += 150 * len(self._seats.site)
        before = self._places()
        if self._near.step(100, slack):
            self._change_sites(before)

    def _polish(self) -> None:
        self._score = self._trials(self._seats.served > 0, whole=False, moves=STEP // 4)

    def _return_to_best(self) -> None:
        restore(self._arrays, self._seats, self._kept[1])
        self._score = self.cost
        self._places()
        self._rescale()

    def _try_sites(self, is_open: Bools, slack: float) -> None:
        self._moves += 40 * len(self._seats.site)
        before, limit = self._places(), self._near.estimate + slack
        if self._near.move_to(is_open) and self._near.estimate < limit:
            self._change_sites(before)

    def _places(self) -> Ints:
        """Stand at the plan's sites, and say where the estimate puts each client."""
        if not self._near.move_to(self._seats.served > 0):
            self._near.move_to(self._far.best[0])
        return self._near.places()

    def _change_sites(self, before: Ints) -> None:
        """Move the clients that the estimate has moved, and go back unless trials make it pay."""
        seats, after, is_open = self._seats, self._near.places(), self._near.is_open
        self._tried[key := np.packbits(is_open).tobytes()] += 1
        if self._near.estimate > self._score or self._random.random() * self._tried[key] > 1.5:
            return
        old, trucks, guide = seats.site.copy(), seats.truck.copy(), self._region.guide.copy()
        self._guide()
        self._reseat(np.where((after != before) | ~is_open[old], after, old))
        focus, moved = np.zeros(len(is_open), bool), seats.site != old
        focus[seats.site[moved]] = focus[old[moved]] = True
        clients, score = int(seats.served[focus].sum()), math.inf
        for done in range(ROUNDS if clients else 0):
            score = self._trials(focus, whole=not done, moves=MOVES * clients)
            if score > self._score + self._luck * (1 + clients / 50) * (1 - done / ROUNDS) ** 2:
                break
        if score < self._score + self._random.exponential(self._heat):
            self._score = score
        else:
            restore(self._arrays, seats, trucks)
            self._region.guide[:] = guide

    def _reseat(self, site_of: Ints) -> None:
        usable = np.isfinite(self._lanes[site_of, np.arange(len(site_of))])
        self._seats.penalty[:] = 0.0, 1e6 * self._scales.length, 0.0
        reseat(self._arrays, self._seats, np.where(usable, site_of, self._lanes.argmin(axis=0)))

    def _trials(self, focus: Bools, whole: bool, moves: int) -> float:
        self._moves += moves
        return try_trucks(
            self._arrays, self._seats, self._region, self._scales, focus, whole, moves, self._heat,
            self._kept, self._best,
        )  # fmt: skip

    def _guide(self) -> None:
        self._region.guide[:] = (self._lanes + self._near.prices[:, None] * self._arrays.demand).T

    def _rescale(self) -> None:
        arrays, is_open = self._arrays, self._near.is_open
        self._guide()
        two = np.sort(self._region.guide[:, is_open], axis=1)[:, :2]
        two = two[np.isfinite(two[:, -1])]
        usual = np.median(two[:, -1] - two[:, 0]) if len(two) else 0.0
        regret = float(max(usual, 0.1 * arrays.truck_cost, 1e-3 * arrays.fixed_cost.mean())) or 1.0
        load = np.median(self._near.prices[is_open]) + regret / max(arrays.demand.mean(), 1)
        self._scales = Scales(regret, float(load), (arrays.truck_cost + regret) / arrays.reach)
