"""Checkpoints, ``start``, and the version-1 files that every later release must open."""

import json
import random
import re
import shutil
import time
from pathlib import Path

import pytest

import lbbd_core as lbbd
from tests.core import toy
from tests.core.commands import TOY, assignments, saved, started, strict_json, wait_until
from tests.core.toy import Toy, ToyMax

DATA = toy.instance(3, room=99)
STORED = Path(__file__).parents[1] / "stored" / "v1"


class AtTheStart:
    @lbbd.hookimpl
    def lbbd_run_started(self, run):
        self.known = (run.objective, run.bound, len(run.cuts))


@pytest.fixture
def checkpoint(tmp_path):
    lbbd.solve(Toy, DATA, checkpoint=tmp_path / "saved.json", iteration_limit=2, workers=1)
    return tmp_path / "saved.json"


@pytest.mark.parametrize("problem", [Toy, ToyMax])
@pytest.mark.parametrize("engine", ["loop", "branch-and-check"])
def test_a_resumed_run_starts_from_what_was_saved(problem, engine, tmp_path):
    path, start = tmp_path / "saved.json", AtTheStart()
    first = lbbd.solve(problem, DATA, checkpoint=path, iteration_limit=4, workers=1)
    assert first.status == "feasible" and first.cuts
    second = lbbd.solve(problem, DATA, checkpoint=path, engine=engine, listeners=[start])
    assert start.known == (first.objective, first.bound, first.cuts)
    assert (second.status, second.objective) == ("optimal", problem.sense.value * toy.optimum(DATA))
    third = lbbd.solve(problem, DATA, checkpoint=path)
    assert (third.status, third.objective, third.iterations) == ("optimal", second.objective, 0)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"instance": {**DATA, "room": [99, 98]}}, "made with another instance"),
        ({"problem": ToyMax}, "made with problem toy, not toy-max"),
        ({"options": {"after": 1}}, "made with options"),
        ({"strengthen": "deletion"}, "made with strengthen"),
    ],
)
def test_a_checkpoint_of_another_run_is_refused_and_left_alone(change, complaint, checkpoint):
    before = checkpoint.read_bytes()
    with pytest.raises(lbbd.InputError, match=complaint):
        lbbd.solve(**{"problem": Toy, "instance": DATA, **change}, checkpoint=checkpoint)
    assert checkpoint.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (lambda text: "", "saved.json"),
        (lambda text: text[: len(text) // 2], "saved.json"),
        (lambda text: "[]", "this is no checkpoint"),
        (lambda text: text.replace('"bound": ', '"bound": 1'), "damaged"),
        (lambda text: text.replace('"cuts": [{', '"cut": [{'), "damaged"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "needs a later lbbd"),
    ],
)
def test_a_damaged_checkpoint_is_refused_and_left_alone(damage, complaint, checkpoint):
    checkpoint.write_text(damaged := damage(checkpoint.read_text()))
    with pytest.raises(lbbd.InputError, match=complaint):
        lbbd.solve(Toy, DATA, checkpoint=checkpoint)
    assert checkpoint.read_text() == damaged


def test_a_fault_leaves_no_cut_or_bound_in_the_checkpoint(tmp_path):
    class Wrong(lbbd.NoGood):
        name = "wrong"

        def cuts(self, conflict):
            yield toy.strain[conflict.task.key] >= conflict.bound + 1

    with pytest.raises(lbbd.Fault):
        lbbd.solve(Toy, DATA, cuts=[Wrong], checkpoint=tmp_path / "saved.json")
    stored = json.loads((tmp_path / "saved.json").read_text())
    assert (stored["cuts"], stored["bound"]) == ([], None) and stored["solution"]


def test_a_checkpoint_that_can_no_longer_be_written_costs_only_a_warning(tmp_path):
    class Vandal:
        @lbbd.hookimpl
        def lbbd_incumbent_improved(self):
            shutil.rmtree(tmp_path / "gone", ignore_errors=True)

    (tmp_path / "gone").mkdir()
    result = lbbd.solve(
        Toy, DATA, checkpoint=tmp_path / "gone" / "saved.json", listeners=[Vandal()]
    )
    assert result.status == "optimal" and "could not be saved" in result.warnings[0]


def test_start_takes_an_earlier_solution_and_none_of_its_claims(tmp_path):
    path = saved(tmp_path, {"solution": [0] * 5, "status": "optimal", "bound": 999})
    result = lbbd.solve(Toy, DATA, start=path)
    assert result.statistics.first_solution_objective == toy.cost_of(DATA, [0] * 5)
    assert result.objective == toy.optimum(DATA)
    with pytest.raises(lbbd.InputError, match="does not fit this instance"):
        lbbd.solve(Toy, {**DATA, "room": [9, 9]}, start=path)


@pytest.mark.slow
def test_twenty_kills_lose_no_incumbent_and_end_at_the_optimum(tmp_path):
    data, path, log = toy.instance(5, items=9, room=999), tmp_path / "saved.json", tmp_path / "log"
    flags = ["--plugin", TOY, "--json", "--workers=1", "--checkpoint", path, "--preset=tree"]
    flags += assignments(options__pause=0.02, options__log=log)
    command = ["solve", "toy", saved(tmp_path, data), *flags]
    rng, best, optimum = random.Random(0), float("inf"), toy.optimum(data)
    for _ in range(20):
        log.unlink(missing_ok=True)
        with started(*command) as process:
            wait_until(lambda: log.exists() or process.poll() is not None)
            time.sleep(rng.uniform(0, 0.6))
            process.kill()
            announced = re.findall(r"incumbent (\d+)", process.communicate()[1])
        assert process.returncode in (-9, 0)  # a kill that comes late finds it done
        best = min([best, *map(int, announced)])
        if announced or path.exists():
            stored = strict_json(path.read_text())
            assert (stored["objective"] or best) <= best and (stored["bound"] or 0) <= optimum
            best = stored["objective"] or best
    with started(*command) as process:
        result = strict_json(process.communicate()[0])
    assert result["statistics"]["first_solution_objective"] == best
    assert (result["status"], result["objective"]) == ("optimal", optimum)


def test_the_version_1_run_file_and_result_still_open_and_agree():
    stored, fresh = lbbd.Result.read(STORED / "result.json"), lbbd.run(STORED / "run.yaml")
    assert (fresh.status, fresh.objective) == (stored.status, stored.objective)
    instance = STORED / stored.settings["instance"]
    assert lbbd.verify("cdcplp", instance, STORED / "result.json") == stored.objective
    started_from = lbbd.run(STORED / "run.yaml", start=STORED / "result.json")
    assert started_from.statistics.first_solution_objective == stored.objective


def test_the_version_1_checkpoint_still_resumes(tmp_path):
    path, start = Path(shutil.copy(STORED / "checkpoint.json", tmp_path)), AtTheStart()
    stored = json.loads(path.read_text())
    result = lbbd.run(STORED / "run.yaml", checkpoint=path, listeners=[start])
    assert stored["cuts"] and stored["bound"] < result.objective
    assert start.known == (stored["objective"], stored["bound"], len(stored["cuts"]))
    assert (result.status, result.objective) == (
        "optimal",
        lbbd.Result.read(STORED / "result.json").objective,
    )
