"""A process of our own that calls functions, one at a time, and can be killed at any moment."""

from __future__ import annotations

import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from typing import IO, Any, TypeVar

import cloudpickle

from lbbd_core._workers.children import end_child, start_child

T = TypeVar("T")


def pickle_script_by_value() -> None:
    """cloudpickle sends a script's classes as code, unless a pool's spawned worker has renamed
    the script. No process of ours could import them by that name."""
    script = sys.modules.get("__mp_main__")
    if script is not None and script.__name__ == "__mp_main__":
        cloudpickle.register_pickle_by_value(script)


class _RemoteTraceback(Exception):
    """The frames of a worker's exception, which do not pickle. ``explain`` reads them."""


class WorkerProcess:
    """A fresh interpreter, never a fork. It needs no ``__main__`` guard, takes classes that were
    defined in a script or a notebook, and keeps whatever a call leaves in its modules."""

    def __init__(
        self, log: IO[bytes] | None = None, environment: Mapping[str, str] | None = None
    ) -> None:
        self._child = start_child("lbbd_core._workers.serve", log=log, environment=environment)
        self.pid = self._child.pid
        self._closed = False
        self._lock = threading.Lock()
        self._calling = threading.Lock()  # or a call could take the answer to an abandoned one

    def call(
        self,
        function: Callable[..., T],
        *arguments: Any,
        heard: Callable[[Any], None] = lambda news: None,
    ) -> T:
        """Wait for ``function(*arguments)``, and pass what it ``tell``s meanwhile to ``heard``.

        If the process dies or is closed first, this raises BrokenExecutor.
        """
        with self._calling:
            kind, content = self._exchange(cloudpickle.dumps((function, arguments)))
            while kind == "news":
                heard(content)
                kind, content = self._exchange(None)
        if kind == "raised":
            error, frames = content
            raise error from _RemoteTraceback(frames)
        result: T = content
        return result

    def alive(self) -> bool:
        return self._child.poll() is None

    def close(self) -> None:
        with self._lock:
            if not self._closed:
                self._closed = True
                end_child(self._child)

    def _exchange(self, request: bytes | None) -> Any:
        requests, answers = self._child.stdin, self._child.stdout
        assert requests is not None and answers is not None
        try:
            if request is not None:
                pickle.dump(request, requests)
                requests.flush()
            answer = pickle.load(answers)
        except (OSError, ValueError, EOFError, pickle.UnpicklingError):
            raise BrokenExecutor(self._ending()) from None
        return pickle.loads(answer)

    def _ending(self) -> str | None:
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(10)
        code = self._child.returncode or 0
        return f"exit code {code}" if code >= 0 else signal.strsignal(-code)
