"""Makes calls of the tiered kernels twice, compiled and interpreted, and compares all that they do.

A cold run rests its proofs on interpreted kernels, and must repeat a warm one. But NumPy's scalars
overflow, divide and add Booleans in other ways than compiled code does.
"""

import ctypes
import gc
import time
from collections import Counter
from contextlib import contextmanager

import numpy as np
from numba.core.registry import CPUDispatcher

from lbbd_core._kernels.addresses import _POINTER, _Entry
from lbbd_core._kernels.dispatchers import Tiered

LONGEST_COMPILED_CALL = 0.005


class Comparison:
    def __init__(self, calls):
        """Each kernel is compared in its first `calls` calls, and then ever more seldom."""
        self.calls, self.seen, self.compared, self.differences = calls, Counter(), Counter(), []
        self.entries = []

    def call(self, kernel, arguments):
        name = f"{kernel.py_func.__module__}.{kernel.py_func.__name__}"
        count = self.seen[name] = self.seen[name] + 1
        if count > self.calls and count & (count - 1):
            return CPUDispatcher.__call__(kernel, *arguments)
        flags = [each for each in writable_arrays(arguments) if is_stop_flag(each)]
        arrays = [each for each in writable_arrays(arguments) if not is_stop_flag(each)]
        before = [array.copy() for array in arrays]
        started = time.thread_time()
        answer = CPUDispatcher.__call__(kernel, *arguments)
        if time.thread_time() - started > LONGEST_COMPILED_CALL and self.compared[name]:
            return answer
        after = [array.copy() for array in arrays]
        fill(arrays, before)
        try:
            with self.interpreting_by_address():
                interpreted = kernel._interpret(*arguments)
            if kernel.rounds_alike and not any(flags):  # another thread may raise one at any time
                assert repr(interpreted) == repr(answer)
                assert [k for k, own in enumerate(arrays) if not same(own, after[k])] == []
        except Exception as error:
            self.differences.append((name, error))
        self.compared[name] += 1
        fill(arrays, after)
        return answer

    @contextmanager
    def interpreting_by_address(self):
        from lbbd_core._kernels.addresses import addressable

        if len(self.entries) < addressable.cache_info().currsize:
            self.entries = [each for each in gc.get_objects() if type(each) is _Entry]
        entries = [(entry, entry._pointer.value) for entry in self.entries]
        for entry, _ in entries:
            entry._pointer.value = ctypes.cast(entry._through_python, _POINTER).value
        try:
            yield
        finally:
            for entry, code in entries:
                entry._pointer.value = code


@contextmanager
def comparing(calls):
    comparison = Comparison(calls)
    Tiered.__call__ = lambda kernel, *arguments: comparison.call(kernel, arguments)
    try:
        yield comparison
    finally:
        del Tiered.__call__


def writable_arrays(arguments):
    for each in arguments:
        if isinstance(each, tuple):
            yield from writable_arrays(each)
        elif isinstance(each, np.ndarray) and each.flags.writeable:
            yield each


def is_stop_flag(array):
    return array.shape == (1,) and array.dtype == bool and array.base is None


def fill(arrays, contents):
    for array, content in zip(arrays, contents, strict=True):
        array[...] = content


def same(a, b):
    if a.dtype.names:
        return all(same(a[name], b[name]) for name in a.dtype.names)
    return np.array_equal(a, b, equal_nan=a.dtype.kind == "f")
