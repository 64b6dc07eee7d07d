"""Work in a thread that nobody has to wait for."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from lbbd_core._workers.grace import Grace

T = TypeVar("T")
NAME = "lbbd"
_local = threading.local()


def in_thread(function: Callable[[], T]) -> Future[T]:
    """Run in a daemon thread. A ThreadPoolExecutor's would hold up the exit if one hung."""
    future: Future[T] = Future()

    def work() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, name=NAME, daemon=True).start()
    return future


def apart(function: Callable[[], T]) -> T:
    """Call it in a thread where HiGHS only ever has one thread, since it fixes its count once for
    each calling thread. That is this thread, if it was made for the purpose."""
    if getattr(_local, "apart", False):
        return function()

    def work() -> T:
        _local.apart = True
        return function()

    return in_thread(work).result()


def left_behind(patience: float = 0.1) -> bool:
    """Whether any such thread runs on, after a moment for those that are just ending."""
    threads, grace = [t for t in threading.enumerate() if t.name == NAME], Grace(patience)
    for thread in threads:
        while thread.is_alive():
            if grace.over():
                return True
            thread.join(0.02)
    return False
