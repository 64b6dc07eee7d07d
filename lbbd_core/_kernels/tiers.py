"""Tiered execution: a run interprets the kernels that are not in the cache, while another process
compiles them.

Every run comes here, so this module must not import Numba.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any

NOTICE = (
    "compiling the kernels in the background, so this run starts slower; "
    "`lbbd compile` does it once for all runs"
)

_runs: list[TieredRun] = []
_requests: list[Future[None]] = []


class Abandoned(BaseException):
    """Unwinds a thread that comes back after its run has returned without it."""


class TieredRun:
    """``submit(function, *arguments)`` has the other process call a function. A run that
    ``repeats`` must take the same course as one that finds every kernel compiled."""

    def __init__(
        self, submit: Callable[..., Future[None]], notify: Callable[[str], None], repeats: bool
    ) -> None:
        self._submit, self._notify, self._unsaid = submit, notify, [NOTICE]
        self.repeats = repeats
        self.is_loading = True
        """Kernels are then called on tiny data, only to have them compiled."""

    def compile(self, function: Callable[..., object], *arguments: Any) -> Future[None]:
        """The request is done when its code is in the cache, or will not get there."""
        if self._unsaid:
            self._notify(self._unsaid.pop())
        _requests.append(request := self._submit(function, *arguments))
        return request

    def wait_for(self, request: Future[None]) -> None:
        while wait([request], timeout=0.05).not_done:
            if self not in _runs:
                raise Abandoned

    @contextmanager
    def running(self) -> Iterator[None]:
        _runs.append(self)
        try:
            yield
        finally:
            _runs.remove(self)


def current_run() -> TieredRun | None:
    """Outside a run, a kernel is compiled by the thread that first calls it."""
    return next(iter(_runs[-1:]), None)


def is_compiling() -> bool:
    return bool(_runs) and not all(request.done() for request in _requests)
