"""Studies in real worker processes."""

import os
import signal
import sys
from pathlib import Path

import pytest

from lbbd_core import CutGenerator, InputError, verify
from lbbd_core._study.folder import Folder
from lbbd_core.study import compare, report
from tests.core.commands import PATIENCE, wait_until
from tests.core.study.desk import gone

pytestmark = pytest.mark.usefixtures("no_figures")
SAMPLES = Path(__file__).parents[3] / "plugins/cdcplp/samples"


def test_a_study_finds_the_optima_and_repeats_only_what_changed(desk, capfd):
    desk.write("data/folder.txt/x", "9 11")
    study = desk.study("seeds: [0, 1]\nstrategies: {one: {}}")
    found = compare(study, desk.out)
    rows = [(r["instance"], r["seed"], r["status"], r["objective"], r["cuts"]) for r in desk.rows()]
    answers = {
        "a.txt": ("optimal", "8", "2"),
        "b.txt": ("optimal", "4", "1"),
        "folder.txt": ("infeasible", "", "2"),
    }
    assert rows == [(name, seed, *answers[name]) for name in answers for seed in "01"]
    assert (found.ranking[0].proven, found.contradictions, found.missing) == (6, [], 0)
    result = desk.out / found.runs[0]["file"]
    assert verify("least", desk.path / "data/a.txt", result, plugins=[desk.path / "picks.py"]) == 8
    assert capfd.readouterr() == ("", "")

    before = desk.saved()
    assert str(desk.path) not in "".join([*before.values(), (desk.out / "report.html").read_text()])
    desk.write("data/folder.txt/x", "9 2")
    result.write_text("{")
    found = compare(study, desk.out)
    assert [run["objective"] for run in found.runs] == [8, 8, 4, 4, 2, 2]
    assert sum(desk.saved()[name] == text for name, text in before.items()) == 5


def test_failures_are_recorded_and_a_long_warm_up_is_none(desk):
    text = f"""jobs: 4
options: {{log: {desk.path / "log"}}}
strategies:
  die: {{time_limit: 600, options: {{mishap: die}}}}
  freeze: {{time_limit: 0.5, options: {{mishap: freeze}}}}
  raise: {{time_limit: 600, options: {{mishap: raise}}}}
  compile: {{time_limit: 0.5, options: {{warm_up: 4}}}}"""
    found = compare(desk.study(text, "data/a.txt"), desk.out)
    assert [run["stop_reason"] for run in found.runs[:3]] == ["crashed", "overran", "error"]
    assert "exit code 9" in found.runs[0]["message"] and "no luck" in found.runs[2]["message"]
    failed = {standing.strategy: standing.time for standing in found.ranking if standing.failed}
    assert failed == pytest.approx({"die": 600, "freeze": 0.5, "raise": 600})
    assert found.runs[3]["seconds"] < 4
    assert all(gone(pid) for pid, _ in desk.logged())


def test_a_failed_run_is_repeated_only_on_request(desk):
    text = f"strategies: {{die: {{options: {{mishap: die, log: {desk.path / 'log'}}}}}}}"
    study = desk.study(text, "data/a.txt")
    for flags, tasks in (({}, 1), ({}, 1), ({"retry_failed": True}, 2), ({"fresh": True}, 3)):
        compare(study, desk.out, **flags)
        assert len(desk.logged()) == tasks


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the peak is sampled")
def test_a_warm_worker_is_reused_and_its_peak_memory_is_per_run(desk):
    desk.write("data/a.txt", "100")
    study = desk.study(f"strategies: {{one: {{options: {{mishap: feast, log: {desk.path}/log}}}}}}")
    greedy, modest = (run["peak_memory_mb"] for run in compare(study, desk.out).runs)
    assert greedy > 300 and 0 < modest < greedy - 250
    assert len({pid for pid, _ in desk.logged()}) == 1
    compare(study, desk.out, fresh=True, reuse_workers=False)
    assert len({pid for pid, _ in desk.logged()}) == 3


