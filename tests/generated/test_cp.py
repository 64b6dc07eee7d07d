"""Generated CP-SAT models against CP-SAT itself. `LBBD_GENERATED` sets how many are tried."""

import random

import lbbd_core as lbbd
from lbbd_core._model.outcomes import disproves
from lbbd_core.subproblems._constraints.key import TaskModel
from lbbd_cp.problem import Cp
from tests.generated.cp_models import Case, reference
from tests.generated.test_generated import SEEDS, assert_proves

SETTINGS = [
    *[{}] * 4,
    {"workers": 2, "search": {"whole": False}},
    {"engine": "loop", "master": {"solver": "highs"}},
    {"master": {"solver": "scip"}, "engine": "branch-and-check", "cuts": "nogood"},
    {"search": {"repair": False, "neighbourhoods": False}},
]


def prepared(model):
    return Cp(model, lbbd.Settings(problem="cp"))


@SEEDS
def test_decompositions_agree_with_cp_sat(seeds):
    split = 0
    for seed in seeds:
        model = Case(seed).model
        if (problem := prepared(model)).why_whole():
            continue
        split += 1
        result = lbbd.solve("cp", model, **{"workers": 1, **SETTINGS[seed % len(SETTINGS)]})
        assert_proves(result, reference(model), problem.sense.value, seed, tolerance=1e-9)
    assert split >= len(seeds) // 3


@SEEDS
def test_what_is_read_from_the_constraints_is_true_of_random_tasks(seeds):
    for seed in seeds:
        if not (problem := prepared(Case(seed).model)).why_whole():
            for key in range(len(problem.split.keys)):
                assert_true_of_tasks(problem.subproblem(), key, seed)


def assert_true_of_tasks(subproblem, key, seed):
    """CP-SAT alone solves each task, and then the same without its last item."""
    rng, offered, budget = random.Random(seed), [*subproblem.variables(key)], lbbd.Budget()
    constraints = subproblem._keys[subproblem.alike(key)]
    items, larger = rng.sample(offered, len(offered)), None
    while items:
        task = lbbd.Task(key, tuple(sorted(items)))
        truth = TaskModel(constraints, task, subproblem.estimate(key) is not None).solve(budget)
        assert not truth.found or set(items) <= set(subproblem.items_that_fit(key)), (seed, task)
        for relaxation in subproblem.relaxations():
            if (share := relaxation._share_of(task)) is not None:
                assert not disproves(truth, relaxation.solve(share, budget), 1), (seed, task)
        if subproblem.monotone and larger is not None:
            assert not disproves(larger, truth, 1), (seed, task)
        items, larger = items[:-1], truth
