"""Cuts as data, and the arithmetic of proof."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lbbd_core import Candidate, Var
from lbbd_core._model.precision import Precision

x, y = Var("x"), Var("y")
small = st.integers(-9, 9)


@given(small, small, small, small, small)
def test_a_cut_excludes_exactly_the_points_that_break_it(a, b, c, first, second):
    point = {x[1]: first, y: second}
    assert (a * x[1] - c <= y * b).excludes(point) == (a * first - c > second * b)
    assert (np.int64(c) - x[1] / 2 >= a - y).excludes(point) == (c - first / 2 < a - second)


def test_equal_inequalities_are_one_cut_also_after_a_journey():
    cut = x[1, "a"] + 2 * y >= 3
    assert {cut, 3 - y <= y + x[1]["a"] + 0 * x[2], pickle.loads(pickle.dumps(cut))} == {cut}
    assert repr(cut) == "x[1, a] + 2 y >= 3"


@pytest.mark.parametrize(
    "slip",
    [lambda: x * y, lambda: 0 <= x <= 1, lambda: sum(x), lambda: x + "1", lambda: x >= np.inf],
)
def test_what_is_no_linear_inequality_is_refused(slip):
    with pytest.raises((TypeError, ValueError)):
        slip()


def test_a_candidate_groups_its_items_and_reads_zero_elsewhere():
    candidate = Candidate({x[2, "a"]: 1, x[1, "a"]: 1, x[3, "b"]: 0, y[4]: 2.5})
    assert candidate.groups(x) == {"a": (1, 2)}
    assert (candidate.chosen(y), candidate[y[5]]) == ([4], 0)


@given(st.integers(-(10**11), 10**11), st.sampled_from([1, 0.01, 0.1, 1e-6, 250]))
def test_the_cutoff_proves_an_objective_and_the_step_below_does_not(steps, resolution):
    precision, objective = Precision(resolution), steps * resolution
    assert precision.can_occur(objective)
    assert precision.meets(precision.rounded(precision.cutoff(objective)), objective)
    below = (steps - 1) * resolution
    assert below < precision.cutoff(objective)
    assert not precision.meets(precision.rounded(below + 1e-7 * resolution), objective)


def test_nested_indices_are_flattened_as_pyomo_does():
    flow = Var("flow")
    for nested in (flow[(0, 1), "a"], flow[0, (1, ("a",))], flow[[0, 1]]["a"]):
        assert nested.index == (0, 1, "a") and nested in {flow[0, 1, "a"]}
        assert pickle.loads(pickle.dumps(nested)) == nested
    assert Var("flow", ((0, 1), "a")) == flow[0, 1, "a"]  # as a checkpoint may hold it


def test_a_candidate_gives_indices_as_its_master_wrote_them():
    flow = Var("flow")
    candidate = Candidate({flow["job", ("machine", 2)]: 1})
    assert candidate.groups(flow) == {("machine", 2): ("job",)}
    assert candidate.chosen(flow) == [("job", ("machine", 2))]
    assert candidate[flow["job", "machine", 2]] == 1
