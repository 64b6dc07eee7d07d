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
from lbbd_cdcplp.kernels.jit import Bools, Ints
from lbbd_cdcplp.patterns.branching import split
from lbbd_cdcplp.patterns.generation import ColumnGeneration, Relaxed
from lbbd_cdcplp.patterns.node import Node, Row


class Referee(Protocol):
    """Whoever the tree searches for."""

    @property
    def cuts(self) -> Sequence[Row]: ...

    def cutoff(self) -> float:
        """A node whose bound reaches this is of no interest."""

    def judge(self, site_of: Ints, trucks: Ints) -> None:
        """Take a whole-numbered solution. That lowers the cutoff to it, or adds a cut."""

    def bounded(self, bound: float) -> None: ...


class Tree:
    """Several threads may call ``step`` at once, each with a ColumnGeneration of its own."""

    def __init__(self, arrays: Arrays, root: Node, referee: Referee, stop: Bools) -> None:
        self._arrays, self._referee, self._stop = arrays, referee, stop
        self._order = itertools.count()
        self._waiting = [(root.bound, 0, root)]
        self._active: dict[int, float] = {}
        self._lock = threading.Lock()

    @property
    def bound(self) -> float:
        with self._lock:
            waiting = self._waiting[0][0] if self._waiting else math.inf
            return min(waiting, *self._active.values(), self._referee.cutoff())

    @property
    def finished(self) -> bool:
        return self.bound >= self._referee.cutoff()

    def step(self, generation: ColumnGeneration) -> Relaxed | None:
        """Work on the best waiting node, if there is one, and return its relaxation."""
        with self._lock:
            if not self._waiting or self._waiting[0][0] >= self._referee.cutoff():
                return None
            _, ticket, node = heapq.heappop(self._waiting)
            self._active[ticket] = node.bound

        def on_bound(bound: float) -> None:
            self._active[ticket] = max(bound, node.bound)
            self._referee.bounded(self.bound)

        relaxed, children = self._expand(node, generation, on_bound)
        with self._lock:
            for child in children:
                heapq.heappush(self._waiting, (child.bound, -1 - next(self._order), child))
            del self._active[ticket]
        self._referee.bounded(self.bound)
        return relaxed

    def _expand(
        self, node: Node, generation: ColumnGeneration, on_bound: Callable[[float], None]
    ) -> tuple[Relaxed | None, list[Node]]:
        referee = self._referee
        if not node.lanes.any(axis=0).all() or (node.fewest > node.most).any():
            return None, []
        if node.decided:
            self._judge_the_last_solution(node)
            return None, []
        relaxed = generation.solve(node, referee.cutoff, on_bound if not node.depth else None)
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
            return None, [replace(node, rows=(*node.rows, *broken))]
        return relaxed, split(self._arrays, replace(node, depth=node.depth + 1), point)[::-1]

    def _judge_the_last_solution(self, node: Node) -> None:
        """Settle a decided node without its LP, so that no rounding there can lose a solution."""
        trucks, x = node.most, node.lanes
        fits = x @ self._arrays.demand <= self._arrays.capacity
        rows = (*node.rows, *self._referee.cuts)
        allowed = not any(row.excludes(trucks * 1.0, (trucks > 0) * 1.0, x * 1.0) for row in rows)
        if fits.all() and allowed:
            self._referee.judge(x.argmax(axis=0), trucks)
