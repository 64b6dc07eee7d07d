"""What a run or a study keeps on a Dask worker between its tasks, under a token of its own."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

T = TypeVar("T")


class _Visit:
    def __init__(self, arrive: Callable[[ExitStack], Any]) -> None:
        self.tidying = ExitStack()
        self.kept = arrive(self.tidying)
        self.running = 0
        self.last_used = time.monotonic()


_visits: dict[str, _Visit] = {}
_lock = threading.RLock()


@contextmanager
def visiting(
    token: str, arrive: Callable[[ExitStack], T], keep_warm: float = math.inf
) -> Iterator[T]:
    """What ``arrive`` made for the token's first task here. The stack that it is given unwinds
    at ``leave``, or after ``keep_warm`` idle seconds, for an owner that left without a word."""
    with _lock:
        if token not in _visits:
            _visits[token] = _Visit(arrive)
            if keep_warm < math.inf:
                threading.Thread(target=_expire, args=(token, keep_warm), daemon=True).start()
        visit = _visits[token]
        visit.running += 1
    try:
        yield visit.kept
    finally:
        with _lock:
            visit.running -= 1
            visit.last_used = time.monotonic()


def leave(token: str) -> None:
    """Leave a shared cluster as it was found. Dask runs this in its event loop, which must not
    wait for the lock while a task loads."""
    if visit := _visits.pop(token, None):
        visit.tidying.close()


def _expire(token: str, keep_warm: float) -> None:
    while visit := _visits.get(token):
        with _lock:
            if not visit.running and time.monotonic() > visit.last_used + keep_warm:
                leave(token)
        time.sleep(1)
