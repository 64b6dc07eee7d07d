"""Real Dask schedulers and workers, each a process of its own on 127.0.0.1."""

import json
import os
import signal
import socket
from pathlib import Path

import psutil
import pytest

from lbbd_core._workers.dask_cluster import LocalCluster
from lbbd_core.study import compare
from tests.core.commands import PATIENCE, started, wait_until
from tests.core.study.desk import gone

pytest.importorskip("distributed")

LOOPBACK_ONLY = """
import socket, sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto"):
        sock, address = arguments
        if sock.family in (socket.AF_INET, socket.AF_INET6) and address[0] != "127.0.0.1":
            with open({log!r}, "a") as log:
                print(event, address, file=log)
            raise PermissionError("only 127.0.0.1")

sys.addaudithook(refuse)
"""

NO_SHARED_DISK = """
import sys

if "lbbd_core._workers.serve" in sys.orig_argv[2]:
    assert not __file__.startswith({desk!r})
    read = Least.read
    Least.read = lambda path, options: [] if path.is_relative_to({desk!r}) else read(path, options)
"""
"""Ends a plugin, so that a run fails if it uses the study's own files and not their copies."""


@pytest.fixture(autouse=True)
def loopback_only(tmp_path, monkeypatch):
    """Every process that a test starts is stopped, and noted, before it uses another address."""
    folder, log = tmp_path / "site", tmp_path / "elsewhere"
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(LOOPBACK_ONLY.format(log=str(log)))
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    yield
    assert not log.exists(), log.read_text()


@pytest.fixture
def cluster(loopback_only):
    cluster = LocalCluster()
    try:
        cluster.address = cluster.start(2)
        yield cluster
    finally:
        cluster.close()


def listening(processes):
    sockets = [each for process in processes for each in process.net_connections()]
    return [each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN]


def solving(desk, *settings):
    command = ["solve", "least", desk.path / "data/a.txt", "--plugin", desk.path / "picks.py"]
    settings = "executor=dask", "workers=2", f"options.log={desk.path}/log", *settings
    return started(*command, "--json", *(f"--set={each}" for each in settings))


def held_study(desk):
    """Every task waits at a gate, so that the test knows what is running when it strikes."""
    desk.write("gate", "")
    desk.write("data/folder.txt/x", "9 6")
    options = f"{{gate: {desk.path}/gate, log: {desk.path}/log}}"
    desk.study(f"seeds: [0, 1]\ntime_limit: 900\nstrategies: {{one: {{options: {options}}}}}")


def test_the_files_beside_an_instance_travel_with_it(cluster, tmp_path):
    core = Path(__file__).parents[3] / "plugins" / "mip" / "samples" / "bakery.cor"
    study = {
        "problem": "mip",
        "instances": [str(core)],
        "strategies": {"one": {}},
        "time_limit": 600,
    }
    (run,) = compare(study, tmp_path / "out", cluster=cluster.address).runs
    assert run["status"] == "optimal"


def test_a_worker_killed_mid_study_loses_no_run_and_doubles_none(desk, cluster):
    held_study(desk)
    with open(desk.path / "picks.py", "a") as plugin:
        plugin.write(NO_SHARED_DISK.format(desk=str(desk.path)))
    with desk.start("--cluster", cluster.address) as command:
        try:
            wait_until(lambda: len(desk.logged()) == 2)
            assert {parent for _, parent in desk.logged()} == {w.pid for w in cluster.workers}
            cluster.workers[0].kill()
        finally:
            (desk.path / "gate").unlink()
        _, progress = command.communicate(timeout=PATIENCE)
    assert command.returncode == 0, progress
    optima = {"a.txt": "8", "b.txt": "4", "folder.txt": "6"}
    rows = [(row["instance"], row["seed"], row["status"], row["objective"]) for row in desk.rows()]
    assert rows == [(name, seed, "optimal", optima[name]) for name in optima for seed in "01"]
    assert len(desk.saved()) == progress.count("  optimal  ") == 6
    wait_until(lambda: all(gone(pid) for pid, _ in desk.logged()))

    # The surviving worker then takes one run's subproblems.
    (desk.path / "log").unlink()
    with solving(desk, f"scheduler={cluster.address}") as command:
        result = json.loads(command.communicate(timeout=PATIENCE)[0])
    assert (result["status"], result["objective"]) == ("optimal", 8)
    assert {pid for pid, _ in desk.logged()} == {cluster.workers[1].pid}


@pytest.mark.slow
def test_a_local_cluster_has_one_port_a_node_and_ends_with_ctrl_c(desk):
    held_study(desk)
    with desk.start("--cluster", "local", "--jobs", "2") as command:
        try:
            wait_until(lambda: len(desk.logged()) == 2)
            family = psutil.Process(command.pid).children(recursive=True)
            assert listening([psutil.Process(command.pid), *family]) == ["127.0.0.1"] * 3
        finally:
            os.killpg(command.pid, signal.SIGINT)
        _, errors = command.communicate(timeout=PATIENCE)
    assert command.returncode == 130 and "Traceback" not in errors
    assert not desk.saved()
    wait_until(lambda: all(gone(process.pid) for process in family))


@pytest.mark.slow
def test_a_lost_scheduler_ends_the_study_with_a_message(desk, cluster):
    held_study(desk)
    with desk.start("--cluster", cluster.address) as command:
        try:
            wait_until(desk.logged)
        finally:
            cluster.close()
        _, errors = command.communicate(timeout=PATIENCE)
    assert command.returncode == 1 and "finished runs are saved" in errors
    assert not desk.saved()


@pytest.mark.slow
def test_an_address_where_no_scheduler_listens_is_bad_input(desk):
    desk.study("strategies: {one: {}}")
    with socket.socket() as own:  # bound but not listening, so the port is nobody else's
        own.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        with (
            desk.start("--cluster", address) as study,
            solving(desk, f"scheduler={address}") as run,
        ):
            for command in (study, run):
                _, errors = command.communicate(timeout=PATIENCE)
                assert "no Dask scheduler answers" in errors and "Traceback" not in errors
    assert study.returncode == run.returncode == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mishap", "objective", "message"),
    [("null", 8, ""), ("raise", None, "no luck"), ("die", None, "worker process died")],
)
def test_subproblems_on_a_local_cluster_leave_no_process(desk, mishap, objective, message):
    with solving(desk, f"options.mishap={mishap}") as command:
        result = json.loads(command.communicate(timeout=PATIENCE)[0])
    assert result["objective"] == objective and message in (result["message"] or "")
    assert desk.logged() and all(gone(pid) for pid, _ in desk.logged())
