"""Runs orders in worker processes, and ends those that crash or overrun."""

from __future__ import annotations

import math
import pickle
import queue
import signal
import tempfile
import threading
import time
from contextlib import suppress
from typing import Any

from lbbd_core._study import hardware
from lbbd_core._study.folder import Record
from lbbd_core._study.plan import Order
from lbbd_core._workers.children import end_child, last_words, start_child

WARM_UP = 600.0
"""Seconds that reading, loading and compiling may take before a run's clock starts."""

OVERRUN = 3.0
"""Seconds past its limit, and a tenth of it, after which a run is ended."""

MOST_WARM = 6
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


class Worker:
    """One process, which serves one strategy: its memory and its solvers' global state are then
    that strategy's own."""

    def __init__(self, order: Order) -> None:
        self.strategy = order.entry.strategy
        self.healthy = True
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        threads = dict.fromkeys(_THREADS, str(order.workers))
        self._process = start_child("lbbd_core._study.worker", log=self._log, environment=threads)
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._ending = threading.Lock()
        threading.Thread(target=self._listen, daemon=True).start()

    def run(self, order: Order) -> Record:
        assert self._process.stdin is not None
        with suppress(OSError, ValueError):  # a dead worker is noticed below
            self._process.stdin.write(pickle.dumps(order))
            self._process.stdin.flush()
        self.healthy = False
        deadline, started, peak = time.monotonic() + WARM_UP, None, 0.0
        while True:
            try:
                answer = self._answers.get(timeout=0.25)
            except queue.Empty:
                peak = max(peak, hardware.memory(self._process.pid, children=True))
                answer = "nothing" if self.alive() else None
            now = time.monotonic()
            seconds = 0.0 if started is None else now - started
            if isinstance(answer, tuple):
                record, self.healthy = answer
                break
            if answer == "started":
                limit = math.inf if order.time_limit is None else order.time_limit
                started, deadline = now, now + 1.1 * limit + OVERRUN
            elif answer is None:
                record = Record.of_failure("crashed", self._cause_of_death(), seconds)
                break
            elif now > deadline:
                late = "its warm-up did not end" if started is None else "it overran its time limit"
                record = Record.of_failure("overran", f"{late}, and it was ended", seconds)
                break
        peak = max(peak, record.peak_memory_mb or 0)
        seen = {"peak_memory_mb": round(peak, 1) or None, "hardware": hardware.describe()}
        return Record.model_validate({**dict(record), **seen})

    def alive(self) -> bool:
        return self._process.poll() is None

    def end(self) -> None:
        with self._ending:
            if not self._log.closed:
                end_child(self._process)
                self._log.close()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as pipe, suppress(Exception):
            while True:
                self._answers.put(pickle.load(pipe))
        self._answers.put(None)

    def _cause_of_death(self) -> str:
        with suppress(Exception):
            self._process.wait(2)
        code = self._process.returncode or 0
        how = f"exit code {code}" if code >= 0 else signal.strsignal(-code)
        with self._ending:
            words = "" if self._log.closed else last_words(self._log)
        return f"its worker process died ({how})" + (f": {words}" if words else "")


class Workers:
    """Keeps healthy workers warm, since loading the solvers can take longer than a run."""

    def __init__(self, reuse: bool) -> None:
        self._reuse = reuse
        self._idle: list[Worker] = []
        self._busy: list[Worker] = []
        self._closed = False
        self._lock = threading.Lock()

    def run(self, order: Order) -> Record:
        """Run one order to its end. Several threads may do so at once."""
        worker = self._take(order)
        try:
            record = worker.run(order)
        finally:
            with self._lock:
                self._busy.remove(worker)
                if worker.healthy and self._reuse and not self._closed:
                    self._idle.append(worker)
                else:
                    worker.end()
        if self._closed:
            raise InterruptedError  # its worker was ended on purpose, which is no crash
        return record

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in (*self._idle, *self._busy):
                worker.end()

    def _take(self, order: Order) -> Worker:
        with self._lock:
            if self._closed:
                raise InterruptedError
            fitting = [w for w in self._idle if w.strategy == order.entry.strategy and w.alive()]
            if fitting:
                self._idle.remove(fitting[0])
            elif self._idle and len(self._idle) + len(self._busy) >= MOST_WARM:
                self._idle.pop(0).end()
            self._busy.append(fitting[0] if fitting else Worker(order))
            return self._busy[-1]
