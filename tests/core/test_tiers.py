"""A run on an empty cache starts at once, on interpreted kernels, and gives the same answers."""

import json
import os
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import psutil
import pytest

import lbbd_core as lbbd
from lbbd_cdcplp.generate import generate, on_a_map
from lbbd_core._kernels.tiers import NOTICE
from lbbd_core._run.compiling import compilations
from lbbd_core._run.registry import Registry
from tests.both_tiers import comparing
from tests.core.test_kernel_cache import Project

ROOT = Path(__file__).parents[2]
DEPOTS = ROOT / "plugins/cdcplp/samples/depots.yaml"
EXAMPLES = ROOT / "plugins/examples/samples"
MAIN = "from lbbd_core._cli.app import main; main()"

# The other process never gets to any request, as if compiling took for ever.
NEVER_COMPILED = """
from concurrent.futures import Future
from lbbd_core._workers.compiler import COMPILER
COMPILER.submit = lambda *_: Future()
"""


def cold(tmp_path, program, *arguments):
    environment = {k: v for k, v in os.environ.items() if k != "LBBD_WAIT_FOR_KERNELS"}
    environment["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")
    command = [sys.executable, "-c", dedent(program), *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, cwd=ROOT)


def course(result):
    return [(point["event"], point["objective"]) for point in result["trace"]], result["solution"]


def test_a_cold_command_says_so_and_leaves_no_process(tmp_path):
    ended = cold(tmp_path, MAIN, "solve", "cdcplp", DEPOTS, "--json")
    assert (ended.returncode, json.loads(ended.stdout)["objective"]) == (0, 1361)
    assert ended.stderr.count(NOTICE) == 1
    environments = (each.info["environ"] or {} for each in psutil.process_iter(["environ"]))
    assert all(own.get("NUMBA_CACHE_DIR") != str(tmp_path / "cache") for own in environments)


def test_one_seed_and_one_worker_give_one_run_however_much_is_compiled(tmp_path):
    sample = DEPOTS.with_name("small.yaml")
    flags = "solve", "cdcplp", sample, "--json", "--workers=1", "--seed=3"
    interpreted = json.loads(cold(tmp_path, NEVER_COMPILED + MAIN, *flags).stdout)
    compiled = json.loads(lbbd.solve("cdcplp", sample, workers=1, seed=3).to_json())
    assert interpreted["status"] == "optimal"
    assert [*(tmp_path / "cache").rglob("*.nbc")] == []
    assert course(interpreted)[1] == course(compiled)[1]
    assert dict.fromkeys(course(interpreted)[0]) == dict.fromkeys(course(compiled)[0])
    assert interpreted["statistics"]["candidates"] == compiled["statistics"]["candidates"]


@pytest.mark.parametrize(
    ("problem", "sample"),
    [
        ("cutting", "cutting-order.yaml"),
        ("facilities", "facilities.txt"),
        ("routing", "routing.yaml"),
        ("scheduling", "scheduling.dzn"),
    ],
)
def test_auto_proves_an_optimum_without_any_compiled_kernel(problem, sample, tmp_path):
    flags = "solve", problem, EXAMPLES / sample, "--json", "--set=master.solver=auto"
    result = json.loads(cold(tmp_path, NEVER_COMPILED + MAIN, *flags).stdout)
    expected = lbbd.solve(problem, EXAMPLES / sample).objective
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(expected))


@pytest.mark.parametrize("preset", ["fast", "tight"])
def test_the_time_limit_ends_a_wait_for_a_kernel(preset, tmp_path):
    waits = "import lbbd_core._kernels.dispatchers as d; d.LARGEST_ARGUMENTS = -1\n"
    flags = "solve", "cdcplp", DEPOTS.with_name("medium.yaml"), "--json", f"--preset={preset}"
    ended = cold(tmp_path, NEVER_COMPILED + waits + MAIN, *flags, "--time-limit=1")
    assert json.loads(ended.stdout)["stop_reason"] in ("time_limit", "converged")
    assert "Traceback" not in ended.stderr


TIERED = """
from concurrent.futures import wait
from lbbd_core._kernels import tiers
from lbbd_core._workers.compiler import COMPILER
from lbbd_core.subproblems import CompiledTest

@inner
def twice(n): return 2 * n
@kernel(tiered=True)
def total(row):
    found = 0
    for n in row: found += twice(n)
    return found, found > 0
def first(data, items, count, limit, told): return twice(data[0])

def both():
    return total(np.arange(4)), CompiledTest(first, [1], {}, tiered=True).verdict([])
"""

WHILE_COMPILING = """
import threading
held, said = threading.Event(), []
serve = COMPILER._serve
COMPILER._serve = lambda process: (held.wait(), serve(process))
with tiers.TieredRun(COMPILER.submit, said.append, repeats=True).running():
    print(both(), bool(total.signatures), len(said))
    held.set()
    wait(tiers._requests)
    with announcing(said.append): print(both(), bool(total.signatures), len(said))
"""


def test_a_run_takes_up_what_the_other_process_has_compiled_and_so_does_the_next(tmp_path):
    project, answers = Project(tmp_path), "((12, True), 2)"
    project.write(kernels=TIERED)
    assert project.run(WHILE_COMPILING).splitlines() == [f"{answers} False 1", f"{answers} True 1"]
    assert project.run(WHILE_COMPILING).splitlines() == [f"{answers} True 0"] * 2


def test_without_the_other_process_a_kernel_is_compiled_by_its_caller(tmp_path):
    project = Project(tmp_path)
    project.write(kernels=TIERED)
    printed = project.run(WHILE_COMPILING.replace("held.set()", "COMPILER.close(), held.set()"))
    assert printed.splitlines()[1] == "((12, True), 2) True 2"


def test_compiling_everything_leaves_no_kernel_out():
    program = "from tests.kernels import *; import atexit; "
    program += f"atexit.register(lambda: print([*kernels_never_run()]))\n{MAIN}"
    command = [sys.executable, "-c", program, "compile"]
    ended = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert (ended.returncode, ended.stdout.splitlines()[-1]) == (0, "[]")


def test_interpreted_kernels_do_exactly_what_compiled_ones_do():
    patterns = {"engine": "branch-and-check", "master": {"solver": "patterns"}}
    search = {"search": {"repair": True}, "engine": "branch-and-check"}
    with comparing(calls=5) as comparison:
        for _, call in compilations(Registry()):
            call()
        lbbd.solve("cdcplp", generate(14, 6, seed=1), workers=1)
        lbbd.solve("cdcplp", on_a_map(150, 12, seed=1), workers=1, iteration_limit=1, gap=0.5)
        for problem, sample in (("cutting", "cutting-order.yaml"), ("routing", "routing.yaml")):
            lbbd.solve(problem, EXAMPLES / sample, workers=1, **patterns)
            lbbd.solve(problem, EXAMPLES / sample, workers=1, **search)
        lbbd.solve("scheduling", EXAMPLES / "scheduling.dzn", workers=1, **patterns)
        lbbd.solve("facilities", EXAMPLES / "facilities.txt", workers=1)
    assert comparison.differences == []
    assert len(comparison.compared) > 30
