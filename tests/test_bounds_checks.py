"""Under ``make bounds``, an index out of bounds fails its test wherever the error ends up."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
TESTS = """
import numpy as np
from lbbd_core._workers.threads import in_thread
from lbbd_core._kernels.addresses import addressable, call_at, table_at
from lbbd_core._kernels.jit import inner, kernel

ROW = np.zeros(4, np.int64)[:2]

@inner
def entry(row, at): return row[at]
@kernel
def through_inner(row, at): return entry(row, at)
def by_address(data, items, count, at, told): return table_at(data, 1, count)[0, at]
@kernel
def through_address(address, row, at): return call_at(address, row, row, len(row), at, row)

def test_within_bounds():
    through_inner(ROW, 1), through_address(addressable(by_address, False, 0).address, ROW, 1)
def test_inner():
    through_inner(ROW, 2)
def test_address():
    through_address(addressable(by_address, False, 0).address, ROW, 2)
def test_thread_whose_error_nobody_raises():
    in_thread(lambda: through_inner(ROW, 2)).exception()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="the plugin needs the C library of POSIX")
def test_an_index_out_of_bounds_fails_the_test_that_caused_it(tmp_path):
    (tmp_path / "test_indices.py").write_text(TESTS)
    path = os.pathsep.join([str(ROOT), *sys.path])
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "tests.bounds_checks", "-rA"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": path, "NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert re.findall(r"^(PASSED|FAILED) \S+::test_(\w+)", done.stdout, re.MULTILINE) == [
        ("PASSED", "within_bounds"),
        ("FAILED", "inner"),
        ("FAILED", "address"),
        ("FAILED", "thread_whose_error_nobody_raises"),
    ]
