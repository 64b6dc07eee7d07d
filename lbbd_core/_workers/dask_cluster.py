"""A connection to a Dask scheduler: someone else's, or one that is started for the purpose."""

from __future__ import annotations

import importlib.util
import re
import subprocess
import tempfile
import threading
import time
import uuid
from contextlib import ExitStack, suppress
from typing import Any

from lbbd_core._errors import InputError, RunError, Unreachable
from lbbd_core._workers.children import end_child, last_words, start_child
from lbbd_core._workers.dask_visits import leave
from lbbd_core._workers.grace import Grace

LOCAL = "local"
CONNECT_SECONDS = 10
WAIT_FOR_WORKERS = 60.0
_ADDRESS = re.compile(r"(\w+://)?([\w.-]+|\[[0-9a-fA-F:]+\]):\d{1,5}/?")
_QUIET = {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "500ms",
}
"""Dask's own sampling would take time from the cores that are being measured."""


def refusal(address: str) -> str | None:
    """Why an address cannot be used, as far as that shows without connecting."""
    if importlib.util.find_spec("distributed") is None:
        return "Dask is not installed; install lbbd with the extra [dask]"
    if address != LOCAL and not _ADDRESS.fullmatch(address):
        return f"expected `{LOCAL}` or an address such as tcp://HOST:8786, found {address!r}"
    return None


class LocalCluster:
    """A scheduler and single-threaded workers, each a process that listens on 127.0.0.1 alone."""

    def __init__(self) -> None:
        self.workers: list[subprocess.Popen[bytes]] = []
        self._closed = False
        self._lock = threading.Lock()
        self._stack = ExitStack()

    def start(self, workers: int) -> str:
        """Return the scheduler's address once every worker has joined it."""
        with self._lock:
            self._refuse_if_closed()
            scratch = tempfile.TemporaryDirectory(prefix="lbbd-", ignore_cleanup_errors=True)
            self._folder = self._stack.enter_context(scratch)
            self._log = self._stack.enter_context(tempfile.TemporaryFile("a+b"))  # noqa: SIM115
        address = self._address_of(self._node())
        self.workers = [self._node(self._folder, address) for _ in range(workers)]
        for worker in self.workers:
            self._address_of(worker)
        return address

    def close(self) -> None:
        """End every node. Another thread may still be starting them."""
        with self._lock:
            self._closed = True
            self._stack.close()

    def _node(self, *arguments: str) -> subprocess.Popen[bytes]:
        with self._lock:
            self._refuse_if_closed()
            environment = {**_QUIET, "DASK_TEMPORARY_DIRECTORY": self._folder}
            module = "lbbd_core._workers.dask_node"
            node = start_child(module, *arguments, log=self._log, environment=environment)
            self._stack.callback(end_child, node)
            return node

    def _address_of(self, node: subprocess.Popen[bytes]) -> str:
        assert node.stdout is not None
        with node.stdout:
            address = node.stdout.readline().decode().strip()
        with self._lock:
            self._refuse_if_closed()
            if not address:
                raise RunError(f"the local Dask cluster did not start: {last_words(self._log)}")
        return address

    def _refuse_if_closed(self) -> None:
        if self._closed:
            raise RunError("the local Dask cluster was closed")


class Connection:
    def __init__(self, address: str | None) -> None:
        self._address = address or LOCAL
        self.local = LocalCluster() if self._address == LOCAL else None
        self.client: Any = None
        self.token = uuid.uuid4().hex
        """Names what this connection's tasks keep on the workers."""
        self._closed = False

    def open(self, local_workers: int) -> None:
        if cause := refusal(self._address):
            raise InputError(cause)
        from distributed import Client

        address = self._address if self.local is None else self.local.start(local_workers)
        try:
            self.client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise Unreachable(f"no Dask scheduler answers at {address} ({error})") from None
        if self._closed:
            self.client.close()

    def workers(self) -> dict[str, int]:
        """Each worker's address and number of threads, as soon as there is one."""
        give_up = time.monotonic() + (0 if self.local else WAIT_FOR_WORKERS) + 1
        while not (threads := self._threads()):
            if self._closed or time.monotonic() > give_up:
                raise RunError("the Dask scheduler has no workers")
            time.sleep(0.1)
        return threads

    def local_workers_alive(self) -> list[bool]:
        return [worker.poll() is None for worker in (self.local.workers if self.local else ())]

    def close(self) -> None:
        """Every worker is told to leave, since Dask cannot end a task that has started."""
        self._closed = True
        if self.client is not None:
            leaving = threading.Thread(target=self._leave, daemon=True)
            leaving.start()
            grace = Grace(1.0)  # a worker that hangs or has just died would hold up the end
            while leaving.is_alive() and not grace.over():
                leaving.join(0.05)
            with suppress(Exception):
                self.client.close(timeout=1)
        if self.local is not None:
            self.local.close()

    def _threads(self) -> dict[str, int]:
        with suppress(OSError, AttributeError):
            if self.client.status == "running":
                return dict(self.client.nthreads())
        raise RunError("the connection to the Dask scheduler is lost")

    def _leave(self) -> None:
        with suppress(Exception):
            self.client.run(leave, self.token, on_error="ignore")
