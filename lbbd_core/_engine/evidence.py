"""Counts what each cut generator and each method contributes to a run."""

from __future__ import annotations

import os
import threading
import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

from lbbd_core._engine.cut_pool import Counted
from lbbd_core._model.result import GeneratorStatistics


@dataclass
class _Work:
    seconds: float = 0.0
    conflicts: int = 0
    items_before: int = 0
    items_after: int = 0


class Evidence:
    def __init__(self) -> None:
        self.nodes: int | None = None
        self.root_bound: float | None = None  # as if minimising
        self._work: dict[str, _Work] = defaultdict(_Work)
        self._lock = threading.Lock()

    def count_call(self, generator: str, seconds: float, sizes: tuple[int, int] | None) -> None:
        """``sizes`` are the conflict's, before and after strengthening, if it has given a cut."""
        work = self._work[generator]
        work.seconds += seconds
        if sizes is not None:
            work.conflicts += 1
            work.items_before += sizes[0]
            work.items_after += sizes[1]

    def count_tree(self, nodes: int | None, root_bound: float | None) -> None:
        with self._lock:
            if nodes is not None:
                self.nodes = (self.nodes or 0) + nodes
            if root_bound is not None and (self.root_bound is None or root_bound > self.root_bound):
                self.root_bound = root_bound

    def of_generator(self, name: str, cuts: Iterable[Counted]) -> GeneratorStatistics:
        own, work = [cut for cut in cuts if cut.generator == name], self._work[name]
        return GeneratorStatistics(
            feasibility_cuts=sum(cut.is_optimality_cut is False for cut in own),
            optimality_cuts=sum(cut.is_optimality_cut is True for cut in own),
            seconds=work.seconds,
            conflicts=work.conflicts,
            mean_conflict_size=work.items_before / work.conflicts if work.conflicts else None,
            mean_strengthened_size=work.items_after / work.conflicts if work.conflicts else None,
            mean_cut_size=fmean(cut.size for cut in own) if own else None,
        )


def cpu_seconds() -> float:
    """Of this process, and of those of its children that have ended."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
