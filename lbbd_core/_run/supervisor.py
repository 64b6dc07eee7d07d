"""Holds a run to its limits from outside.

The work runs in a thread of its own. The calling thread stays free to hear signals, watch the
clock and interrupt solvers, and can return the best result so far even if the work never yields.
"""

from __future__ import annotations

import multiprocessing
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import wait
from contextlib import contextmanager

from lbbd_core._engine.state import RunState
from lbbd_core._kernels.tiers import is_compiling
from lbbd_core._model.budget import StopSignal
from lbbd_core._model.enums import StopReason
from lbbd_core._workers.grace import Grace
from lbbd_core._workers.shutdown import guard_shutdown
from lbbd_core._workers.threads import in_thread

TICK = 0.04
GRACE = 0.7
"""Seconds that the work has to come back, once it is told to stop."""

_POOLS = ("multiprocessing.pool", "concurrent.futures.process")


def supervise(
    work: Callable[[], None], state: RunState, running: Mapping[StopSignal, object]
) -> object:
    """Run ``work`` and raise what it raises, or leave it behind if it does not stop.

    Return the task, of those ``running``, that ignored the time limit, if any did. That is an
    error, so a busy machine is no reason for it. Nor is a solver that has been told to stop, and
    is only slow to do so, or a kernel that is not compiled yet.
    """
    guard_shutdown()
    future = in_thread(work)
    grace, late = None, dict[StopSignal, object]()
    while not wait([future], timeout=TICK).done:
        if state.budget.expired():
            state.stop(StopReason.TIME_LIMIT)  # an earlier reason stands
            state.signal.interrupt()
            if grace is None:
                grace = Grace(_grace(state))
                is_to_blame = state.stop_reason is StopReason.TIME_LIMIT and not is_compiling()
                late = dict(running) if is_to_blame else {}
            over = grace.over() if late else grace.over_by_the_clock()
            late = {
                own: task
                for own, task in late.items()
                if own in running and not own.reaches_a_solver
            }
            if over and not future.done():
                return next(iter(late.values()), None)
        if state.started:
            state.events.emit("lbbd_tick", wait=0.01, run=state)
    future.result()
    return None


def _grace(state: RunState) -> float:
    """A large model is slow to stop. The time limit's promise has room for that; Ctrl-C has not."""
    return GRACE + (0.04 * state.seconds if state.stop_reason is StopReason.TIME_LIMIT else 0.0)


@contextmanager
def on_signals(handler: Callable[[], None]) -> Iterator[None]:
    """Have Ctrl-C and SIGTERM call ``handler``. Only the main thread can hear them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [signal.SIGINT] if _in_a_pool() else [signal.SIGINT, signal.SIGTERM]
    before = [signal.signal(number, lambda *_: handler()) for number in numbers]
    try:
        yield
    finally:
        for number, previous in zip(numbers, before, strict=True):
            signal.signal(number, signal.SIG_DFL if previous is None else previous)


def _in_a_pool() -> bool:
    """A pool ends its workers with SIGTERM, and waits for ever for one that lives on."""
    program = getattr(multiprocessing.current_process(), "_target", None)
    return getattr(program, "__module__", None) in _POOLS
