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
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from lbbd_core._errors import RunError, explain
from lbbd_core._study.folder import Record
from lbbd_core._study.instances import files_of
from lbbd_core._study.order import Order
from lbbd_core._study.watch import run_order
from lbbd_core._workers.dask_cluster import Connection
from lbbd_core._workers.dask_visits import visiting
from lbbd_core._workers.warm import WarmWorkers

KEEP_WARM = 60.0
"""Seconds after which a Dask worker tidies up behind a study that left without a word."""

Files = dict[str, dict[str, bytes]]


def on_cluster(
    orders: Sequence[Order], address: str, jobs: int | None, reuse: bool
) -> Generator[tuple[Order, Record]]:
    """Each order with its record, exactly once. Without ``jobs``, every worker thread gets one."""
    connection = Connection(address)
    waiting, sent = deque(orders), dict[Any, Order]()
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        connection.open(jobs or 1)
        client, token = connection.client, connection.token
        while waiting or sent:
            threads = _threads(connection)
            while waiting and len(sent) < min(threads, jobs or threads):
                order = waiting.popleft()
                paths = (path for each in order.paths.values() for path in each)
                files = {path: files_of(Path(path), order.beside.get(path, ())) for path in paths}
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
        connection.close()


def _threads(connection: Connection) -> int:
    try:
        return sum(connection.workers().values())
    except RunError as error:
        raise RunError(f"{error}; finished runs are saved") from None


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

    def __init__(self, tidying: ExitStack) -> None:
        from distributed import get_worker

        scratch = tempfile.TemporaryDirectory(dir=get_worker().local_directory)
        self.scratch = tidying.enter_context(scratch)
        self.workers = tidying.enter_context(closing(WarmWorkers()))
        self.unpacking = threading.Lock()

    def unpack(self, order: Order, files: Files) -> Order:
        def placed(path: str) -> str:
            folder = Path(self.scratch, hashlib.sha256(ascii(path).encode()).hexdigest()[:16])
            if not folder.exists():
                for name, contents in files[path].items():
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    (folder / name).write_bytes(contents)
            first = next(iter(files[path]), "")
            return str(folder / first.partition("/")[0])

        paths = {setting: list(map(placed, each)) for setting, each in order.paths.items()}
        return replace(order, paths=paths)


def _run(token: str, parcel: bytes, reuse: bool) -> str:
    with visiting(token, _Visit, KEEP_WARM) as visit:
        with visit.unpacking:
            order = visit.unpack(*pickle.loads(parcel))
        return run_order(order, visit.workers, reuse).to_json()
