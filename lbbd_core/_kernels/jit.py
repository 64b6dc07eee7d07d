"""Hot loops compiled by Numba, cached on disk, and run without the interpreter's lock.

A kernel takes and fills plain arrays, and allocates nothing. Keep to scalar loops: slice
assignments and NumPy's sorts each cost seconds to compile.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeAlias, TypeVar, cast, overload

import numba
import numpy as np
from numba.core import event
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from lbbd_core._kernels.cache import KernelCache
from lbbd_core._kernels.dispatchers import Inner, Tiered
from lbbd_core._kernels.notice import hearing_of_unsaved

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])

# No kernel allocates, so Numba's reference counting is switched off. On tuples of arrays it
# costs more than the arithmetic does, in compiling and in running.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(*, tiered: bool) -> Callable[[F], F]: ...
def kernel(function: Any = None, *, tiered: bool = False) -> Any:
    """A function that Python calls. It is cached on disk, with all that it calls.

    A run interprets a ``tiered`` one until another process has compiled it. It must be defined at
    the top of a module, and give the same results in plain Python.
    """
    if function is None:
        return partial(kernel, tiered=tiered)
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    return _cached(compiled, Tiered if tiered else type(compiled))


def inner(function: F) -> F:
    """A function that only kernels call. Without a Python wrapper it compiles much faster."""
    compiled = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
    if typed := getattr(compiled, "get_call_template", None):  # not under NUMBA_DISABLE_JIT
        # Numba would compile it again for each constant that it is called with.
        plain = numba.types.unliteral
        compiled.get_call_template = lambda args, kws: typed([*map(plain, args)], kws)
    # A kernel's own file has this code too. It is cached for a compilation that is cut short.
    return cast(F, _cached(compiled, Inner))


def _cached(compiled: Any, kind: type) -> Any:
    if numba.extending.is_jitted(compiled):  # not under NUMBA_DISABLE_JIT
        compiled.__class__ = kind
        compiled._cache = KernelCache(compiled.py_func, compiled.targetoptions)
    return compiled


def lowest_bit(word: int) -> int:
    """The position of the lowest bit that is set."""
    return int(word & -word).bit_length() - 1


@numba.extending.overload(lowest_bit, jit_options={"_nrt": False})  # type: ignore[untyped-decorator]
def _compiled_lowest_bit(word: Any) -> Any:
    def compiled(word: Any) -> Any:
        return trailing_zeros(word)

    return compiled


@contextmanager
def announcing(notify: Callable[[str], None]) -> Iterator[None]:
    """Tell ``notify``, once, if a kernel has to be compiled inside this block, and once
    more if it cannot be saved for later runs."""
    with event.install_listener("numba:compile", _Announcer(notify)), hearing_of_unsaved(notify):
        yield


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, notify: Callable[[str], None]) -> None:
        self._unsaid = ["compiling the kernels, once; this can take a minute"]
        self._notify = notify

    def on_start(self, compilation: object) -> None:
        if self._unsaid:
            self._notify(self._unsaid.pop())

    def on_end(self, compilation: object) -> None:
        pass


@inner
def sort_falling(order: Ints, count: int, key: Floats) -> None:
    """Sort the first ``count`` entries of ``order`` by falling ``key``. For short lists."""
    for a in range(1, count):
        item, b = order[a], a
        while b > 0 and key[order[b - 1]] < key[item]:
            order[b] = order[b - 1]
            b -= 1
        order[b] = item


def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


dot = _cached(numba.njit(no_cpython_wrapper=True, fastmath={"reassoc"}, **_OPTIONS)(_dot), Inner)
"""Summed in whatever order is quickest, so its rounding differs when it is interpreted."""


@inner
def random_bits(seed: Ints) -> int:
    """43 random bits. ``seed[0]`` is the generator's state."""
    seed[0] = seed[0] * 6364136223846793005 + 1442695040888963407
    return int((seed[0] >> 20) & (2**43 - 1))


@inner
def random(seed: Ints) -> float:
    """Strictly between 0 and 1."""
    return (random_bits(seed) + 0.5) / 2**43
