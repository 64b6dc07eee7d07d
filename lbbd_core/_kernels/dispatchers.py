"""Numba's dispatchers, changed so that Python can interpret a kernel that is not compiled yet."""

from __future__ import annotations

import time
from collections.abc import Iterable
from concurrent.futures import Future
from importlib import import_module
from typing import Any

import numpy as np
from numba.core.registry import CPUDispatcher

from lbbd_core._kernels.tiers import TieredRun, current_run

LONGEST_CALL_SECONDS = 1.0
LARGEST_ARGUMENTS = 1_000_000
"""An interpreted call is some 200 times slower, and cannot change to compiled code half-way. So
once a kernel has had a longer call, or if its arrays have more entries, its caller waits."""


class Inner(CPUDispatcher):  # type: ignore[misc]
    """Python calls it only from an interpreted kernel."""

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)


class Tiered(CPUDispatcher):  # type: ignore[misc]
    rounds_alike = True
    """Whether it rounds the same when it is interpreted."""
    _request: Future[None] | None = None
    _longest_call = 0.0

    def _compile_for_args(self, *arguments: Any) -> Any:
        """Numba asks here for the function to call, if it has no code for these types."""
        if (run := current_run()) is not None:
            request = self._request = self._request or self._requested(run, arguments)
            if request is not None and not request.done():
                if run.is_loading or self._may_interpret(run, arguments):
                    return self._interpret
                run.wait_for(request)
        self._request = None
        return super()._compile_for_args(*arguments)

    def _requested(self, run: TieredRun, arguments: tuple[Any, ...]) -> Future[None] | None:
        signature, function = tuple(map(self.typeof_pyval, arguments)), self.py_func
        if not self._cache.awaits(signature, self.targetctx):
            return None
        return run.compile(_compile, function.__module__, function.__qualname__, signature)

    def _may_interpret(self, run: TieredRun, arguments: tuple[Any, ...]) -> bool:
        if run.repeats and not self.rounds_alike:
            return False
        is_quick = self._longest_call <= LONGEST_CALL_SECONDS
        return is_quick and _entries(arguments) <= LARGEST_ARGUMENTS

    def _interpret(self, *arguments: Any) -> Any:
        started = time.thread_time()
        with np.errstate(all="ignore"):  # hashes overflow on purpose
            answer = self.py_func(*arguments)
        self._longest_call = max(self._longest_call, time.thread_time() - started)
        return _plain(answer)


def _compile(module: str, name: str, signature: tuple[Any, ...]) -> None:
    getattr(import_module(module), name).compile(signature)


def _entries(arguments: Iterable[Any]) -> int:
    return sum(
        _entries(each) if isinstance(each, tuple) else getattr(each, "size", 0)
        for each in arguments
    )


def _plain(answer: Any) -> Any:
    """Compiled code returns Python's own numbers."""
    if type(answer) is tuple:
        return tuple(map(_plain, answer))
    return answer.item() if isinstance(answer, np.generic) else answer
