"""Shares the cores between the tree and the heuristics that feed it plans."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.patterns.dive import dive
from lbbd_cdcplp.patterns.lagrangian import Pricer
from lbbd_cdcplp.patterns.node import Node, Point
from lbbd_cdcplp.patterns.tree import Referee, Tree
from lbbd_cdcplp.patterns.volume import ascend, guessed_duals
from lbbd_cdcplp.plan import Fleets
from lbbd_cdcplp.tabu import TabuSearch
from lbbd_core import Budget
from lbbd_core.compiled import Bools, Floats

CLIENTS_FOR_VOLUME = 150
DIVE_SHARE = 0.15
"""The share of its pricing rounds that a worker spends on dives."""

POLISH_EVERY = 4
"""Nodes between two runs of tabu search from a node's LP solution, after the first few."""

CROWDED_INSTANCE = 60
CROWDED_SITE = 20
"""With this many clients in all, and to each open site of the first plan, patterns converge slowly
and add little to the compact master's bound. The first worker then hands over to that master."""


@dataclass(frozen=True)
class Job:
    arrays: Arrays
    referee: Referee
    stop: Bools
    offer: Callable[[Fleets], None]
    hand_over: Callable[[], None] | None


def branch_and_price(job: Job, budget: Budget) -> bool:
    """Search until the tree is exhausted, which returns True, or until ``stop`` is raised."""
    tree = Tree(job.arrays, job.referee)
    first, *others = (_Worker(job, tree, budget.seed + k) for k in range(budget.threads))
    with ThreadPoolExecutor(budget.threads) as pool:
        running = [pool.submit(worker.work) for worker in others]
        first.work(leads=True)
        for future in running:
            future.result()
    return tree.finished


class _Worker:
    """Every choice here goes by counts, not by the clock, so one worker repeats its run."""

    def __init__(self, job: Job, tree: Tree, seed: int) -> None:
        self._job, self._tree = job, tree
        self._pricer = Pricer(job.arrays, job.stop)
        self._tabu = TabuSearch(job.arrays, seed, job.stop)
        self._offered = math.inf
        self._nodes = self._rounds_in_dives = 0

    def work(self, leads: bool = False) -> None:
        job, tree = self._job, self._tree
        try:
            self._tabu.begin()
            self._share()
            if leads:
                self._plant_root()
                if job.hand_over is not None and self._is_crowded():
                    job.hand_over()
            while not job.stop[0] and not tree.finished:
                relaxed = tree.step(self._pricer)
                if relaxed is not None and relaxed.point is not None:
                    self._look_for_plans(relaxed.node, relaxed.point)
                elif tree.starved and not tree.finished:
                    self._tabu.step()
                    self._share()
        finally:
            job.stop.fill(True)

    def _plant_root(self) -> None:
        arrays = self._job.arrays
        root = Node.root(arrays, guessed_duals(arrays))
        if len(arrays.demand) >= CLIENTS_FOR_VOLUME:
            start, x = ascend(self._pricer, root, self._job.referee)
            root = replace(root, start=start)
            self._polish(x)
        self._tree.plant(root)

    def _is_crowded(self) -> bool:
        clients = len(self._job.arrays.demand)
        return clients >= max(CROWDED_INSTANCE, CROWDED_SITE * self._tabu.open_sites)

    def _look_for_plans(self, node: Node, point: Point) -> None:
        self._nodes += 1
        if self._nodes < 2 * POLISH_EVERY or self._nodes % POLISH_EVERY == 0:
            self._polish(point.x)
        if self._rounds_in_dives < DIVE_SHARE * self._pricer.rounds:
            before, referee = self._pricer.rounds, self._job.referee
            for reached in dive(self._pricer, node, point, referee.cutoff):
                if reached.whole:
                    referee.consider(reached.x.argmax(axis=0), reached.fleet.argmax(axis=1))
                else:
                    self._polish(reached.x)
            self._rounds_in_dives += self._pricer.rounds - before

    def _polish(self, x: Floats) -> None:
        self._tabu.polish(x)
        self._share()

    def _share(self) -> None:
        if self._tabu.cost < min(self._offered, self._job.referee.cutoff()):
            self._offered = self._tabu.cost
            self._job.offer(self._tabu.fleets())
