"""Keeps worker processes for the next call of their kind: loading can take longer than a call."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from lbbd_core._workers.children import last_words
from lbbd_core._workers.process import WorkerProcess

MOST_WARM = 6
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


class QuietWorker(WorkerProcess):
    """It shows no output, and holds numerical libraries to ``threads``."""

    def __init__(self, kind: Hashable, threads: int) -> None:
        self.kind = kind
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        super().__init__(self._log, dict.fromkeys(_THREADS, str(threads)))

    def last_words(self) -> str:
        with self._lock:
            return "" if self._log.closed else last_words(self._log)

    def close(self) -> None:
        super().close()
        with self._lock:
            self._log.close()


class WarmWorkers:
    def __init__(self) -> None:
        self._idle: list[QuietWorker] = []
        self._busy: list[QuietWorker] = []
        self._closed = False
        self._lock = threading.Lock()

    @contextmanager
    def borrowed(self, kind: Hashable, threads: int) -> Iterator[QuietWorker]:
        """A worker that has served only this kind. Close it to have it replaced.

        Several threads may borrow at once. ``close`` gives each an InterruptedError.
        """
        worker = self._take(kind, threads)
        try:
            yield worker
        finally:
            with self._lock:
                self._busy.remove(worker)
                if worker.alive():
                    self._idle.append(worker)
                else:
                    worker.close()
        if self._closed:
            raise InterruptedError  # the worker was ended on purpose, which is no crash

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in (*self._idle, *self._busy):
                worker.close()

    def _take(self, kind: Hashable, threads: int) -> QuietWorker:
        with self._lock:
            if self._closed:
                raise InterruptedError
            fitting = [worker for worker in self._idle if worker.kind == kind and worker.alive()]
            if fitting:
                self._idle.remove(fitting[0])
            elif self._idle and len(self._idle) + len(self._busy) >= MOST_WARM:
                self._idle.pop(0).close()
            self._busy.append(fitting[0] if fitting else QuietWorker(kind, threads))
            return self._busy[-1]
