"""Shares the cores between the tree and the heuristics that feed it plans."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.kernels.jit import Bools
from lbbd_cdcplp.patterns.generation import ColumnGeneration, P
from lbbd_cdcplp.patterns.node import Node
from lbbd_cdcplp.patterns.tree import Referee, Tree
from lbbd_cdcplp.plan import Fleets
from lbbd_cdcplp.tabu import TabuSearch, lane_costs_with_trucks
from lbbd_core import Budget


def first_duals(arrays):
    y = lane_costs_with_trucks(arrays) + arrays.fixed_cost[:, None] * arrays.demand / np.maximum(
        arrays.capacity[:, None], 1
    )
    y = np.sort(y, axis=0)
    second = y[min(1, len(y) - 1)]
    return np.where(np.isfinite(second), second, y[0])


def branch_and_price(
    arrays: Arrays, referee: Referee, budget: Budget, stop: Bools, offer: Callable[[Fleets], None]
) -> bool:
    """Search until the tree is exhausted, which returns True, or until ``stop`` is raised."""
    tree = Tree(arrays, Node.root(arrays, first_duals(arrays)), referee, stop)
    sites, clients = arrays.cost.shape

    def work(lane: int) -> None:
        try:
            generation = ColumnGeneration(arrays, stop)
            tabu = TabuSearch(arrays, budget.seed + lane, stop)
            best = math.inf

            def share():
                nonlocal best
                if tabu.cost < min(best, referee.cutoff()):
                    best = tabu.cost
                    offer(tabu.fleets())

            if lane == budget.threads - 1:
                tabu.begin(2 * clients)
                share()
                for _ in range(min(sites, 200_000 // clients**2)):
                    tabu.step(2 * clients)
                share()
            while not stop[0] and not tree.finished and not budget.expired():
                relaxed = tree.step(generation)
                if relaxed is None:
                    time.sleep(0.0005 * (budget.threads > 1))
                elif P("POLISH", 1):
                    tabu.polish(relaxed.point.x, int(P("POLISH", 2) * clients))
                    share()
        except BaseException:
            stop.fill(True)
            raise

    with ThreadPoolExecutor(budget.threads) as pool:
        others = [pool.submit(work, lane) for lane in range(1, budget.threads)]
        work(0)
        stop.fill(True)
        for other in others:
            other.result()
    return tree.finished
