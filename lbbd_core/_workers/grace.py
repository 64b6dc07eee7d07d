"""Tells work that hangs from work that a busy machine has kept waiting."""

from __future__ import annotations

import time
from contextlib import suppress
from pathlib import Path

MOST_STRETCH = 10
"""However busy the machine, a grace ends after this many times its length."""


class Grace:
    """Time to come back in, from now. What the threads of a process and its descendants spend in
    the queue for a core does not count, where the system tells us (Linux does)."""

    def __init__(self, seconds: float, pid: int | None = None) -> None:
        self._seconds, self._pid = seconds, pid
        self._began = time.monotonic()
        self._before = _queued(pid)
        self._excused = 0.0

    def over_by_the_clock(self) -> bool:
        return time.monotonic() - self._began > self._seconds

    def over(self) -> bool:
        passed = time.monotonic() - self._began
        for thread, seconds in _queued(self._pid).items():
            self._excused = max(self._excused, seconds - self._before.get(thread, 0.0))
        return passed > min(self._seconds + self._excused, MOST_STRETCH * self._seconds)


def _queued(pid: int | None) -> dict[str, float]:
    """The seconds for which each thread has been ready to run, and not running."""
    queued = {}
    with suppress(OSError):
        for thread in Path(f"/proc/{pid or 'self'}/task").iterdir():
            with suppress(OSError, IndexError):  # it has just ended
                queued[thread.name] = int((thread / "schedstat").read_text().split()[1]) / 1e9
                for child in (thread / "children").read_text().split():
                    queued |= _queued(int(child))
    return queued
