"""A pytest plugin that runs every kernel with Numba's bounds checks on: see ``make bounds``.

An ``IndexError`` alone would not be enough. A function that is called by its address cannot raise
one, and a thread that has lost a race may keep one to itself. So Numba is also told to print each
index that is out of bounds, and a test fails if such a line is among its output.
"""

import ctypes
import os
import re

import pytest

from tests.kernels import kernels_never_run

os.environ.update(NUMBA_BOUNDSCHECK="1", NUMBA_FULL_TRACEBACKS="1")

VIOLATION = re.compile(r"debug: IndexError: (.*)")


def pytest_addoption(parser):
    parser.addoption("--every-kernel", action="store_true", help="fail if a kernel is never run")


@pytest.hookimpl(wrapper=True, trylast=True)
def pytest_runtest_call():
    try:
        return (yield)
    finally:
        ctypes.CDLL(None).fflush(None)  # Numba prints through C's buffer


pytest_runtest_setup = pytest_runtest_teardown = pytest_runtest_call


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    output = "".join(text for title, text in report.sections if title.endswith(report.when))
    if report.passed and (violation := VIOLATION.search(output)):
        report.outcome, report.longrepr = "failed", f"in a kernel, {violation[1]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtestloop(session):
    result = yield
    if session.config.getoption("--every-kernel") and (missed := [*kernels_never_run()]):
        pytest.exit(f"no test ran these kernels: {', '.join(missed)}", returncode=1)
    return result
