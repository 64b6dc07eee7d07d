"""Branch-and-price: the open nodes, best bound first, and the work on one of them."""

from __future__ import annotations

import heapq
import itertools
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

from lbbd_cdcplp.kernels.arrays import Arrays
from lbbd_cdcplp.patterns.branching import split
from lbbd_cdcplp.patterns.capacity import capacity_cut
from lbbd_cdcplp.patterns.generation import Relaxed, relax
from lbbd_cdcplp.patterns.lagrangian import Pricer
from lbbd_cdcplp.patterns.node import Node, Row, WarmStart
from lbbd_core.compiled import Ints

CAPACITY_CUTS_PER_NODE = 2
WARM_START_BYTES = 300e6
"""Once the waiting nodes hold about this much, new ones inherit duals but no columns."""


class Referee(Protocol):
    """Whoever the tree searches for."""

    @property
    def cuts(self) -> Sequence[Row]: ...

    def cutoff(self) -> float:
        """A node whose bound reaches this is of no interest."""

    def judge(self, site_of: Ints, trucks: Ints) -> None:
        """Take a whole-numbered solution. That lowers the cutoff to it, or adds a cut."""

    def consider(self, site_of: Ints, trucks: Ints) -> None:
        """Take a heuristic's solution, on which no proof depends."""

    def bounded(self, bound: float) -> None: ...


class Tree:
    """Several threads may call ``step`` at once, each with a Pricer of its own."""

    def __init__(self, arrays: Arrays, referee: Referee) -> None:
        self._arrays, self._referee = arrays, referee
        self._order = itertools.count()
        self._waiting: list[tuple[float, int, Node]] = []
        self._active = {0: 0.0}  # the root, until it is planted
        self._lock = threading.RLock()

    def plant(self, root: Node) -> None:
        with self._lock:
            self._waiting.append((root.bound, 0, root))
            self._active.clear()

    @property
    def starved(self) -> bool:
        """Whether all the work that is left is in other threads' hands."""
        with self._lock:
            return not self._waiting or self._waiting[0][0] >= self._referee.cutoff()

    @property
    def bound(self) -> float:
        with self._lock:
            waiting = self._waiting[0][0] if self._waiting else math.inf
            return min(waiting, *self._active.values(), self._referee.cutoff())

    @property
    def finished(self) -> bool:
        return self.bound >= self._referee.cutoff()

    def step(self, pricer: Pricer) -> Relaxed | None:
        """Work on the best waiting node, if there is one, and return its relaxation."""
        with self._lock:
            if self.starved:
                return None
            _, ticket, node = heapq.heappop(self._waiting)
            self._active[ticket] = node.bound

        def on_bound(bound: float) -> None:
            self._active[ticket] = max(bound, node.bound)
            self._referee.bounded(self.bound)

        relaxed, children = self._expand(node, pricer, on_bound)
        with self._lock:
            for child in children:
                heapq.heappush(self._waiting, (child.bound, -1 - next(self._order), child))
            del self._active[ticket]
        self._referee.bounded(self.bound)
        return relaxed

    def _expand(
        self, node: Node, pricer: Pricer, on_bound: Callable[[float], None]
    ) -> tuple[Relaxed | None, list[Node]]:
        referee = self._referee
        if not node.lanes.any(axis=0).all() or (node.fewest > node.most).any():
            return None, []
        if node.decided:
            self._judge_the_last_solution(node)
            return None, []
        relaxed = relax(pricer, node, referee.cutoff, on_bound if not node.depth else None)
        node, point = relaxed.node, relaxed.point
        if point is not None and point.whole:
            referee.judge(point.x.argmax(axis=0), point.fleet.argmax(axis=1))
        if node.bound >= referee.cutoff():
            return None, []
        if point is None or node.decided:
            return None, [node]
        broken = [
            cut
            for cut in referee.cuts
            if cut not in node.rows and cut.excludes(point.trucks, point.open, point.x)
        ]
        if broken:
            return None, [node.with_rows(*broken)]
        if node.capacity_cuts_left and (cut := capacity_cut(self._arrays, node, point)):
            return relaxed, [
                replace(node.with_rows(cut), capacity_cuts_left=node.capacity_cuts_left - 1)
            ]
        if len(self._waiting) * node.start.size > WARM_START_BYTES:
            node = replace(node, start=WarmStart(node.start.duals))
        node = replace(node, depth=node.depth + 1, capacity_cuts_left=CAPACITY_CUTS_PER_NODE)
        return relaxed, [*reversed(split(self._arrays, node, point))]

    def _judge_the_last_solution(self, node: Node) -> None:
        """Settle a decided node without its LP, so that no rounding there can lose a solution."""
        trucks, x = node.most, node.lanes
        fits = x @ self._arrays.demand <= self._arrays.capacity
        rows = (*node.rows, *self._referee.cuts)
        allowed = not any(row.excludes(trucks * 1.0, (trucks > 0) * 1.0, x * 1.0) for row in rows)
        if fits.all() and allowed:
            self._referee.judge(x.argmax(axis=0), trucks)
