"""Learns dual-feasible functions from the sets of trips that pricing liked but could not pack.

The duals of such a set's bin-packing LP give each length of trip a share of a truck. A handful of
these, fitted to the instance, prune far better than the known families do.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_core.compiled import Floats, Ints
from lbbd_core.patterns import SmallLp

GRID = 60
"""Trips are rounded down to this many parts of a truck, and those under a sixth count for nothing.
That keeps the ways to load a truck few enough to list."""


def fitted_function(arrays: Arrays, kinds: Ints, trucks: int) -> Floats | None:
    """Shares, by kind of trip, under which these trips need more than ``trucks`` trucks."""
    grid = min(arrays.reach, GRID)
    rounded = arrays.lengths * grid // arrays.reach
    lengths = np.unique(rounded[6 * rounded >= grid])
    if not len(lengths):
        return None
    loads = _full_loads(tuple(lengths.tolist()), grid)
    wanted = (rounded[kinds, None] == lengths).sum(axis=0)
    # A little of every length makes the shares of the absent ones as large as they can be.
    lp = SmallLp(wanted + 1e-3 + 1e-6 * np.sqrt(lengths), 1.0, short=1.0, over=0.0, room=len(loads))
    lp.add(loads)
    duals = np.maximum(lp.duals(), 0.0)
    by_length = np.zeros(grid + 1)
    by_length[lengths] = duals / max((loads @ duals).max(), 1.0)  # valid whatever the LP did
    shares = by_length[rounded]
    return shares if shares[kinds].sum() > trucks + 1e-6 else None


@lru_cache(maxsize=8)
def _full_loads(lengths: tuple[int, ...], reach: int) -> Floats:
    """A row for each load to which no trip can be added, counting its trips of each length."""
    loads = [*_completions(lengths, reach, len(lengths))]
    counts = np.zeros((len(loads), len(lengths)))
    rows = [row for row, load in enumerate(loads) for _ in load]
    np.add.at(counts, (rows, [k for load in loads for k in load]), 1)
    return counts


def _completions(lengths: Sequence[int], room: int, kinds: int) -> Iterator[tuple[int, ...]]:
    if room < lengths[0]:
        yield ()
    for k in range(kinds):
        if lengths[k] > room:
            return
        for rest in _completions(lengths, room - lengths[k], k + 1):
            yield (k, *rest)
