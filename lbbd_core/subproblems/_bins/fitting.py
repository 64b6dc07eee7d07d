"""Rows for pricing, fitted to an instance through the duals of bin-packing LPs.

Each function gives every item a share of a bin, such that the shares in one bin add up to at most
1. An exact knapsack, or a list of all loads, scales the shares so that this holds. So the LPs only
make the rows strong, and no proof rests on their accuracy. ``duals.py`` does the same for cuts, in
whole numbers and without Numba.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lbbd_core._kernels.jit import Bools, Floats, Ints, kernel
from lbbd_core._kernels.small_lp import GOLDEN_RATIO, SmallLp
from lbbd_core._tolerances import FEASIBILITY, LP_REDUCED_COST, SUM_ROUNDING
from lbbd_core.subproblems._compiled_test import NO_LIMIT


@dataclass(frozen=True)
class FittingParameters:
    """The size of the LPs. They affect how strong a row is, and never whether it is valid."""

    finest_capacity: int = 2000
    """For ``fitted_row``, sizes are rounded down to this many parts of a bin."""
    rounds: int = 60
    """The most rounds of column generation for one row."""
    loads_per_round: int = 4
    """Each round adds up to this many loads of a bin, which have no item in common."""
    overshoot_cost: float = 1e3
    """The price of breaking a row of that LP, where the best item has a profit of 1."""
    rhs_perturbation: float = 1e-7
    """Right-hand sides differ by up to this much, so that the ratio test meets no ties."""

    small_items_per_bin: int = 6
    """For ``fitted_dual_feasible``, an item counts for nothing if more than this many of its size
    fit a bin. That keeps the loads few enough to list."""
    absent_demand: float = 1e-3
    """Its LP asks for this much more of every size, which makes the shares of the sizes that were
    not chosen as large as they can be."""
    demand_perturbation: float = 1e-6
    """The demands differ by about this much, so that the ratio test meets no ties."""


FITTING = FittingParameters()


def fitted_row(
    sizes: Ints, capacity: int, bins: int | None, items: Ints, profits: Floats, limit: int,
    usage: Floats,
) -> Floats | None:  # fmt: skip
    """The ``CompiledTest.fit_row`` of bins. ``bins`` is None where their number is the value."""
    count = limit if bins is None else bins
    if count == NO_LIMIT or not 1 < count < len(items):
        return None
    if capacity > FITTING.finest_capacity:  # rounded down, so that whatever fits still does
        sizes, capacity = sizes * FITTING.finest_capacity // capacity, FITTING.finest_capacity
    weights = np.zeros(len(sizes))
    weights[items] = _net_profits(profits, sizes[items], capacity, count, usage)
    holds, _ = heaviest_load(sizes, weights, capacity)
    if holds < FEASIBILITY:
        return None
    return weights / (holds * (1 + SUM_ROUNDING) * (bins or 1))


def _net_profits(profits: Floats, sizes: Ints, capacity: int, bins: int, usage: Floats) -> Floats:
    """Solves the LP that fills the bins with the most profit, by column generation. Returns what is
    left of each profit after the duals of the item's own row and of the ``usage`` rows."""
    count = len(profits)
    rhs = np.concatenate([np.ones(count + len(usage)), [bins]])
    rhs += FITTING.rhs_perturbation * (np.arange(len(rhs)) * GOLDEN_RATIO % 1)
    most_columns = FITTING.rounds * FITTING.loads_per_round
    lp = SmallLp(rhs, cost=0.0, short=0.0, over=FITTING.overshoot_cost, room=most_columns)
    best, best_bound = profits, np.inf
    for _ in range(FITTING.rounds):
        prices = -lp.duals()
        weights = np.maximum(profits - prices[:count] - prices[count:-1] @ usage, 0.0)
        left, loads = weights.copy(), []
        for k in range(FITTING.loads_per_round):
            holds, load = heaviest_load(sizes, left, capacity)
            if k == 0 and (bound := prices[:-1] @ rhs[:-1] + bins * holds) < best_bound:
                best, best_bound = weights, bound
            if holds <= prices[-1] + LP_REDUCED_COST:
                break
            loads.append(load)
            left[load] = 0.0
        if not loads:
            break
        taken = np.array(loads, float)
        lp.add(np.hstack([taken, taken @ usage.T, np.ones((len(taken), 1))]), -taken @ profits)
    return best


def heaviest_load(sizes: Ints, weights: Floats, capacity: int) -> tuple[float, Bools]:
    """The most weight that one bin holds, and the items that give it."""
    taken, most = np.zeros((len(sizes) + 1, capacity + 1), bool), np.zeros(capacity + 1)
    load = np.zeros(len(sizes), bool)
    _solve_knapsack(sizes, weights, most, taken, load)
    return float(most[-1]), load


@kernel(tiered=True)
def _solve_knapsack(sizes: Ints, weights: Floats, most: Floats, taken: Bools, load: Bools) -> None:
    for i in range(len(sizes)):
        for room in range(len(most) - 1, sizes[i] - 1 if weights[i] > 0 else len(most), -1):
            if most[room - sizes[i]] + weights[i] > most[room]:
                most[room], taken[i, room] = most[room - sizes[i]] + weights[i], True
    room = len(most) - 1
    for i in range(len(sizes) - 1, -1, -1):
        load[i] = taken[i, room]
        room -= sizes[i] * load[i]


def fitted_dual_feasible(sizes: Ints, capacity: int, chosen: Ints, bins: int) -> Floats | None:
    """A dual-feasible function under which the items ``sizes[chosen]`` need more than ``bins``
    bins, as a share of a bin for each of the ``sizes``. It is None if their LP does not show that.

    The shares hold however often each size occurs. The Gilmore-Gomory LP gets all its columns at
    once, so round the sizes down to a capacity of about 60 first.
    """
    counted = np.unique(sizes[FITTING.small_items_per_bin * sizes >= capacity])
    if not len(counted):
        return None
    loads = _maximal_loads(tuple(counted.tolist()), capacity)
    demand = (sizes[chosen, None] == counted).sum(axis=0)
    rhs = demand + FITTING.absent_demand + FITTING.demand_perturbation * np.sqrt(counted)
    lp = SmallLp(rhs, cost=1.0, short=1.0, over=0.0, room=len(loads))
    lp.add(loads)
    duals = np.maximum(lp.duals(), 0.0)
    by_size = np.zeros(capacity + 1)
    by_size[counted] = duals / max((loads @ duals).max(), 1.0)
    shares = by_size[sizes]
    return shares if shares[chosen].sum() > bins + FEASIBILITY else None


@lru_cache(maxsize=8)
def _maximal_loads(sizes: tuple[int, ...], capacity: int) -> Floats:
    """A row for each load to which no item can be added, which counts its items of each size."""
    loads = [*_completions(sizes, capacity, len(sizes))]
    counts = np.zeros((len(loads), len(sizes)))
    rows = [row for row, load in enumerate(loads) for _ in load]
    np.add.at(counts, (rows, [k for load in loads for k in load]), 1)
    return counts


def _completions(sizes: Sequence[int], room: int, kinds: int) -> Iterator[tuple[int, ...]]:
    """The ways to fill the room with the ``kinds`` smallest sizes, each as positions in them."""
    if room < sizes[0]:
        yield ()
    for k in range(kinds):
        if sizes[k] > room:
            return
        for rest in _completions(sizes, room - sizes[k], k + 1):
            yield (k, *rest)
