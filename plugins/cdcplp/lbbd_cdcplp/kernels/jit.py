"""How kernels are compiled and cached."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])


# No kernel allocates, so Numba's reference counting is switched off. On tuples of arrays it
# costs more than the arithmetic does, in compiling and in running.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """A function that Python calls. It is cached on disk, with all that it calls."""
    # Numba notices a change only in a kernel's own file, so the cache's name covers the others.
    function.__qualname__ += f"_{_digest(function.__module__)}"
    try:
        return cast(F, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # there is no folder to cache in
        return cast(F, numba.njit(nogil=True, **_OPTIONS)(function))


def _digest(module: str) -> str:
    """Of the files that define a kernel module's functions and types, imported ones included."""
    owners = {getattr(value, "__module__", "") for value in vars(sys.modules[module]).values()}
    files = sorted(f"{o.rpartition('.')[2]}.py" for o in owners if str(o).startswith(__package__))
    sources = (Path(__file__).with_name(name).read_bytes() for name in files)
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]


def inner(function: F) -> F:
    """A function that only kernels call. Without a Python wrapper it compiles much faster."""
    compiled = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
    # Numba would compile it again for each constant that it is called with.
    typed = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: typed([*map(numba.types.unliteral, args)], kws)
    return cast(F, compiled)


@inner
def sort_falling(order: Ints, count: int, key: Floats) -> None:
    """Sort the first ``count`` entries of ``order`` by falling ``key``. Lists here are short."""
    for a in range(1, count):
        item, b = order[a], a
        while b > 0 and key[order[b - 1]] < key[item]:
            order[b] = order[b - 1]
            b -= 1
        order[b] = item
