"""Generated models, in every form, against HiGHS on a whole model that the tests put together."""

from collections import Counter

import pytest

from tests.core.test_engines import BACK_ENDS
from tests.core.values.programs import optimum, program
from tests.core.values.test_two_levels import solvable
from tests.mip.generated import assert_solves, stochastic, whole, written

NAMED = {"options": {"master": "x"}}


def seeds(few, many):
    return pytest.mark.parametrize(
        "seeds",
        [range(few), pytest.param(range(few, many), marks=pytest.mark.slow)],
        ids=["few", "many"],
    )


@seeds(40, 800)
def test_pyomo_models_agree(seeds):
    kinds = Counter()
    for seed in seeds:
        d, how = program(seed), [NAMED, {}, {**NAMED, "engine": "loop"}, {"preset": "whole"}]
        kinds[assert_solves(whole(d), optimum(d), d.unit, seed, **how[seed % 4])] += 1
    assert len(kinds) == 3


@seeds(20, 400)
@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_files_agree(seeds, suffix, tmp_path):
    for seed in seeds:
        d = program(1000 + seed)
        path = written(d, tmp_path / f"model.{suffix}")
        assert_solves(path, optimum(d), d.unit, seed, **(NAMED if seed % 3 else {}))


@pytest.mark.parametrize("seed", [473, 1069, 1075, 1081])
def test_an_estimate_that_starts_just_short_of_its_value_is_closed(seed):
    d = program(seed)
    assert_solves(whole(d), optimum(d), d.unit)


@seeds(40, 600)
def test_stochastic_programs_agree(seeds, tmp_path, monkeypatch):
    kinds = Counter()
    for seed in seeds:
        monkeypatch.setattr("lbbd_mip.split.MOST_TASKS", 2 if seed % 2 else 100)
        how = [
            {},
            {},
            {"options": {"subproblem": "highs"}},
            {"preset": "whole"},
            {"engine": "loop"},
        ]
        kinds[assert_solves(*stochastic(seed, tmp_path), note=seed, **how[seed % 5])] += 1
    assert kinds["optimal"] > len(seeds) / 3


def test_small_blocks_may_share_tasks(monkeypatch):
    monkeypatch.setattr("lbbd_mip.split.MOST_TASKS", 1)
    for d in solvable(10):
        assert_solves(whole(d), optimum(d), d.unit, **NAMED)


@pytest.mark.parametrize("back_end", [b for b in BACK_ENDS if b.id != "cpsat"])
def test_every_master_solver_agrees(back_end):
    for d in solvable(2, first="integer", scaled=False):
        assert_solves(whole(d), optimum(d), **NAMED, **back_end)
