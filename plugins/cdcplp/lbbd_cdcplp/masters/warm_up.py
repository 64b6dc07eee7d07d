"""Loads the kernels from the disk cache, or compiles them, before a run's clock starts."""

from __future__ import annotations

from functools import cache

import numpy as np

from lbbd_cdcplp.annealing.search import Annealing
from lbbd_cdcplp.annealing.seats import Seats, restore
from lbbd_cdcplp.data import Data
from lbbd_cdcplp.kernels.arrays import Arrays, arrays_of
from lbbd_cdcplp.kernels.covers import cheapest_cover
from lbbd_cdcplp.kernels.pricing import price_sites
from lbbd_cdcplp.kernels.work_space import work_space
from lbbd_cdcplp.tabu import TabuSearch


@cache
def call_every_kernel() -> None:
    arrays, stop, ones = _tiny(), np.zeros(1, bool), np.ones(2)
    cheapest_cover(arrays.capacity, ones, np.empty((3, 2)), np.empty(2))
    tabu = TabuSearch(arrays, 0, stop)
    tabu.begin()
    tabu.polish(np.eye(2))
    price_sites(
        arrays, np.eye(2), ones, arrays.fleet, arrays.fleet, ones, 1, *work_space(arrays), stop
    )


@cache
def call_annealing() -> None:
    Annealing(arrays := _tiny(), 0).begin()
    restore(arrays, Seats.empty(arrays), np.arange(2))


def _tiny() -> Arrays:
    trips, costs = [{0: 1, 1: 1}] * 2, [{0: 1.0, 1: 1.0}] * 2
    return arrays_of(Data([1, 1], [2, 2], trips, 1, [2, 2], [1.0] * 2, 1.0, costs, 1.0))
