"""Models whose numbers lie near the solvers' tolerances, or far beyond their first guesses."""

from itertools import permutations, product
from random import Random

import pyomo.environ as pyo
import pytest

from tests.mip.generated import assert_solves

X = {"options": {"master": "x"}}


@pytest.mark.parametrize("size", [1e5, 1e7, 1e9])
def test_an_optimum_far_out_is_not_taken_for_none(size):
    """Only the blocks hold x back: each unit beyond a threshold costs 2, and it earns 3."""
    m = pyo.ConcreteModel()
    m.x, m.over = pyo.Var(bounds=(0, None)), pyo.Var([1, 2], bounds=(0, None))
    m.beyond = pyo.Constraint([1, 2], rule=lambda m, k: m.over[k] >= m.x - k * size)
    m.gain = pyo.Objective(expr=3 * m.x - 2 * sum(m.over[:]), sense=pyo.maximize)
    assert_solves(m, 4 * size, **X)


@pytest.mark.parametrize("how", [{}, {"master": {"solver": "highs"}}, {"preset": "whole"}], ids=str)
@pytest.mark.parametrize(("demand", "cost"), [(1e7, 1e-7), (1e7, 1e-6), (1e9, 1e-8)])
def test_a_tiny_cost_counts_where_there_is_much_of_it(demand, cost, how):
    """Up to the lower demand a unit sells twice, for a gain of half its cost. Beyond, it loses."""
    m = pyo.ConcreteModel()
    m.x, m.bonus = pyo.Var(bounds=(0, None)), pyo.Var(within=pyo.Binary)
    m.sold = pyo.Var([1, 2], bounds=lambda m, k: (0, k * demand))
    m.have = pyo.Constraint([1, 2], rule=lambda m, k: m.sold[k] <= m.x)
    m.gain = pyo.Objective(expr=cost * (0.75 * sum(m.sold[:]) - m.x) + m.bonus, sense=pyo.maximize)
    assert_solves(m, 1 + 0.5 * cost * demand, **X, **how)


@pytest.mark.parametrize(
    "how", [{}, X, {"options": {"master": "x", "subproblem": "highs"}, "engine": "loop"}], ids=str
)
@pytest.mark.parametrize("big", [1e5, 1e6])
def test_big_ms_in_the_blocks_let_nothing_slip(big, how):
    """Four jobs on two machines, for the least sum of their ends."""
    r, m, jobs, machines = Random(2), pyo.ConcreteModel(), range(4), range(2)
    hours = {(j, k): r.randint(1, 9) for j in jobs for k in machines}
    m.x, m.first = (pyo.Var(jobs, *more, machines, within=pyo.Binary) for more in ([], [jobs]))
    m.end, m.rows = pyo.Var(jobs, machines, bounds=(0, None)), pyo.ConstraintList()
    m.once = pyo.Constraint(jobs, rule=lambda m, j: sum(m.x[j, :]) == 1)
    for j, k in hours:
        m.rows.add(m.end[j, k] >= hours[j, k] - big * (1 - m.x[j, k]))
        for i in range(j):
            apart = 2 - m.x[i, k] - m.x[j, k]
            m.rows.add(
                m.end[j, k] >= m.end[i, k] + hours[j, k] - big * (apart + 1 - m.first[i, j, k])
            )
            m.rows.add(m.end[i, k] >= m.end[j, k] + hours[i, k] - big * (apart + m.first[i, j, k]))
    m.cost = pyo.Objective(expr=sum(m.end.values()))
    best = min(
        sum(hours[i, on[i]] for n, j in enumerate(order) for i in order[: n + 1] if on[i] == on[j])
        for on in product(machines, repeat=4)
        for order in permutations(jobs)
    )
    assert_solves(m, best, **how)


def test_a_scenario_that_never_happens_needs_no_optimum(tmp_path):
    core = "NAME\nROWS\n N cost\n G need\nCOLUMNS\n x cost 2 need 1\n z cost 5 need 1\n"
    (tmp_path / "a.cor").write_text(core + "RHS\n RHS need 10\nENDATA\n")
    (tmp_path / "a.tim").write_text("TIME\nPERIODS\n x cost ONE\n z need TWO\nENDATA\n")
    (tmp_path / "a.sto").write_text("STOCH\nINDEP DISCRETE\n z cost 5 1\n z cost -1 0\nENDATA\n")
    assert_solves(tmp_path / "a.cor", 20)
