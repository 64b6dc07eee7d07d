"""The places where tasks run. Each gives a ``concurrent.futures`` future for a task."""

from __future__ import annotations

import ctypes
import os
import signal
import sys
import threading
import time
from concurrent.futures import Future, wait
from typing import Protocol

import cloudpickle

from lbbd_core._errors import RunError
from lbbd_core._model.budget import Budget
from lbbd_core._model.subproblem import Outcome, Subproblem, Task
from lbbd_core._workers.threads import in_thread


class Pool(Protocol):
    """No more than the run's ``workers`` tasks are in a pool at once."""

    def started(self) -> bool:
        """Whether a task would begin at once. Start-up is no part of a task's own time limit."""

    def submit(self, task: Task, budget: Budget) -> Future[Outcome]: ...

    def close(self) -> None:
        """End whatever still runs, where that is possible, without waiting for it."""


def packed(subproblem: Subproblem) -> bytes:
    try:
        return bytes(cloudpickle.dumps(subproblem))
    except Exception as error:
        raise RunError(
            f"{type(subproblem).__name__} cannot be sent to a worker ({error}): "
            "keep plain data on it, and build solver objects inside solve()"
        ) from error


class ThreadPool:
    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem = subproblem

    def started(self) -> bool:
        return True

    def submit(self, task: Task, budget: Budget) -> Future[Outcome]:
        return in_thread(lambda: self._subproblem.solve(task, budget))

    def close(self) -> None:
        """A thread cannot be killed; its budget tells it to stop."""


class WorkerProcess:
    """A pool of one, so that a death or a hang has one task to blame, and harms no other.

    The worker is a fresh interpreter, never a fork. Through loky it needs no ``__main__`` guard,
    and takes classes that were defined in a script or a notebook.
    """

    def __init__(self, subproblem: bytes) -> None:
        from loky import ProcessPoolExecutor

        self._executor = ProcessPoolExecutor(1)
        self._loading: Future[Future[None]] = Future()
        self._closing = threading.Event()
        self._kept = in_thread(lambda: self._keep(subproblem))

    def started(self) -> bool:
        if not self._loading.done() or not self._loading.result().done():
            return False
        self._loading.result().result()
        return True

    def submit(self, task: Task, budget: Budget) -> Future[Outcome]:
        future: Future[Outcome] = self._executor.submit(_solve_in_worker, task, budget)
        return future

    def close(self) -> None:
        self._closing.set()
        wait([self._kept], timeout=1)

    def _keep(self, subproblem: bytes) -> None:
        """Linux ties a child's life to the thread that starts it, so this one outlives it."""
        try:
            if sys.platform != "win32":  # the mask is inherited, so Ctrl-C cannot hit the start-up
                from multiprocessing import resource_tracker

                resource_tracker.ensure_running()  # when loky starts it, the mask is cleared
                signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            self._loading.set_result(self._executor.submit(_start_worker, subproblem, os.getpid()))
        except Exception as error:
            self._loading.set_exception(error)
        self._closing.wait()
        self._executor.shutdown(wait=True, kill_workers=True)


_PR_SET_PDEATHSIG = 1
_subproblem: Subproblem


def _start_worker(subproblem: bytes, parent: int) -> None:
    global _subproblem
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run decides what Ctrl-C means
    if sys.platform == "linux":  # this works even while a task holds the interpreter's lock
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    _subproblem = cloudpickle.loads(subproblem)
    _subproblem.load()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _solve_in_worker(task: Task, budget: Budget) -> Outcome:
    return _subproblem.solve(task, budget)
