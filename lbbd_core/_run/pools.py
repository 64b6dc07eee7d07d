"""The places where tasks run. Each gives a ``concurrent.futures`` future for a task."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol, TypeVar

import cloudpickle

from lbbd_core._errors import RunError
from lbbd_core._model.budget import Budget
from lbbd_core._model.subproblem import Outcome, Subproblem, Task

T = TypeVar("T")


class Pool(Protocol):
    """No more than the run's ``workers`` tasks are in a pool at once."""

    def started(self) -> bool:
        """Whether a task would begin at once. Start-up is no part of a task's own time limit."""

    def submit(self, task: Task, budget: Budget) -> Future[Outcome]: ...

    def close(self) -> None:
        """End whatever still runs, where that is possible, without waiting for it."""


def in_thread(function: Callable[[], T]) -> Future[T]:
    """Run in a daemon thread. A ThreadPoolExecutor's would hold up the exit if one hung."""
    future: Future[T] = Future()

    def work() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, name="lbbd", daemon=True).start()
    return future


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


class ProcessPool:
    """Fresh interpreters, never forks. Through loky they need no ``__main__`` guard, and take
    classes that were defined in a script or a notebook."""

    def __init__(self, subproblem: Subproblem, workers: int) -> None:
        from loky import ProcessPoolExecutor

        self._executor = ProcessPoolExecutor(
            workers, initializer=_start_worker, initargs=(packed(subproblem), os.getpid())
        )
        self._ready = [self._executor.submit(time.sleep, 0.05) for _ in range(workers)]

    def started(self) -> bool:
        return all(future.done() for future in self._ready)

    def submit(self, task: Task, budget: Budget) -> Future[Outcome]:
        future: Future[Outcome] = self._executor.submit(_solve_in_worker, task, budget)
        return future

    def close(self) -> None:
        self._executor.shutdown(wait=True, kill_workers=True)


_subproblem: Subproblem


def _start_worker(subproblem: bytes, parent: int) -> None:
    global _subproblem
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run decides what Ctrl-C means
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    _subproblem = cloudpickle.loads(subproblem)
    _subproblem.load()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _solve_in_worker(task: Task, budget: Budget) -> Outcome:
    return _subproblem.solve(task, budget)
