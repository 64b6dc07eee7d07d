"""The bundled studies, the BendersLib peer, and the script that makes the paper's tables."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from lbbd_core import run, solve
from lbbd_core.study import compare
from tests.cdcplp.oracle import assert_right, small_instance

ROOT = Path(__file__).parents[2]
BENCHMARKS, SAMPLES = ROOT / "benchmarks", ROOT / "plugins/cdcplp/samples"


def test_the_sample_run_file_agrees_with_the_whole_model():
    result = run(SAMPLES / "run.yaml", workers=1)
    whole = solve("cdcplp", SAMPLES / "depots.yaml", preset="ip", workers=1)
    assert (result.status, result.objective) == ("optimal", whole.objective)


@pytest.mark.slow
def test_the_bundled_study_runs_without_a_contradiction(tmp_path):
    limits = {"iteration_limit": 5, "time_limit": 600}
    found = compare(SAMPLES / "cuts-study.yaml", tmp_path, seeds=[0], **limits)
    assert not found.contradictions
    assert all(standing.cuts and not standing.failed for standing in found.ranking)


@pytest.mark.parametrize("solver", ["scip", "highs"])
@pytest.mark.parametrize("kind", ["awkward", "fleet", "crowded"])
def test_the_benderslib_peer_gets_the_enumerated_answer(kind, solver):
    pytest.importorskip("benderslib")
    peer = {"plugins": [BENCHMARKS / "benderslib_peer.py"], "preset": "benderslib"}
    for seed in range(3):
        instance = small_instance(kind, seed)
        assert_right(instance, solve("cdcplp", instance, master={"solver": solver}, **peer))


def test_the_papers_tables_follow_its_definitions(tmp_path):
    """The ratios are 8/2 and 60/10, whose mean is 5: the unfinished run counts as its limit."""
    one, two = "p07-l50-c80-correlated", "p09-l50-c80-correlated"
    runs = [
        (one, "ip-highs", "converged", 100, 8),
        (one, "paper", "converged", 100, 2),
        (two, "ip-highs", "time_limit", 250, 61),
        (two, "paper", "converged", 200, 10),
        (one, "first-iteration", "iteration_limit", 102, 1),
        (one, "tabu", "master_stopped", 110, 2),
        (two, "first-iteration", "iteration_limit", 200, 3),
        (two, "tabu", "master_stopped", 200, 1),
    ]
    same = {"seed": 0, "contradicted": "false", "iterations": 3}
    with open(tmp_path / "runs.csv", "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["instance", "strategy", "stop_reason", "objective", "seconds", *same])
        writer.writerows([f"{name}.dzn", *rest, *same.values()] for name, *rest in runs)
    limits = {strategy: {"time_limit": 60} for _, strategy, *_ in runs}
    (tmp_path / "manifest.json").write_text(json.dumps({"strategies": limits}))
    (tmp_path / "optima.csv").write_text(f"instance,optimum\n{one},100\n{two},200\n")

    folders = ["--table-1", tmp_path, "--table-2", tmp_path, "--optima", tmp_path / "optima.csv"]
    command = [sys.executable, BENCHMARKS / "paper_tables.py", *folders]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "| correlated, 30x15 | 2 | 34.0 | 50% | 6.0 | 0% | 3.0 | 5.0 |" in printed
    assert "| 30x15 | 2 | 2.00 | 2.00 | 1.00% | 1 | 1.50 | 1.50 | 5.00% | 0 |" in printed
    assert "<svg" in (tmp_path / "figure-4.svg").read_text()
