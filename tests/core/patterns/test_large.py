"""What branch-and-price adds on large problems: regions, neighbourhoods and openings."""

from itertools import product

import highspy
import numpy as np
import pytest

from lbbd_core._workers.threads import in_thread
from lbbd_core.patterns import Openings
from tests.core.patterns.generated import assert_agrees
from tests.core.patterns.large import as_if_large


@pytest.mark.parametrize("engine", ["loop", "branch-and-check"])
@pytest.mark.parametrize("exploring", [False, True])
@pytest.mark.parametrize(
    "seeds", [range(15), pytest.param(range(15, 150), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_regions_agree_with_enumeration_in_every_shape(seeds, exploring, engine, monkeypatch):
    bounds = as_if_large(monkeypatch, 2, exploring)
    for seed in seeds:
        assert_agrees(seed, engine=engine, workers=1 + seed % 2, master={"solver": "patterns"})
    assert bounds


def transportation(seed, items=12, blocks=6):
    rng = np.random.default_rng(seed)
    cost = rng.integers(0, 40, (blocks, items)) * 1.0
    cost[1:][rng.random((blocks - 1, items)) < 0.2 * (seed % 3)] = np.inf
    size = rng.integers(1, 20, items) * 1.0
    room = np.append(size.sum(), rng.integers(10, 70, blocks - 1))
    return cost, size, room, rng.integers(0, 200, blocks) * 1.0


def by_highs(cost, size, room, opening, is_open):
    highs = highspy.Highs()
    highs.silent()
    lanes = zip(*(np.isfinite(cost) & is_open[:, None]).nonzero(), strict=True)
    x = {(j, i): highs.addVariable(0, 1, float(cost[j, i])) for j, i in lanes}
    if len({i for _, i in x}) < len(size):
        return np.inf
    for item in range(len(size)):
        highs.addConstr(highs.qsum(x[j, i] for j, i in x if i == item) == 1)
    for block in {j for j, _ in x}:
        highs.addConstr(highs.qsum(size[i] * x[j, i] for j, i in x if j == block) <= room[block])
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() + opening[is_open].sum() if solved else np.inf


@pytest.mark.parametrize("seed", range(6))
def test_the_estimate_is_the_transportation_optimum_and_annealing_finds_its_least(seed):
    model = transportation(seed)
    openings, least = Openings(*model, seed), np.inf
    for is_open in map(np.array, product([False, True], repeat=6)):
        expected = in_thread(lambda own=is_open: by_highs(*model, own)).result()
        least = min(least, expected)
        if expected < np.inf:
            assert openings.move_to(is_open)
            assert openings.estimate == pytest.approx(expected, abs=0.01)
            assert is_open[openings.places()].all()
    fresh = Openings(*model, seed)
    fresh.anneal(2000, 0.3)
    assert fresh.best[1] == pytest.approx(least, abs=0.01)
