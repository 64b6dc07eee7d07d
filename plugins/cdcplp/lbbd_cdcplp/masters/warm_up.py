"""Loads the kernels from the disk cache, or compiles them, before a run's clock starts."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from lbbd_cdcplp.data import Data
from lbbd_cdcplp.kernels.arrays import arrays_of
from lbbd_cdcplp.kernels.covers import cheapest_cover
from lbbd_cdcplp.patterns.generation import relax
from lbbd_cdcplp.patterns.lagrangian import Pricer
from lbbd_cdcplp.patterns.node import Node
from lbbd_cdcplp.tabu import TabuSearch
from lbbd_core.compiled import announcing


def warm_up(notify: Callable[[str], None]) -> None:
    with announcing(notify):
        _call_every_kernel()


@cache
def _call_every_kernel() -> None:
    lanes = {0: 1, 1: 1}
    data = Data([1, 1], [2, 2], [lanes] * 2, 1, [2, 2], [1.0] * 2, 1.0, [{0: 1.0, 1: 1.0}] * 2, 1.0)
    arrays, stop = arrays_of(data), np.zeros(1, bool)
    cheapest_cover(arrays.capacity, np.ones(2), np.empty((3, 2)), np.empty(2))
    tabu = TabuSearch(arrays, 0, stop)
    tabu.begin()
    tabu.polish(np.eye(2))
    relax(Pricer(arrays, stop), Node.root(arrays, np.ones(2)), lambda: 100.0)
