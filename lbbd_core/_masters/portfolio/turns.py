"""Shares a few cores between more threads, each of which steps back of its own accord."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from lbbd_core._masters.portfolio.parameters import RACE


@dataclass(eq=False)
class Runner:
    """The one that has had the least time for its share goes next, once its delay has passed."""

    share: Callable[[], float]
    delay: float = 0.0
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
        self._chosen: Runner | None = None
        self._changed = threading.Condition()

    def join(self, runner: Runner) -> None:
        with self._changed:
            self._waiting.append(runner)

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
            runner.used, runner.since = runner.seconds, None
            self._free += 1
            if returns:
                self._waiting.append(runner)
            self._chosen = None
            self._changed.notify_all()

    def pause(self, runner: Runner, over: Callable[[], bool]) -> None:
        if runner.seconds - runner.used >= RACE.turn_seconds and not over():
            self.leave(runner, returns=True)
            self.enter(runner, over)

    def _next(self) -> Runner:
        if self._chosen not in self._waiting:  # kept, since shares change as time passes
            self._chosen = min(self._waiting, key=lambda r: r.delay + r.used / r.share())
        return self._chosen
