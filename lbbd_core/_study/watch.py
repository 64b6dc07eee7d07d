"""Watches a run from outside its worker process, and ends one that crashes or overruns."""

from __future__ import annotations

import math
import time
from concurrent.futures import BrokenExecutor, wait

from lbbd_core._study.folder import Record
from lbbd_core._study.order import Order
from lbbd_core._study.worker import measured_run
from lbbd_core._workers import hardware
from lbbd_core._workers.grace import Grace
from lbbd_core._workers.threads import in_thread
from lbbd_core._workers.warm import QuietWorker, WarmWorkers

WARM_UP = 600.0
"""Seconds that reading, loading and compiling may take before a run's clock starts."""

OVERRUN = 3.0
"""Seconds past its limit, and a tenth of it, after which a run is ended."""


def run_order(order: Order, workers: WarmWorkers, reuse: bool) -> Record:
    """A worker serves one strategy: its memory and its solvers' global state are then that
    strategy's own."""
    with workers.borrowed(order.entry.strategy, order.workers) as worker:
        healthy = False
        try:
            record, healthy = _watch(order, worker)
        finally:
            if not (healthy and reuse):
                worker.close()
    return record


def _watch(order: Order, worker: QuietWorker) -> tuple[Record, bool]:
    sent, peak, starts = time.monotonic(), 0.0, list[float]()
    allowed = math.inf if order.time_limit is None else 1.1 * order.time_limit
    answer = in_thread(
        lambda: worker.call(measured_run, order, heard=lambda _: starts.append(time.monotonic()))
    )
    grace = None
    while not wait([answer], timeout=0.25).done:
        peak = max(peak, hardware.memory(worker.pid, children=True))
        if starts and time.monotonic() > starts[0] + allowed:
            grace = grace or Grace(OVERRUN, worker.pid)
        if grace.over() if grace else not starts and time.monotonic() > sent + WARM_UP:
            break
    seconds, healthy = time.monotonic() - starts[0] if starts else 0.0, False
    if not answer.done():
        late = "it overran its time limit" if starts else "its warm-up did not end"
        record = Record.of_failure("overran", f"{late}, and it was ended", seconds)
    elif error := answer.exception():
        how = str(error) if isinstance(error, BrokenExecutor) else repr(error)
        cause = [f"its worker process died ({how})", worker.last_words()]
        record = Record.of_failure("crashed", ": ".join(filter(None, cause)), seconds)
    else:
        record, healthy = answer.result()
    peak = max(peak, record.peak_memory_mb or 0)
    seen = {"peak_memory_mb": round(peak, 1) or None, "hardware": hardware.describe()}
    return Record.model_validate({**dict(record), **seen}), healthy
