"""The program of a local cluster's scheduler and workers.

Dask's own LocalCluster opens an HTTP port on every node even without a dashboard, needs a
``__main__`` guard in the caller, and shares the caller's Ctrl-C. These nodes do none of that.
"""

from __future__ import annotations

import asyncio
import os
import sys
import threading
from typing import Any

from distributed import Scheduler, Worker

from lbbd_core._workers.children import end_with_owner

HOST = "127.0.0.1"


class _Scheduler(Scheduler):
    def start_http_server(self, *_: Any, **__: Any) -> None:
        pass


class _Worker(Worker):
    def start_http_server(self, *_: Any, **__: Any) -> None:
        pass


def main() -> None:
    """With a folder and a scheduler's address as arguments a worker; with none, a scheduler."""
    threading.Thread(target=end_with_owner, args=(lambda: os.read(0, 1),), daemon=True).start()
    asyncio.run(_serve(*sys.argv[1:]))


async def _serve(folder: str | None = None, scheduler: str | None = None) -> None:
    where: Any = {"host": HOST, "port": 0, "protocol": "tcp://", "dashboard": False}
    node: Scheduler | Worker
    if scheduler is None:
        node = _Scheduler(**where)
    else:
        node = _Worker(scheduler, nthreads=1, memory_limit=0, local_directory=folder, **where)
    async with node:
        print(node.address, flush=True)
        os.dup2(2, 1)  # nobody reads the pipe from here on, and a task may print
        await node.finished()  # type: ignore[no-untyped-call]
