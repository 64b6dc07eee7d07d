"""Functions that kernels call by address, and so without being compiled with them.

Such a function takes two pointers to integers, two integers and a pointer, and returns an integer.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core.ccallback import CFunc
from numba.core.registry import cpu_target

from lbbd_core._kernels.cache import KernelCache
from lbbd_core._kernels.jit import Ints
from lbbd_core._kernels.tiers import current_run

Function = Callable[[Any, Any, int, int, Any], int]

_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_POINTER, _WHOLE = ctypes.c_void_p, ctypes.c_int64
_PROTOTYPE = ctypes.CFUNCTYPE(_WHOLE, _POINTER, _POINTER, _WHOLE, _WHOLE, _POINTER)
_ENDLESS = _WHOLE * 2**31
"""A pointer has no length, and an array needs one."""


@cache
def addressable(function: Function, tiered: bool, on_error: int) -> _Entry:
    return _Entry(function, tiered, on_error)


class _Entry:
    """``address`` leads to a pointer to the function's code. Until a ``tiered`` function has been
    compiled, that code calls Python. It cannot raise, and returns ``on_error`` instead."""

    def __init__(self, function: Function, tiered: bool, on_error: int) -> None:
        self._function, self._on_error = function, on_error
        self._through_python = _PROTOTYPE(self._interpret)
        self._pointer = _POINTER(ctypes.cast(self._through_python, _POINTER).value)
        self.address = ctypes.addressof(self._pointer)
        self._request: Future[None] | None = None
        if numba.config.DISABLE_JIT:
            return
        self._compiled, run = _c_function(function), current_run()
        cached = self._compiled._cache
        if tiered and run and cached.awaits(self._compiled._sig, cpu_target.target_context):
            self._request = run.compile(_compile, function)
        else:
            self._take_up_compiled_code()

    def _take_up_compiled_code(self) -> None:
        self._request = None
        self._compiled.compile()
        self._pointer.value = self._compiled.address

    def _interpret(self, data: int, items: int, count: int, limit: int, told: int) -> int:
        try:
            if (request := self._request) is not None and request.done():
                self._take_up_compiled_code()
            with np.errstate(all="ignore"):
                return int(self._function(_array(data), _array(items), count, limit, _array(told)))
        except Exception:
            return self._on_error


def _array(pointer: int) -> Ints:
    return np.frombuffer(memoryview(_ENDLESS.from_address(pointer)), np.int64)


def _c_function(function: Function) -> Any:
    pointer = numba.types.CPointer(numba.int64)
    arguments = pointer, pointer, numba.int64, numba.int64, pointer
    compiled: Any = CFunc(function, (arguments, numba.int64), {}, _OPTIONS)
    compiled._cache = KernelCache(function, _OPTIONS)
    return compiled


def _compile(function: Function) -> None:
    _c_function(function).compile()


def call_at(address: int, data: Ints, items: Ints, count: int, limit: int, told: Ints) -> int:
    call = _PROTOTYPE(_POINTER.from_address(int(address)).value or 0)
    return int(call(data.ctypes.data, items.ctypes.data, count, limit, told.ctypes.data))


def table_at(pointer: Any, rows: int, columns: int) -> Any:
    """The table of integers that a pointer leads to. Numba's own needs reference counting."""
    return pointer[: rows * columns].reshape(rows, columns)


# What Numba compiles in the place of those two.


@numba.extending.type_callable(call_at)  # type: ignore[untyped-decorator]
def _type_call_at(_: Any) -> Any:
    def typed(address: Any, data: Any, items: Any, count: Any, limit: Any, told: Any) -> Any:
        return numba.int64(numba.int64, data, items, numba.int64, numba.int64, told)

    return typed


@numba.extending.lower_builtin(call_at, numba.types.VarArg(numba.types.Any))  # type: ignore[untyped-decorator]
def _lower_call_at(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    arguments = [
        value if kind == numba.int64 else context.make_array(kind)(context, builder, value).data
        for kind, value in zip(signature.args[1:], given[1:], strict=True)
    ]
    kind = ir.FunctionType(ir.IntType(64), [argument.type for argument in arguments])
    code = builder.load(builder.inttoptr(given[0], kind.as_pointer().as_pointer()))
    return builder.call(code, arguments)


@numba.extending.type_callable(table_at)  # type: ignore[untyped-decorator]
def _type_table_at(_: Any) -> Any:
    return lambda pointer, rows, columns: numba.int64[:, ::1](pointer, numba.intp, numba.intp)


@numba.extending.lower_builtin(table_at, numba.types.VarArg(numba.types.Any))  # type: ignore[untyped-decorator]
def _lower_table_at(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    table = context.make_array(signature.return_type)(context, builder)
    size = context.get_constant(numba.intp, 8)
    layout = {"shape": list(given[1:]), "strides": [builder.mul(given[2], size), size]}
    context.populate_array(table, data=given[0], itemsize=size, meminfo=None, **layout)
    return table._getvalue()