def test_only_a_wrong_claim_is_a_contradiction(desk):
    """Another objective or direction is none; an option that only changes the method hides none."""
    desk.write("data/b.txt", "4 7")
    text = """strategies:
  right: {}
  doubled: {options: {factor: 2}}
  greatest: {problem: greatest}
  wrong: {options: {skip: 3}}"""
    found = compare(desk.study(text), desk.out, jobs=2)
    assert [text.split(", but")[0] for text in found.contradictions] == [
        "a.txt: 'wrong' (seed 0) claims an optimum of 10",
        "b.txt: 'wrong' (seed 0) claims that there is no solution",
    ]
    assert (found.ranking[-1].strategy, found.ranking[-1].proven) == ("wrong", 0)
    (desk.path / "data/a.txt").unlink()
    assert report(desk.out).contradictions == found.contradictions


def test_a_mapping_may_hold_a_class_that_no_worker_can_import(desk):
    class Own(CutGenerator):
        name = "own"

        def cuts(self, conflict):
            yield conflict.changes() >= 1

    study = {
        "problem": "least",
        "plugins": [desk.path / "picks.py"],
        "instances": desk.path / "data/a.txt",
        "strategies": {"own": {"cuts": [Own]}},
    }
    assert [(run["objective"], run["cuts"]) for run in compare(study, desk.out).runs] == [(8, 2)]


@pytest.mark.parametrize(
    "number",
    [
        signal.SIGINT,
        *(pytest.param(n, marks=pytest.mark.slow) for n in (signal.SIGTERM, signal.SIGKILL)),
    ],
)
def test_an_ended_study_leaves_no_process_and_resumes(desk, number):
    desk.write("gate", "")
    text = f"""strategies:
  quick: {{}}
  held: {{options: {{gate: {desk.path}/gate, log: {desk.path}/log}}}}"""
    study = desk.study(text, "data/a.txt")
    with desk.start() as command:
        try:
            wait_until(lambda: desk.logged() and desk.saved())
        finally:
            os.killpg(command.pid, number)
        _, errors = command.communicate(timeout=PATIENCE)
    assert command.returncode == (-9 if number == signal.SIGKILL else 130)
    assert "Traceback" not in errors
    wait_until(lambda: gone(desk.logged()[0][0]))
    before = desk.saved()
    assert len(before) == report(desk.out).missing == 1
    (desk.path / "gate").unlink()
    assert [run["objective"] for run in compare(study, desk.out).runs] == [8, 8]
    assert before.items() < desk.saved().items()


def test_a_folder_that_is_not_free_is_refused_and_left_alone(desk):
    study = desk.study("strategies: {one: {}}")
    with pytest.raises(InputError, match="cannot be used as a folder"):
        compare(study, desk.path / "picks.py")
    with Folder(desk.out).claimed(), pytest.raises(InputError, match="another study is running"):
        compare(study, desk.out)
    desk.write("out/manifest.json", '{"name": "a web app"}')
    with pytest.raises(InputError, match=r"manifest\.json"):
        compare(study, desk.out)
    assert "web app" in (desk.out / "manifest.json").read_text()


def test_the_command_shows_the_table_and_exits_with_1_on_a_contradiction(desk):
    desk.study("strategies: {'[bold]right': {}, wrong: {options: {skip: 3}}}", "data/a.txt")
    with desk.start() as command:
        shown, progress = command.communicate(timeout=PATIENCE)
    assert command.returncode == 1
    assert shown.startswith("contradiction: a.txt: 'wrong'")
    assert ["[bold]right", "1/1"] in [line.split()[:2] for line in shown.splitlines()]
    assert "2/2" in progress and "left" in progress


@pytest.mark.slow
def test_real_solvers_agree_on_a_file_and_a_folder(tmp_path):
    study = {
        "problem": "cdcplp",
        "instances": [SAMPLES / "depots.yaml", SAMPLES / "tables"],
        "time_limit": 600,
        "grid": {"preset": ["paper", "tight", "ip"]},
    }
    found = compare(study, tmp_path)
    assert [s.proven for s in found.ranking] == [2, 2, 2] and not found.contradictions
    assert len({(run["instance"], run["objective"]) for run in found.runs}) == 2
