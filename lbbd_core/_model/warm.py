"""Solver objects that outlive a task."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Warm(Generic[T]):
    """Keep one as an attribute of a subproblem, and write ``with self.solvers(key) as solver``.

    It lends out what ``make(key)`` made, to one thread at a time. A copy in another process starts
    empty, and the run sends each key's tasks to the worker that has had them before.
    """

    def __init__(self, make: Callable[[Any], T]) -> None:
        self._make = make
        self._idle: dict[Hashable, list[T]] = {}
        self._lock = threading.Lock()

    @contextmanager
    def __call__(self, key: Hashable) -> Iterator[T]:
        """One that an exception has passed through is not used again."""
        with self._lock:
            kept = [self._idle[key].pop()] if self._idle.get(key) else []
        solver = kept[0] if kept else self._make(key)
        yield solver
        with self._lock:
            self._idle.setdefault(key, []).append(solver)

    def __reduce__(self) -> tuple[Any, ...]:
        return Warm, (None,), {"_make": self._make}  # as state, since it may lead back to us
