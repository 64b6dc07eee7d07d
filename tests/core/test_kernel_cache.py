"""The cache of compiled kernels is never stale, heals when damaged, and cannot crash a later run.

Each test writes small modules to a folder, and runs them in processes that share one cache.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from textwrap import dedent

import pytest

ROOT = Path(__file__).parents[2]
IMPORTS = """
import enum, typing
import numba, numpy as np
from lbbd_core._kernels.addresses import addressable, call_at
from lbbd_core._kernels.jit import announcing, inner, kernel
"""


class Project:
    def __init__(self, folder):
        self.folder = folder
        self.cache = folder / "cache"

    def write(self, **modules):
        for name, text in modules.items():
            (self.folder / f"{name}.py").write_text(IMPORTS + dedent(text))

    def start(self, program, **environment):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        path = os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")])
        return subprocess.Popen(
            [sys.executable, "-B", "-c", "from kernels import *\n" + dedent(program)],
            cwd=self.folder,
            env=inherited | {"NUMBA_CACHE_DIR": str(self.cache), "PYTHONPATH": path} | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def run(self, program, **environment):
        """What the program prints. It must end well, and write nothing to standard error."""
        process = self.start(program, **environment)
        printed, errors = process.communicate()
        assert (process.returncode, errors) == (0, "")
        return printed.strip()

    def files(self):
        return sorted(path for path in self.cache.rglob("*") if path.is_file())


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def counting(expression):
    """A program that prints the expression's value, and whether anything was compiled for it."""
    return f"said = []\nwith announcing(said.append): print({expression}, bool(said))"


WAYS_TO_A_VALUE = """
import constants, helpers, stubs
from constants import K, TABLE, Level, NESTED

@kernel
def imported(): return K
@kernel
def of_a_module(): return constants.K
@kernel
def in_an_array(): return TABLE[1]
@kernel
def in_a_tuple(): return NESTED[0][1]
@kernel
def in_an_enum(): return Level.HIGH.value
@kernel
def in_a_callee(): return helpers.inner_function()
@kernel
def in_a_plain_callee(): return helpers.plain_function()
@kernel
def as_a_callees_default(): return helpers.with_default()
@kernel
def in_an_overload(): return stubs.stub()
@kernel
def as_a_default(k=K): return k
@kernel
def in_a_nested_function():
    def nested(): return constants.K
    return nested()
def enclosing(k):
    return kernel(lambda: k)
@kernel
def by_field(pair): return pair.wanted
def by_address(data, items, count, limit, told): return constants.K

def values():
    import overloads
    plain = [imported, of_a_module, in_an_array, in_a_tuple, in_an_enum, in_a_callee,
             in_a_plain_callee, as_a_callees_default, in_an_overload, as_a_default,
             in_a_nested_function, enclosing(K)]
    address = addressable(by_address, False, -1).address
    pair = constants.Pair(wanted=K, other=0)
    return {*(int(f()) for f in plain), by_field(pair), call_at(address, TABLE, TABLE, 0, 0, TABLE)}
"""


def constants(value, fields):
    return f"""
    K, TABLE, NESTED = {value}, np.array([0, {value}]), ((0, {value}), 1.5)
    class Level(enum.Enum):
        HIGH = {value}
    Pair = typing.NamedTuple("Pair", [(name, int) for name in {fields}])
    """


def test_a_kernel_follows_an_edit_of_whatever_it_reads_and_of_nothing_else(project):
    project.write(
        kernels=WAYS_TO_A_VALUE,
        constants=constants(2, ["wanted", "other"]),
        helpers="""
        from constants import K
        inner_function = inner(lambda: K)
        plain_function = numba.njit(lambda: K)
        with_default = numba.njit(lambda k=K: k)
        """,
        stubs="def stub(): ...",
        overloads="""
        import constants, stubs
        numba.extending.overload(stubs.stub)(lambda: lambda: constants.K)
        """,
    )
    assert project.run(counting("values()")) == "{2} True"
    project.write(constants=constants(2, ["wanted", "other"]) + "UNUSED = 1")
    assert project.run(counting("values()")) == "{2} False"
    project.write(constants=constants(7, ["other", "wanted"]))
    assert project.run(counting("values()")) == "{7} True"


def test_a_constant_that_changes_within_a_process_leaves_nothing_stale_behind(project):
    project.write(
        kernels="""
        K = 1
        shared = inner(lambda: K)
        @kernel
        def first(): return shared()
        @kernel
        def second(): return shared()
        """
    )
    project.run("import kernels; first(); kernels.K = 2; second()")
    assert project.run("import kernels; kernels.K = 2; print(second())") == "2"


