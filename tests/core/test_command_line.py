"""The command line's contract: its outputs and its exit codes."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
from typer.testing import CliRunner

from lbbd_core._cli.app import build_app, main
from tests.core import toy
from tests.core.commands import LBBD, TOY, lbbd, saved, strict_json

DATA = toy.instance(3, items=4)
FIELDS = {"format", "status", "stop_reason", "objective", "bound", "gap", "seconds", "iterations"}
FIELDS |= {"cuts", "solution", "settings", "versions"}


@pytest.fixture
def call(monkeypatch, capfd, tmp_path):
    """The command in this process, which is much quicker: its exit code and two outputs."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "_exit", sys.exit)
    monkeypatch.setattr("lbbd_core._cli.app.psutil.Process.children", lambda *_, **__: [])
    saved(tmp_path, DATA)
    before = signal.getsignal(signal.SIGTERM)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["lbbd", *arguments, "--plugin", TOY])
        with pytest.raises(SystemExit) as leaving:
            main()
        return leaving.value.code, *capfd.readouterr()

    yield call
    signal.signal(signal.SIGTERM, before)


def test_json_is_the_only_output_whatever_a_plugin_prints(tmp_path):
    (tmp_path / "noisy.py").write_text(
        "import ctypes, lbbd_core\nprint('loading')\n@lbbd_core.hookimpl\n"
        "def lbbd_run_started(): print('python'); ctypes.CDLL(None).puts(b'native')"
    )
    flags = ["--plugin", TOY, "--plugin", "noisy.py", "--json", "--out", "out.json", "--seed", 4]
    done = lbbd("solve", "toy", saved(tmp_path, DATA), *flags, cwd=tmp_path)
    result = strict_json(done.stdout)
    assert done.returncode == 0 and result == strict_json((tmp_path / "out.json").read_text())
    assert result.keys() >= FIELDS and result["settings"]["seed"] == 4
    assert (result["format"], result["objective"], result["gap"]) == (1, toy.optimum(DATA), 0)
    assert {"lbbd", "pyomo", "highspy"} <= result["versions"].keys()
    assert "native" in done.stderr and "\x1b" not in done.stderr


