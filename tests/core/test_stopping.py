"""Signals and the time limit, in real processes."""

import os
import signal
import time

import pytest

import lbbd_core as lbbd
from tests.core import toy
from tests.core.commands import TOY, assignments, saved, started, strict_json, wait_until
from tests.core.test_engines import BACK_ENDS, needs_cbc

slow = pytest.mark.slow
PATIENCE = 4
"""Twice the promise, for a loaded machine."""

STARTED = """
import pathlib, lbbd_core

@lbbd_core.hookimpl
def lbbd_tick(run):
    if run.seconds > 1:
        pathlib.Path(__file__).with_name("busy").touch()
"""


def stop(process, how):
    """Ctrl-C goes to the whole process group, and SIGTERM usually to the one process."""
    process.family()
    sent = time.monotonic()
    if how == "ctrl-c":
        os.killpg(process.pid, signal.SIGINT)
    else:
        process.terminate()
    out, err = process.communicate(timeout=60)
    assert time.monotonic() - sent < PATIENCE
    assert process.returncode == 130
    assert all(" s  bound " in line or line.startswith("note") for line in err.splitlines()), err
    wait_until(lambda: not process.family(), PATIENCE)
    result = strict_json(out)
    assert result["stop_reason"] == "interrupted"
    return result


def busy_flags(tmp_path):
    (tmp_path / "started.py").write_text(STARTED)
    return ["--plugin", TOY, "--plugin", tmp_path / "started.py", "--json"]


@pytest.mark.parametrize(
    ("setting", "how"),
    [
        ("master.solver=highs", "ctrl-c"),
        ("engine=branch-and-check", "sigterm"),
        pytest.param("master.solver=cbc", "ctrl-c", marks=needs_cbc),
        pytest.param("master.solver=cpsat", "ctrl-c", marks=slow),
        pytest.param("master.solver=scip", "ctrl-c", marks=slow),
        pytest.param("master.solver=highs", "sigterm", marks=slow),
        pytest.param("master.solver=cbc", "sigterm", marks=[slow, needs_cbc]),
        pytest.param("master.solver=appsi_highs", "ctrl-c", marks=slow),
    ],
)
def test_a_signal_ends_a_master_solve_with_the_best_so_far(setting, how, tmp_path):
    flags = [*busy_flags(tmp_path), "--set", setting, "--workers=1", "--out", tmp_path / "out.json"]
    with started("solve", "split", "-", *flags) as process:
        wait_until((tmp_path / "busy").exists)
        result = stop(process, how)
    assert result == strict_json((tmp_path / "out.json").read_text())
    assert result["bound"] is None or result["bound"] <= toy.Split.OPTIMUM
    # These two hand over nothing until they end, which a loaded machine may not let them do.
    if result["solution"] is not None or not ("appsi" in setting or "cbc" in setting):
        assert lbbd.verify(toy.Split, "-", tmp_path / "out.json") == result["objective"]


@pytest.mark.parametrize(
    ("executor", "mishap", "how"),
    [
        ("serial", "hang", "sigterm"),
        ("processes", "freeze", "ctrl-c"),
        pytest.param("threads", "toil", "ctrl-c", marks=slow),
        pytest.param("threads", "hang", "ctrl-c", marks=slow),
        pytest.param("processes", "toil", "sigterm", marks=slow),
    ],
)
def test_a_signal_ends_a_subproblem_with_the_best_so_far(executor, mishap, how, tmp_path):
    data, log = toy.instance(3, room=99), tmp_path / "log"
    flags = assignments(
        executor=executor, options__mishap=mishap, options__after=4, options__log=log
    )
    with started(
        "solve", "toy", saved(tmp_path, data), "--plugin", TOY, "--json", *flags
    ) as process:
        wait_until(lambda: log.exists() and "unlucky" in log.read_text())
        result = stop(process, how)
    assert result["bound"] <= toy.optimum(data) <= result["objective"]


@slow
def test_ctrl_c_while_workers_start_shows_no_traceback(tmp_path):
    instance = saved(tmp_path, toy.instance(3))
    flags = ["--plugin", TOY, "--json", *assignments(executor="processes", options__mishap="hang")]
    with started("solve", "toy", instance, *flags) as process:
        wait_until(lambda: len(process.family()) > 3)
        assert stop(process, "ctrl-c")["status"] == "unknown"


@slow
@pytest.mark.parametrize("how", ["ctrl-c", "sigterm"])
def test_a_signal_ends_the_pricing_of_site_patterns(how, tmp_path):
    instance, out = tmp_path / "large.yaml", tmp_path / "out.json"
    with started("cdcplp", "generate", "--clients=150", "--sites=40", "--out", instance) as process:
        assert process.wait() == 0
    flags = [*busy_flags(tmp_path), "--preset=fast", "--out", out]
    with started("solve", "cdcplp", instance, *flags) as process:
        wait_until((tmp_path / "busy").exists, 240)
        result = stop(process, how)
    assert lbbd.verify("cdcplp", instance, out) == result["objective"]


@pytest.mark.parametrize(
    "settings",
    [
        pytest.param({"master__solver": "cbc"}, marks=needs_cbc),
        {"executor": "processes", "options__mishap": "freeze"},
    ],
    ids=["cbc", "worker"],
)
def test_nothing_outlives_a_run_that_is_killed(settings, tmp_path):
    on_cbc, log = "master__solver" in settings, tmp_path / "log"
    what = ["split", "-"] if on_cbc else ["toy", saved(tmp_path, toy.instance(3))]
    flags = ["--plugin", TOY, *assignments(options__log=log, **settings)]
    with started("solve", *what, *flags, TMPDIR=str(tmp_path)) as process:
        if on_cbc:
            wait_until(
                lambda: any(path.stat().st_size for path in tmp_path.glob("lbbd-*/master.lp"))
            )
            time.sleep(0.5)
        else:
            wait_until(lambda: log.exists() and log.read_text())
        assert len(process.family()) > 1
        process.kill()
        wait_until(lambda: not process.family(), 10)


@pytest.mark.parametrize("back_end", BACK_ENDS)
def test_the_time_limit_holds_inside_a_master_solve(back_end):
    instance = toy.Split.read(None, None)
    result = lbbd.solve(toy.Split, instance, time_limit=0.8, workers=1, **back_end)
    assert result.stop_reason == "time_limit" and 0.7 < result.seconds < 0.8 * 1.05 + 1.5
    assert result.bound is None or result.bound <= toy.Split.OPTIMUM


@slow
@needs_cbc
def test_cbc_hands_over_its_solution_and_bound_at_the_time_limit():
    result = lbbd.solve(toy.Split, "-", time_limit=8, master={"solver": "cbc"})
    assert (result.status, result.stop_reason, result.bound) == ("feasible", "time_limit", 7)


def test_a_listener_can_stop_a_run_and_signal_handlers_are_put_back():
    class Content:
        @lbbd.hookimpl
        def lbbd_incumbent_improved(self, run):
            run.stop()

    before = signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)
    result = lbbd.solve(toy.Split, "-", listeners=[Content()], workers=1)
    assert (result.status, result.stop_reason) == ("feasible", "requested")
    assert (signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)) == before