def test_closures_that_different_processes_compiled_keep_their_own_code(project):
    project.write(
        kernels="""
        def times(k):
            return kernel(lambda a: a * k)
        """
    )
    project.run("times(2)(1)")
    project.run("times(3)(1)")
    assert project.run(counting("times(2)(1), times(3)(1)")) == "2 3 False"


def test_a_damaged_file_is_compiled_again_and_replaced(project):
    def flipped(data):
        return bytes(byte ^ (at % 97 == 0 and at > 500) for at, byte in enumerate(data))

    damages = [lambda data: b"", lambda data: data[: len(data) // 2], flipped]
    definitions = (f"@kernel\ndef plus_{k}(a): return a + {k}\n" for k in range(len(damages)))
    project.write(kernels="".join(definitions))
    program = counting("plus_0(1), plus_1(1), plus_2(1)")
    project.run(program)
    for file, damage in zip(project.files(), damages, strict=True):
        file.write_bytes(damage(file.read_bytes()))
    assert project.run(program) == "1 2 3 True"
    assert project.run(program) == "1 2 3 False"


def test_code_that_needs_numbas_runtime_loads_in_a_later_run(project):
    project.write(
        kernels="""
        @numba.njit
        def allocating(n): return np.ones(n).sum()
        @numba.njit
        def factorial(n): return 1 if n < 2 else n * factorial(n - 1)
        @kernel
        def total(n): return allocating(n)
        @kernel
        def product(n): return factorial(n)
        """
    )
    project.run("allocating(1), total(1), product(1)")
    assert project.run(counting("total(3)")) == "3.0 False"
    assert project.run(counting("product(4)")) == "24 False"


def test_a_kernel_on_plain_arrays_loads_without_setting_up_the_compiler(project):
    project.write(kernels="@kernel\ndef head(a): return np.exp(a[0])")
    program = "import sys; head(np.zeros(1)); print('numba.np.linalg' in sys.modules)"
    assert [project.run(program), project.run(program)] == ["True", "False"]


def test_processes_that_write_at_once_leave_a_cache_that_serves_them_all(project):
    project.write(kernels="@kernel\ndef twice(a): return a + a")
    writers = [project.start(f"twice({argument})") for argument in ("1", "1", "1.5", "1j")]
    assert [(writer.communicate()[1], writer.returncode) for writer in writers] == [("", 0)] * 4
    assert project.run(counting("twice(1), twice(1.5), twice(1j)")) == "2 3.0 2j False"
    assert len(project.files()) == 3


def test_runs_with_and_without_bounds_checks_share_no_code(project):
    project.write(kernels="@kernel\ndef second(a): return a[1]")
    program = """
    try: print(second(np.arange(2)[:1]))
    except IndexError: print("caught")
    """
    assert project.run(program) == "1"
    assert project.run(program, NUMBA_BOUNDSCHECK="1") == "caught"
    assert project.run(counting("second(np.arange(2)[:1])")) == "1 False"


def test_edits_and_kernels_long_unused_leave_no_files_behind(project):
    project.write(kernels="@kernel\ndef kept(): return 1\n@kernel\ndef dropped(): return 1")
    project.run("kept(), dropped()")
    dropped, kept = project.files()
    a_year_ago = time.time() - 365 * 24 * 3600
    os.utime(dropped, (a_year_ago, a_year_ago))
    project.write(kernels="\n\n@kernel\ndef kept(): return 2")
    assert project.run("print(kept())") == "2"
    assert project.files() == [kept]


FULL_DISK = """
import pathlib
def full(*_): raise OSError(28, "No space left on device")
pathlib.Path.write_bytes = full
"""
NO_FOLDER = """
import tempfile
def refused(*_, **__): raise PermissionError(13, "Permission denied")
tempfile.TemporaryFile = refused
"""


@pytest.mark.parametrize("trouble", [FULL_DISK, NO_FOLDER], ids=["full disk", "no folder"])
def test_the_first_run_says_once_that_the_cache_cannot_be_written(project, trouble):
    project.write(kernels="@kernel\ndef one(): return 1\n@kernel\ndef two(): return 2")
    runs = """
    import lbbd_core as lbbd
    from tests.core import toy

    class Compiling(toy.Toy):
        def first_solution(self, budget):
            assert one() + two() == 3

    for _ in range(2):
        warnings = lbbd.solve(Compiling, toy.instance(0, items=2)).warnings
        print(sum("NUMBA_CACHE_DIR" in warning for warning in warnings))
    """
    assert project.run(trouble + dedent(runs)).split() == ["1", "0"]
    assert project.files() == []
