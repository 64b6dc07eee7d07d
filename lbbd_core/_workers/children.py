"""Starting and ending the helper processes that lbbd owns."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import IO

_PATH = "LBBD_CHILD_PATH"
"""Not PYTHONPATH, which would mislead any other Python that the child starts."""

_lifelines: dict[subprocess.Popen[bytes], int] = {}


def start_child(
    module: str,
    *arguments: str,
    log: IO[bytes] | None,
    environment: Mapping[str, str] | None = None,
) -> subprocess.Popen[bytes]:
    """Run a module's ``main`` in a fresh interpreter that finds the modules that this one does.

    It has a session of its own, so Ctrl-C reaches only its owner, who decides what that means.
    Unlike a process of ``multiprocessing``, it can be started from a worker of any pool.
    """
    path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
    program = f"import os, sys; sys.path[:] = os.environ.pop({_PATH!r}).split(os.pathsep)"
    theirs, ours = os.pipe()
    try:
        child = subprocess.Popen(
            [sys.executable, "-c", f"{program}; from {module} import main; main()", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env={**os.environ, **(environment or {}), _PATH: path},
            start_new_session=True,
            pass_fds=[theirs] if sys.platform == "linux" else [],
        )
        _lifelines[child] = os.dup(ours)
        _kill_on_hangup(theirs, child.pid)
        return child
    finally:
        os.close(theirs)
        os.close(ours)


def _kill_on_hangup(pipe: int, group: int) -> None:
    """Linux kills the group when the pipe's other end closes, so also when we are killed. Unlike
    ``end_with_owner``, this works while the child starts or holds its interpreter's lock."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETOWN, -group)
            fcntl.fcntl(pipe, fcntl.F_SETSIG, signal.SIGKILL)
            fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)


def _drop_lifelines() -> None:
    while _lifelines:
        os.close(_lifelines.popitem()[1])


if sys.platform == "linux":  # or a fork of the owner would keep the children alive
    os.register_at_fork(after_in_child=_drop_lifelines)


def end_child(child: subprocess.Popen[bytes]) -> None:
    """Kill a child with all that it started, and wait for it. Call this once."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    child.wait()
    os.close(_lifelines.pop(child))
    for pipe in filter(None, (child.stdin, child.stdout)):
        with suppress(OSError):
            pipe.close()


def end_with_owner(read_input: Callable[[], object]) -> None:
    """In a child. Its input closes when its owner ends, in whatever way. Then so does all that
    runs here."""
    try:
        read_input()
    finally:
        if sys.platform != "win32":
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)


def last_words(log: IO[bytes]) -> str:
    """The line of a dead child's output that is most likely to say why."""
    log.seek(max(0, log.seek(0, os.SEEK_END) - 20_000))
    lines = [line.strip() for line in log.read().decode(errors="replace").splitlines()]
    fatal = [line for line in lines if line.startswith("Fatal Python error")]
    return next(reversed(fatal or list(filter(None, lines))), "")[:300]
