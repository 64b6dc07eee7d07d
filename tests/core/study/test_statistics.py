"""The statistics, on made-up results whose figures can be worked out on paper."""

import pytest

from lbbd_core.study import report
from tests.core.study.desk import made_up

pytestmark = pytest.mark.usefixtures("no_figures")
OPEN = {"status": "feasible", "stop_reason": "time_limit", "objective": 20, "bound": 5, "gap": 0.75}


def test_the_shifted_mean_counts_an_unfinished_run_at_the_limit(tmp_path):
    """sqrt(4 * 16) - 1 = 7 against sqrt(1.44 * 100) - 1 = 11, although the second gave up early."""
    results = {("i", "a", 0): 3, ("j", "a", 0): 15, ("i", "b", 0): 0.44, ("j", "b", 0): OPEN}
    a, b = report(made_up(tmp_path, results, limit=99)).ranking
    assert (a.strategy, a.proven, a.time, a.ratio, a.gap) == ("a", 2, pytest.approx(7), 1, 0)
    assert (b.proven, b.time, b.ratio) == pytest.approx((1, 11, 11 / 7))
    assert (b.gap, b.primal_gap, b.mean_time) == pytest.approx((0.375, 0.25, 49.72))
    assert b.mean_ratio == pytest.approx((0.44 / 3 + 99 / 15) / 2)
    # A quarter of all samples draw i twice, and a quarter j twice.
    assert b.interval == pytest.approx((0.44 / 3, 99 / 15))


def test_proving_more_outranks_being_faster(tmp_path):
    results = {("i", "a", 0): 0.1, ("j", "a", 0): OPEN, ("i", "b", 0): 90, ("j", "b", 0): 90}
    assert [s.strategy for s in report(made_up(tmp_path, results)).ranking] == ["b", "a"]


def test_the_bootstrap_keeps_instances_paired_and_seeds_together(tmp_path):
    """b takes half of a's time on every instance, though on no single seed."""
    results = {}
    for size in (1, 5, 20):
        times = {("a", 0): 2, ("a", 1): 2, ("b", 0): 0.25, ("b", 1): 4}
        results |= {(str(size), *run): size * time for run, time in times.items()}
    b, a = report(made_up(tmp_path, results, shift=0)).ranking
    assert (b.ratio, *b.interval) == pytest.approx((0.5, 0.5, 0.5)) and a.interval is None


def test_an_instance_that_a_strategy_lacks_is_left_out_for_all(tmp_path):
    results = {("i", "a", 0): 2, ("i", "b", 0): 3, ("j", "a", 0): 50, ("j", "b", 0): None}
    found = report(made_up(tmp_path, results, groups={"both": ["i", "j"], "late": ["j"]}))
    assert [s.time for s in found.ranking] == pytest.approx([2, 3])
    assert (found.missing, list(found.groups), len(found.runs)) == (1, ["both"], 3)


@pytest.mark.parametrize(
    ("first", "second", "resolution", "refuted"),
    [
        (10**9, {"objective": 10**9 + 1, "bound": 10**9 + 1}, 1, True),
        (10, {**OPEN, "bound": 11}, 1, True),
        (10, {**OPEN, "bound": 10}, 1, False),
        (-10, {**OPEN, "bound": -9}, 1, True),
        (0.3, {"objective": 0.1 + 0.2, "bound": 0.1 + 0.2}, 0, False),
        (0.3, {"objective": 0.301, "bound": 0.301}, 0, True),
        (10, {"status": "infeasible", "objective": None, "bound": None}, 1, True),
        (10, {"status": "unknown", "objective": None, "bound": None}, 1, False),
        (10, {**OPEN, "bound": None, "failure": "fault", "message": "a cut"}, 1, True),
    ],
)
def test_a_claim_is_refuted_by_one_step_and_not_by_rounding(
    tmp_path, first, second, resolution, refuted
):
    results = {("i", "a", 0): {"objective": first, "bound": first}, ("i", "b", 0): second}
    found = report(made_up(tmp_path, results, resolution=resolution))
    assert [run["contradicted"] for run in found.runs] == [False, refuted]
    assert len(found.contradictions) == refuted
