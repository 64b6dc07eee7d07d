"""Runs one run's tasks on a Dask cluster, whose workers need lbbd but none of the run's files."""

from __future__ import annotations

import threading
import time
import uuid
from concurrent.futures import BrokenExecutor, Future, InvalidStateError
from contextlib import suppress
from typing import Any

import cloudpickle

from lbbd_core._errors import RunError
from lbbd_core._model.budget import Budget
from lbbd_core._model.subproblem import Outcome, Subproblem, Task
from lbbd_core._workers.dask_cluster import WAIT_FOR_WORKERS, Connection
from lbbd_core._workers.pools import packed
from lbbd_core._workers.threads import in_thread


class DaskPool:
    """Without a scheduler's address, it starts a local cluster of ``workers`` processes."""

    def __init__(self, subproblem: Subproblem, workers: int, scheduler: str | None) -> None:
        self._token = uuid.uuid4().hex
        self._connection = Connection(scheduler)
        self._pending: dict[Future[Outcome], Any] = {}
        self._closed = threading.Event()
        payload = packed(subproblem)
        self._ready = in_thread(lambda: self._start(payload, workers))

    def started(self) -> bool:
        return self._ready.done()

    def submit(self, task: Task, budget: Budget) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        subproblem = self._ready.result()
        question = cloudpickle.dumps((task, budget))
        remote = self._connection.client.submit(
            _solve, self._token, subproblem, question, pure=False
        )
        self._pending[future] = remote
        remote.add_done_callback(lambda _: self._settle(future))
        if self._closed.is_set():
            self._fail_pending()
        return future

    def close(self) -> None:
        self._closed.set()
        self._fail_pending()
        self._connection.close(_forget, self._token)

    def _start(self, payload: bytes, workers: int) -> Any:
        self._connection.open(workers)
        client = self._connection.client
        waiting_since = time.monotonic()
        while not (addresses := client.nthreads()):
            if self._closed.wait(0.1) or time.monotonic() > waiting_since + WAIT_FOR_WORKERS:
                raise RunError("the Dask scheduler has no workers")
        threading.Thread(target=self._watch, daemon=True).start()
        # As a task's result the subproblem travels once per worker and, unlike scattered data,
        # is not lost with the worker that holds it.
        subproblem = client.submit(bytes, payload, pure=False)
        anywhere = {"allow_other_workers": True, "pure": False}
        client.gather(
            [
                client.submit(_prepare, self._token, subproblem, workers=[address], **anywhere)
                for address in addresses
            ]
        )
        return subproblem

    def _settle(self, future: Future[Outcome]) -> None:
        from distributed import KilledWorker

        remote = self._pending.get(future)
        if remote is None or self._closed.is_set():
            return
        with suppress(InvalidStateError):  # it has been failed meanwhile
            try:
                future.set_result(cloudpickle.loads(remote.result()))
            except KilledWorker:
                future.set_exception(BrokenExecutor())
            except BaseException as error:
                future.set_exception(error)
        self._pending.pop(future, None)

    def _watch(self) -> None:
        """Dask waits for ever for a worker to replace the last one, and none will come to ours."""
        while not self._closed.wait(0.1):
            if not all(self._connection.local_workers_alive()):
                self._fail_pending()

    def _fail_pending(self) -> None:
        for future in list(self._pending):
            with suppress(InvalidStateError):
                future.set_exception(BrokenExecutor())


_loaded: dict[str, Subproblem] = {}
_running: dict[object, tuple[str, Budget]] = {}
_loading = threading.Lock()


def _prepare(token: str, payload: bytes) -> None:
    with _loading:
        if token not in _loaded:
            subproblem = cloudpickle.loads(payload)
            subproblem.load()
            _loaded[token] = subproblem


def _solve(token: str, payload: bytes, question: bytes) -> bytes:
    _prepare(token, payload)
    task, budget = cloudpickle.loads(question)
    _running[this := object()] = token, budget
    try:
        return bytes(cloudpickle.dumps(_loaded[token].solve(task, budget)))
    finally:
        del _running[this]


def _forget(token: str) -> None:
    """Leave a shared cluster as it was found."""
    _loaded.pop(token, None)
    for owner, budget in list(_running.values()):
        if owner == token:
            budget._signal.raised = True
            budget._signal.interrupt()
