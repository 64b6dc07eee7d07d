"""The process that compiles kernels into the cache, while runs go on without them.

It ends when it has no more requests, or with the program. So it outlasts a short run, and a
notebook or a script that makes many of those comes to have compiled kernels too.
"""

from __future__ import annotations

import atexit
import os
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from lbbd_core._workers.process import WorkerProcess


class Compiler:
    def __init__(self) -> None:
        self._queue: deque[tuple[Future[None], Callable[..., object], tuple[Any, ...]]] = deque()
        """The first request is the one in hand."""
        self._process: WorkerProcess | None = None
        self._lock = threading.Lock()

    def submit(self, function: Callable[..., object], *arguments: Any) -> Future[None]:
        """A request that fails is done all the same. Its kernel is then compiled by its caller,
        who gets to see any error."""
        request: Future[None] = Future()
        with self._lock:
            self._queue.append((request, function, arguments))
            if len(self._queue) == 1:
                self._process = _started()
                threading.Thread(target=self._serve, args=[self._process], daemon=True).start()
        return request

    def close(self) -> None:
        if self._process is not None:
            self._process.close()

    def forget_in_a_fork(self) -> None:
        """The process and the thread are the parent's."""
        for request, _, _ in self._queue:
            request.set_result(None)
        self._queue, self._process, self._lock = deque(), None, threading.Lock()

    def _serve(self, process: WorkerProcess | None) -> None:
        is_last = False
        while not is_last:
            request, function, arguments = self._queue[0]
            if process is not None:
                with suppress(Exception):
                    process.call(function, *arguments)
            with self._lock:
                self._queue.popleft()
                is_last = not self._queue
                if is_last and process is not None:
                    process.close()
                request.set_result(None)


def _started() -> WorkerProcess | None:
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        return WorkerProcess(log=nowhere)
    return None


COMPILER = Compiler()
atexit.register(COMPILER.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=COMPILER.forget_in_a_fork)
