"""Shares the cores between the tree and the heuristics that feed it solutions."""

from __future__ import annotations

import time
from collections.abc import Sequence
from concurrent.futures import wait
from dataclasses import dataclass, replace

from lbbd_core._masters.patterns.branching import Brancher
from lbbd_core._masters.patterns.dive import dive
from lbbd_core._masters.patterns.lagrangian import Lagrangian
from lbbd_core._masters.patterns.link import Link
from lbbd_core._masters.patterns.node import Node, Point
from lbbd_core._masters.patterns.tree import Tree
from lbbd_core._masters.patterns.volume import ascend
from lbbd_core._workers.threads import in_thread
from lbbd_core.compiled import Floats

ROWS_FOR_VOLUME = 150
DIVE_SHARE = 0.15
"""The share of all pricing rounds that goes into dives. One worker dives at a time."""

ROUND_EVERY = 4
"""Nodes between two roundings of a node's LP solution, after the first few."""


class Heuristic:
    """Looks for solutions on one worker, and hands them to ``Search.offer``."""

    def begin(self) -> None:
        """Before the root."""

    def take_over(self) -> None:
        """On the first worker, once the root waits. Others work on the tree until it returns."""

    def round(self, items: Floats) -> None:
        """Start from the items' fractional values, with a row for each block."""

    def step(self) -> None:
        """A little work, while no node waits."""
        time.sleep(0.002)


def branch_and_price(workers: Sequence[Worker], root: Node) -> None:
    """Search until the tree is exhausted, or the stop flag is raised."""
    first, *others = workers
    for worker in workers:
        worker.team = workers
    running = [in_thread(worker.work) for worker in others]
    try:
        first.work(root)
    finally:
        wait(running)
    for future in running:
        future.result()


@dataclass
class Worker:
    """Every choice here goes by counts, not by the clock, so one worker repeats its run."""

    tree: Tree
    link: Link
    brancher: Brancher
    lagrangian: Lagrangian
    heuristic: Heuristic
    team: Sequence[Worker] = ()
    _nodes: int = 0
    _rounds_in_dives: int = 0
    _diving: bool = False

    def work(self, root: Node | None = None) -> None:
        tree, stop = self.tree, self.lagrangian.stop
        try:
            self.heuristic.begin()
            if root is not None:
                self._plant(root)
                self.heuristic.take_over()
            while not stop[0] and not self.link.stopped and not tree.finished:
                relaxed = tree.step(self.lagrangian)
                if relaxed is not None and relaxed.point is not None:
                    self._look_for_solutions(relaxed.node, relaxed.point)
                elif tree.starved and not tree.finished:
                    self.heuristic.step()
        finally:
            stop.fill(True)

    def _plant(self, root: Node) -> None:
        if len(root.start.duals) >= ROWS_FOR_VOLUME:
            start, items = ascend(self.lagrangian, root, self.link)
            root = replace(root, start=start)
            self.heuristic.round(items)
        self.tree.plant(root)

    def _look_for_solutions(self, node: Node, point: Point) -> None:
        self._nodes += 1
        if self._nodes < 2 * ROUND_EVERY or self._nodes % ROUND_EVERY == 0:
            self.heuristic.round(point.items)
        rounds = sum(worker.lagrangian.rounds for worker in self.team)
        in_dives = sum(worker._rounds_in_dives for worker in self.team)
        if in_dives < DIVE_SHARE * rounds and not any(worker._diving for worker in self.team):
            self._diving, before = True, self.lagrangian.rounds
            for reached in dive(self.lagrangian, self.brancher, self.link, node, point):
                if reached.whole:
                    self.link.suggest(reached.values)
                else:
                    self.heuristic.round(reached.items)
            self._rounds_in_dives += self.lagrangian.rounds - before
            self._diving = False
