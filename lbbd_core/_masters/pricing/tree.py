"""The branch-and-bound tree, whose open nodes are solved best bound first."""

from __future__ import annotations

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from dataclasses import replace

from lbbd_core._masters.pricing.branching import Brancher
from lbbd_core._masters.pricing.callbacks import TreeCallbacks
from lbbd_core._masters.pricing.column_generation import Relaxation, generate_columns
from lbbd_core._masters.pricing.lagrangian import Lagrangian
from lbbd_core._masters.pricing.node import Node, Point, WarmStart
from lbbd_core._masters.pricing.parameters import TREE


class Tree:
    """Several threads may call ``step`` at once, each with a Lagrangian of its own."""

    def __init__(
        self,
        callbacks: TreeCallbacks,
        brancher: Brancher,
        refined: Callable[[Node, Point], Node | None],
    ) -> None:
        """``refined`` may give a node with a stronger relaxation, to be solved again."""
        self._callbacks, self._brancher, self._refined = callbacks, brancher, refined
        self._order = itertools.count()
        self._waiting: list[tuple[float, int, Node]] = []
        self._active = {0: -math.inf}  # the root, until it is added
        self._lock = threading.RLock()
        self._outside_bound = -math.inf
        self.nodes = 1
        self.root_bound: float | None = None
        """Known once the root has been branched on."""

    def add_root(self, root: Node) -> None:
        with self._lock:
            self._waiting.append((root.bound, 0, root))
            self._active.clear()

    @property
    def has_waiting_node(self) -> bool:
        """Whether a node below the cutoff waits. Other threads may be at work even if none does."""
        with self._lock:
            return bool(self._waiting) and self._waiting[0][0] < self._callbacks.cutoff()

    @property
    def bound(self) -> float:
        """The least bound of the nodes that wait or are being solved."""
        with self._lock:
            return min([self._waiting[0][0] if self._waiting else math.inf, *self._active.values()])

    def take_bound(self, bound: float) -> None:
        """Take a bound on the whole problem that was proven elsewhere."""
        with self._lock:
            self._outside_bound = max(self._outside_bound, bound)
        self._callbacks.report_bound(self._outside_bound)

    @property
    def finished(self) -> bool:
        return max(self.bound, self._outside_bound) >= self._callbacks.cutoff()

    def step(self, lagrangian: Lagrangian) -> Relaxation | None:
        """Work on the best waiting node, if there is one, and return its relaxation."""
        with self._lock:
            if not self.has_waiting_node:
                return None
            _, ticket, node = heapq.heappop(self._waiting)
            self._active[ticket] = node.bound

        def on_bound(bound: float) -> None:
            self._active[ticket] = max(bound, node.bound)
            self._callbacks.report_bound(self.bound)

        relaxation, children = self._expand(lagrangian.pricer.tightened(node), lagrangian, on_bound)
        with self._lock:
            for child in children:
                heapq.heappush(self._waiting, (child.bound, -1 - next(self._order), child))
            del self._active[ticket]
        self._callbacks.report_bound(self.bound)
        return relaxation

    def _expand(
        self, node: Node, lagrangian: Lagrangian, on_bound: Callable[[float], None]
    ) -> tuple[Relaxation | None, list[Node]]:
        """Solve a node. Return its relaxation, if heuristics should see it, and the nodes that take
        its place: none, the node itself with further rows or fixings, or its two children."""
        callbacks, brancher, blocks = self._callbacks, self._brancher, lagrangian.blocks
        if node.is_empty(blocks):
            return None, []
        if brancher.is_decided(node):
            # Its one point is checked without an LP, so that no rounding there loses a solution.
            callbacks.check_solution(brancher.only_point(node))
            return None, []
        cuts_before = callbacks.cut_count
        relaxation = generate_columns(
            lagrangian, node, callbacks, on_bound if not node.depth else None
        )
        node, point = relaxation.node, relaxation.point
        cutoff = callbacks.cutoff()
        if point is not None and point.whole:
            callbacks.check_solution(point)
        if node.bound >= callbacks.cutoff():
            return None, []
        if callbacks.cutoff() < cutoff:  # column generation may now go on until it prunes the node
            return None, [node]
        if point is None or brancher.is_decided(node) or node.is_empty(blocks):
            return None, [node]
        if broken := [cut for cut in callbacks.violated_cuts(point) if cut not in node.rows]:
            return None, [node.with_rows(*broken)]
        if callbacks.cut_count > cuts_before and not lagrangian.pricer.admits(point.patterns).all():
            return None, [node]
        if (refined := self._refined(node, point)) is not None:
            return relaxation, [refined]
        with self._lock:
            self.nodes += 2
            self.root_bound = self.root_bound if node.depth else node.bound
        node = replace(node, depth=node.depth + 1, separations_left=TREE.node_separations)
        children = [*reversed(brancher.split(node, point, lagrangian))]
        if len(self._waiting) * node.start.size > TREE.warm_start_bytes:
            children = [replace(child, start=WarmStart(node.start.duals)) for child in children]
        return relaxation, children