@pytest.mark.parametrize(
    ("data", "flag", "code", "status"),
    [
        (DATA, "--workers=1", 0, "optimal"),
        ({**DATA, "room": [99, 99]}, "--set=iteration_limit=1", 0, "feasible"),
        (DATA, "--set=options.mishap=raise", 1, "unknown"),
        ({**DATA, "room": [1, 1], "charged": False}, "--preset=tree", 3, "infeasible"),
        (DATA, "--time-limit=0", 4, "unknown"),
    ],
)
def test_each_ending_has_its_exit_code(data, flag, code, status, call, tmp_path):
    saved(tmp_path, data)
    got, out, _ = call("solve", "toy", "instance.json", flag, "--json")
    result = strict_json(out)
    assert (got, result["status"]) == (code, status)
    assert (result["solution"] is None) == (result["objective"] is None) == (code != 0)
    got, out, _ = call("solve", "toy", "instance.json", flag)
    assert got == code and out.splitlines()[-2].startswith(status)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("solve tay instance.json", "did you mean 'toy'"),
        ("solve toy missing.json", "missing.json"),
        ("solve toy instance.json --set gap", "KEY=VALUE"),
        ("solve toy instance.json --set master.solvr=cbc", "did you mean 'solver'"),
        ("solve toy instance.json --set solver=cbc", "did you mean 'master.solver'"),
        ("solve toy instance.json --set pause=1", "did you mean 'options.pause'"),
        ("run highs.yaml --preset tree", "highs.yaml: line 1, master.solver: branch-and-check"),
        ("solve toy instance.json --time-limit -1", "time_limit"),
        ("solve toy instance.json --out no/out.json", "its folder does not exist"),
        ("solve toy instance.json --out .", "it is a folder"),
        ("solve toy instance.json --plot no/plot.png", "its folder does not exist"),
        ("solve toy instance.json --checkpoint no/saved.json", "its folder does not exist"),
        ("solve toy instance.json --out instance.json", "already uses that file"),
        ("solve toy instance.json --out a.json --checkpoint a.json", "already uses that file"),
        ("solve toy instance.json --start instance.json", "this is no result"),
        ("solve toy instance.json --set executor=dask --set scheduler=8786", "scheduler: "),
        ("run run.yaml --out run.yaml", "already uses that file"),
        ("run instance.json", "instance.json"),
        ("run nameless.yaml", "nameless.yaml: "),
        ("run missing.yaml", "missing.yaml"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_2_before_any_solving(
    arguments, complaint, call, tmp_path
):
    run = {"problem": "toy", "instance": "instance.json"}
    saved(tmp_path, run, "run.yaml")
    saved(tmp_path, {**run, "master": {"solver": "highs"}}, "highs.yaml")
    saved(tmp_path, {"instance": "instance.json"}, "nameless.yaml")
    code, out, err = call(*arguments.split(), "--json")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("error: ") and complaint in err


@pytest.mark.parametrize("command", ["verify", "compare", "report", "new", "cdcplp convert"])
def test_a_missing_argument_is_named(command):
    done = CliRunner().invoke(build_app(), command.split(), catch_exceptions=False)
    assert done.exit_code == 2 and "Missing argument" in done.output


def test_flags_override_a_run_file_whose_paths_are_its_own(call, tmp_path):
    (folder := tmp_path / "elsewhere").mkdir()
    saved(folder, DATA, "data.json")
    run = {
        "problem": "toy",
        "instance": "data.json",
        "plugins": ["idle.py"],
        "seed": 1,
        "gap": 0.01,
    }
    (folder / "idle.py").write_text("")
    saved(folder, run, "run.yaml")
    _, out, _ = call("run", "elsewhere/run.yaml", "--set=seed=2", "--preset=tree", "--json")
    used = strict_json(out)["settings"]
    assert (used["seed"], used["gap"], used["engine"]) == (2, 0.01, "branch-and-check")
    assert used["plugins"] == [os.path.join("elsewhere", "idle.py"), TOY]


@pytest.mark.parametrize(
    ("change", "code", "said"),
    [
        ({}, 0, "valid"),
        ({"objective": 1}, 1, "the stated objective is 1"),
        ({"bound": 999}, 1, "passes the objective"),
        ({"bound": 0}, 1, "the status is optimal, but"),
        ({"status": "infeasible"}, 1, "but there is a solution"),
        ({"solution": [0, 0, 0, 0]}, 1, "overstrained"),
        ({"solution": "abcd"}, 1, "malformed"),
        ({"solution": None}, 2, "holds no solution"),
        ({"format": 2}, 2, "needs a later lbbd"),
    ],
)
def test_verify_finds_each_false_claim(change, code, said, call, tmp_path):
    call("solve", "toy", "instance.json", "--out", "result.json")
    saved(tmp_path, {**json.loads((tmp_path / "result.json").read_text()), **change}, "result.json")
    got, out, err = call("verify", "toy", "instance.json", "result.json")
    assert got == code and said in out + err


def test_list_shows_what_can_be_named(call):
    code, out, err = call("list")
    assert (code, err) == (0, "")
    for name in ("toy: Items in boxes", "plain, tree", "cdcplp", "hooker", "deletion", "highs"):
        assert name in out


def test_help_imports_no_heavy_library():
    done = subprocess.run(
        [LBBD[0], "-X", "importtime", *LBBD[1:], "--help"], capture_output=True, text=True
    )
    imported = set(re.findall(r"\| +(\w+)", done.stderr))
    heavy = {"pyomo", "ortools", "numba", "highspy", "pyscipopt", "matplotlib", "openpyxl"}
    assert done.returncode == 0 and "solve" in done.stdout and "lbbd_cdcplp" in imported
    assert not imported & {*heavy, "networkx", "dask", "distributed"}


def test_a_pipe_is_not_flooded_with_incumbents(call):
    flags = ["--preset=tree", "--set=iteration_limit=8", "--workers=1", "--json"]
    _, out, err = call("solve", "split", "-", *flags)
    result = strict_json(out)
    assert sum(point["event"] == "incumbent" for point in result["trace"]) > 3
    assert len(err.splitlines()) <= 2 + result["seconds"]


def test_a_terminal_gets_a_live_line_and_its_cursor_back():
    ours, theirs = pty.openpty()
    command = [*LBBD, "solve", "split", "-", "--plugin", TOY, "--workers=1"]
    env = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=env) as process:
        os.close(theirs)
        screen, stopped = b"", False
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                screen += chunk
                if screen.count(b"incumbent") > 1 and not stopped:
                    process.send_signal(signal.SIGINT)
                    stopped = True
    os.close(ours)
    assert stopped and b"interrupted after" in screen
    assert screen.rindex(b"\x1b[?25h") > screen.rindex(b"\x1b[?25l")
