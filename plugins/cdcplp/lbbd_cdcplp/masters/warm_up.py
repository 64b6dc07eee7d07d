"""Loads the kernels from the disk cache, or compiles them, before a run's clock starts."""

from __future__ import annotations

from functools import cache

import numpy as np

from lbbd_cdcplp.kernels.arrays import tiny_arrays
from lbbd_cdcplp.kernels.covers import cheapest_cover
from lbbd_cdcplp.kernels.pricing import price_sites
from lbbd_cdcplp.kernels.work_space import work_space
from lbbd_cdcplp.tabu import TabuSearch


@cache
def call_every_kernel() -> None:
    arrays, stop, ones = tiny_arrays(), np.zeros(1, bool), np.ones(2)
    cheapest_cover(arrays.capacity, ones, np.empty((3, 2)), np.empty(2))
    tabu = TabuSearch(arrays, 0, stop)
    tabu.begin()
    tabu.polish(np.eye(2))
    price_sites(
        arrays, np.eye(2), ones, arrays.fleet, arrays.fleet, ones, 1, *work_space(arrays), stop
    )
