"""Holds a run to its limits from outside.

The work runs in a thread of its own. The calling thread stays free to hear signals, watch the
clock and interrupt solvers, and can return the best result so far even if the work never yields.
"""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager

from lbbd_core._engine.state import RunState
from lbbd_core._model.enums import StopReason
from lbbd_core._workers.threads import in_thread

TICK = 0.04
GRACE = 0.7
"""Seconds that the work has to come back, once it is told to stop."""


def supervise(work: Callable[[], None], state: RunState) -> bool:
    """Run ``work`` and raise what it raises. Return False if it had to be left behind."""
    future = in_thread(work)
    leave_at = None
    while not wait([future], timeout=TICK).done:
        if state.budget.expired():
            state.stop(StopReason.TIME_LIMIT)  # an earlier reason stands
            state.signal.interrupt()
            leave_at = leave_at or time.monotonic() + _grace(state)
            if time.monotonic() > leave_at:
                return False
        if state.started:
            state.events.emit("lbbd_tick", wait=0.01, run=state)
    future.result()
    return True


def _grace(state: RunState) -> float:
    """A large model is slow to stop. The time limit's promise has room for that; Ctrl-C has not."""
    return GRACE + (0.04 * state.seconds if state.stop_reason is StopReason.TIME_LIMIT else 0.0)


@contextmanager
def on_signals(handler: Callable[[], None]) -> Iterator[None]:
    """Have Ctrl-C and SIGTERM call ``handler``. Only the main thread can hear them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: handler()) for number in numbers]
    try:
        yield
    finally:
        for number, previous in zip(numbers, before, strict=True):
            signal.signal(number, signal.SIG_DFL if previous is None else previous)
