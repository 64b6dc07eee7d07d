"""The program of a worker process: it takes calls on its input, and answers on its output."""

from __future__ import annotations

import faulthandler
import os
import pickle
import queue
import threading
import traceback
from typing import IO, Any

import cloudpickle

from lbbd_core._errors import RunError, explain
from lbbd_core._workers.children import end_with_owner
from lbbd_core._workers.shutdown import flush_output

_answers: IO[bytes]


def main() -> None:
    global _answers
    # A plugin or a solver may print, or read: neither must touch the owner's pipes.
    requests, _answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):  # a fork that kept the pipe open would hide our death
        os.register_at_fork(after_in_child=lambda: os.dup2(nothing, _answers.fileno()))
    faulthandler.enable()
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        while True:
            inbox.put(pickle.load(requests))

    threading.Thread(target=end_with_owner, args=(listen,), daemon=True).start()
    while True:  # in the main thread, so that a call hears signals
        answer = _answer(inbox.get())
        flush_output()  # this process ends by being killed
        _send(answer)


def tell(news: Any) -> None:
    """Send the owner a message from the middle of a call."""
    _send(cloudpickle.dumps(("news", news)))


def _answer(request: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(request)
        return bytes(cloudpickle.dumps(("returned", function(*arguments))))
    except BaseException as error:
        frames = traceback.format_exc()
        try:
            pickle.loads(answer := cloudpickle.dumps(("raised", (error, frames))))
        except Exception:
            answer = cloudpickle.dumps(("raised", (RunError(explain(error)), "")))
        return bytes(answer)


def _send(answer: bytes) -> None:
    pickle.dump(answer, _answers)
    _answers.flush()
