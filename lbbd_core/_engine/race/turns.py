"""Shares a few cores between more threads, each of which steps back of its own accord."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

SLICE = 0.03
"""Seconds that a thread runs before another may have its core."""


@dataclass(eq=False)
class Runner:
    """``due`` is its time so far, each piece divided by its share then. The lowest goes next."""

    share: Callable[[], float]
    due: float = 0.0
    used: float = 0.0
    since: float | None = None

    @property
    def seconds(self) -> float:
        since = self.since
        return self.used + (0.0 if since is None else time.monotonic() - since)


class Turns:
    def __init__(self, cores: int, runners: list[Runner]) -> None:
        self._free = cores
        self._waiting = list(runners)
        self._changed = threading.Condition()

    def enter(self, runner: Runner, over: Callable[[], bool]) -> None:
        """Wait for a core, or until ``over``."""
        with self._changed:
            while not over() and not (self._free > 0 and runner is self._next()):
                self._changed.wait(0.05)
            self._waiting.remove(runner)
            self._free -= 1
            runner.since = time.monotonic()
            self._changed.notify_all()

    def leave(self, runner: Runner, returns: bool) -> None:
        with self._changed:
            seconds = runner.seconds
            runner.due += (seconds - runner.used) / runner.share()
            runner.used, runner.since = seconds, None
            self._free += 1
            if returns:
                self._waiting.append(runner)
            self._changed.notify_all()

    def pause(self, runner: Runner, over: Callable[[], bool]) -> None:
        if runner.seconds - runner.used >= SLICE and not over():
            self.leave(runner, returns=True)
            self.enter(runner, over)

    def _next(self) -> Runner:
        return min(self._waiting, key=lambda runner: runner.due)
