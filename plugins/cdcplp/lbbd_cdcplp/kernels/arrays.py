"""An instance as the kernels take it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lbbd_cdcplp.data import Data, coarse
from lbbd_cdcplp.parameters import PRICER
from lbbd_core.compiled import Floats, Ints
from lbbd_core.subproblems import dual_feasible

LARGEST = 2**44
"""Finer numbers are rounded down. That only relaxes, and the checker works with the exact ones."""


class Arrays(NamedTuple):
    """Matrices have a row per site. A lane that cannot be used costs infinity, and a site that is
    kept open costs nothing, since no decision saves its cost."""

    demand: Ints
    capacity: Ints
    trip: Ints
    reach: int
    """The range of a truck."""
    fleet: Ints
    fixed_cost: Floats
    truck_cost: float
    cost: Floats
    longest_first: Ints
    kind: Ints
    """A lane's row in ``lengths`` and ``shares``."""
    lengths: Ints
    shares: Floats
    """For each length of trip, the share of a truck that it takes under each function."""


def arrays_of(data: Data) -> Arrays:
    shape = (len(data.sites), len(data.clients))
    trip, cost = np.zeros(shape, np.int64), np.full(shape, np.inf)
    for j in data.sites:
        trip[j, [*data.trips[j]]] = [coarse(t, data.range, LARGEST) for t in data.trips[j].values()]
        cost[j, [*data.costs[j]]] = [*data.costs[j].values()]
    reach, largest = min(data.range, LARGEST), max(data.capacity, default=0)
    lengths, kind = np.unique(trip, return_inverse=True)
    return Arrays(
        demand=np.array([coarse(d, largest, LARGEST) for d in data.demand], np.int64),
        capacity=np.array([coarse(b, largest, LARGEST) for b in data.capacity], np.int64),
        trip=trip,
        reach=reach,
        fleet=np.array(data.fleet, np.int64),
        fixed_cost=np.array(
            [0.0 if j in data.kept_open else data.fixed_cost[j] for j in data.sites]
        ),
        truck_cost=data.truck_cost,
        cost=cost,
        longest_first=np.argsort(-trip, axis=1, kind="stable"),
        kind=kind.reshape(shape).astype(np.int64),
        lengths=lengths,
        shares=_shares(lengths, reach),
    )


def tiny_arrays() -> Arrays:
    """Two clients and two sites, on which to load kernels."""
    trips, costs = [{0: 1, 1: 1}] * 2, [{0: 1.0, 1: 1.0}] * 2
    return arrays_of(Data([1, 1], [2, 2], trips, 1, [2, 2], [1.0] * 2, 1.0, costs, 1.0))


def _shares(lengths: Ints, reach: int) -> Floats:
    """The length itself, and then dual-feasible functions of it on a coarser scale."""
    scale = min(reach, PRICER.finest_range)
    rounded, which = np.unique(lengths * scale // reach, return_inverse=True)
    shares = [
        np.array(weights)[which] / holds
        for weights, holds in dual_feasible(rounded.tolist(), scale)
        if weights != rounded.tolist()
    ]
    return np.ascontiguousarray(np.column_stack([lengths / reach, *shares]))
