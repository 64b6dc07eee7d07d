"""Sends a study's runs to a Dask cluster, each with the files that it needs.

A Dask worker only supervises: the run itself has a worker process, as it does without a cluster.
So a run that crashes takes no part of the cluster with it.
"""

from __future__ import annotations

import hashlib
import pickle
import queue
import tempfile
import threading
import time
import uuid
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path
from typing import Any

from lbbd_core._errors import RunError, explain
from lbbd_core._study.folder import Record
from lbbd_core._study.instances import files_of
from lbbd_core._study.plan import Order
from lbbd_core._study.workers import Workers
from lbbd_core._workers.dask_cluster import WAIT_FOR_WORKERS, Connection

KEEP_WARM = 60.0
"""Seconds after which a Dask worker tidies up behind a study that left without a word."""

Files = dict[str, dict[str, bytes]]


def on_cluster(
    orders: Sequence[Order], address: str, jobs: int | None, reuse: bool
) -> Generator[tuple[Order, Record]]:
    """Each order with its record, exactly once. Without ``jobs``, every worker thread gets one."""
    token, connection = uuid.uuid4().hex, Connection(address)
    waiting, sent = deque(orders), dict[Any, Order]()
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        connection.open(jobs or 1)
        client, staffed = connection.client, time.monotonic()
        while waiting or sent:
            threads = _threads(connection)
            staffed = time.monotonic() if threads else staffed
            if time.monotonic() - staffed > (0 if connection.local else WAIT_FOR_WORKERS) + 1:
                raise RunError("the Dask scheduler has no workers; finished runs are saved")
            while waiting and len(sent) < min(threads, jobs or threads):
                order = waiting.popleft()
                files = {path: files_of(Path(path)) for ps in order.paths.values() for path in ps}
                future = client.submit(_run, token, pickle.dumps((order, files)), reuse, pure=False)
                sent[future] = order
                future.add_done_callback(ended.put)
            try:
                future = ended.get(timeout=1)
            except queue.Empty:
                continue
            if (record := _record(future)) is None:
                future.add_done_callback(ended.put)
            else:
                yield sent.pop(future), record
    finally:
        connection.close(_leave, token)


def _threads(connection: Connection) -> int:
    try:
        if connection.client.status == "running":
            return sum(connection.client.nthreads().values())
    except (OSError, AttributeError):
        pass
    raise RunError("the connection to the Dask scheduler is lost; finished runs are saved")


def _record(future: Any) -> Record | None:
    """None if the result went down with its worker, and Dask is making it again."""
    from distributed import KilledWorker

    try:
        return Record.model_validate_json(future.result(timeout=10))
    except TimeoutError:
        return None
    except KilledWorker:
        return Record.of_failure("crashed", "each Dask worker that took this run died")
    except CancelledError:
        raise RunError("the Dask scheduler dropped a run; finished runs are saved") from None
    except Exception as error:
        raise RunError(f"a Dask worker cannot take runs: {explain(error)}") from error


class _Visit:
    """What one study keeps on one Dask worker: its files, and its warm worker processes."""

    def __init__(self, reuse: bool) -> None:
        from distributed import get_worker

        self.workers = Workers(reuse)
        self.scratch = tempfile.TemporaryDirectory(dir=get_worker().local_directory)
        self.running = 0
        self.last_used = time.monotonic()

    def unpack(self, order: Order, files: Files) -> Order:
        def placed(path: str) -> str:
            folder = Path(self.scratch.name, hashlib.sha256(ascii(path).encode()).hexdigest()[:16])
            if not folder.exists():
                for name, contents in files[path].items():
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    (folder / name).write_bytes(contents)
            return str(next(folder.glob("*"), folder))

        paths = {setting: list(map(placed, each)) for setting, each in order.paths.items()}
        return replace(order, paths=paths)


_visits: dict[str, _Visit] = {}
_lock = threading.RLock()


def _run(token: str, parcel: bytes, reuse: bool) -> str:
    with _lock:
        if token not in _visits:
            _visits[token] = _Visit(reuse)
            threading.Thread(target=_leave_when_idle, args=(token,), daemon=True).start()
        visit = _visits[token]
        order = visit.unpack(*pickle.loads(parcel))
        visit.running += 1
    try:
        return visit.workers.run(order).to_json()
    finally:
        with _lock:
            visit.running -= 1
            visit.last_used = time.monotonic()


def _leave(token: str) -> None:
    with _lock:
        if visit := _visits.pop(token, None):
            visit.workers.close()
            visit.scratch.cleanup()


def _leave_when_idle(token: str) -> None:
    while visit := _visits.get(token):
        with _lock:
            if not visit.running and time.monotonic() > visit.last_used + KEEP_WARM:
                _leave(token)
        time.sleep(1)
