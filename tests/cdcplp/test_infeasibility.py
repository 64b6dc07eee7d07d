"""An instance without a plan says why, where a quick look can tell."""

import pytest
from hypothesis import given, settings

from lbbd_cdcplp.data import Data
from lbbd_cdcplp.infeasibility import why_infeasible
from lbbd_core import solve
from tests.cdcplp.oracle import build, instances, optimum


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (build([[1, 1], [None, None]], 9), "client 'C1' cannot be served: no lane leads to it"),
        (build([[1]], 9, cost=[[None]]), "no lane leads to it"),
        (build([[1]], 9, limit=0), "no site may have a truck"),
        (build([["9.5", 12]], 9), "shortest round trip is 9.5, and a truck's range is 9"),
        (
            build([[1, 12]], 9, demand=[5], capacity=[4, 99]),
            "its demand is 5, and no site that can reach it holds more than 4",
        ),
        (
            build([[1, None], [1, 1], [1, None]], 9, demand=[3, 1, 3], capacity=[5, 99]),
            "the clients 'C0', 'C2' have a demand of 6, "
            "but the sites that can serve them ('S0') hold only 5",
        ),
        (
            build([[1, 1]] * 3, 9, demand=[2, 2, 2], capacity=[3, 3]),
            "('S0', 'S1') cannot take it whole in their 6",
        ),
        (build([[1]] * 15, 9, capacity=[14]), "'C11' and 3 more have a demand of 15"),
    ],
)
def test_the_result_gives_the_reason(instance, reason):
    result = solve("cdcplp", instance, workers=1)
    assert (result.status, result.solution) == ("infeasible", None)
    assert reason in result.message


def test_demand_that_a_greedy_placement_cannot_fit_but_a_flow_can_is_not_blamed():
    lanes = [[1, 1, None], [1, None, 1], [1, None, 1]]
    instance = build(lanes, 9, demand=[2, 3, 1], capacity=[3, 2, 1])
    assert optimum(instance) is not None
    assert why_infeasible(instance, Data.of(instance)) is None


@settings(max_examples=150)
@given(instance=instances("zeros", "closed", "crowded", "fine", "tenths"))
def test_a_reason_is_given_only_where_enumeration_finds_no_plan(instance):
    assert why_infeasible(instance, Data.of(instance)) is None or optimum(instance) is None
