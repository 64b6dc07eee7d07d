"""The default master gets the rows of the ready subproblems, whoever else has added them."""

import pyomo.environ as pyo
import pytest

import lbbd_core as lbbd
from lbbd_core.subproblems import BinPacking
from tests.core.test_defaults import Depot, Loading, Vans, vans, x


def by_weight(kind=BinPacking):
    return kind(x, [10, 10], sizes=[6, 6, 3], bins=vans)


def by_volume():
    return BinPacking(x, [10, 10], sizes=[2, 7, 7], bins=vans)


class FurtherRule(BinPacking):
    def solve(self, task, budget):
        return super().solve(task, budget)


class TwoRelaxations(Loading):
    def relaxations(self):
        return [by_weight(), by_volume()]


def rows_of(subproblem, by_hand, own_master=False):
    class Rows(Vans):
        def model(self):
            m = pyo.ConcreteModel()
            m.x = pyo.Var(range(3), range(2), within=pyo.Binary)
            m.vans = pyo.Var(range(2), within=pyo.Integers, bounds=(0, 3))
            m.cost = pyo.Objective(expr=sum(m.vans.values()))
            for make in by_hand:
                make().relax(m)
            return m

        def master(self):
            return lbbd.PyomoMaster(self, self.model) if own_master else super().master()

        def subproblem(self):
            return subproblem()

    rows = Rows(Depot(), lbbd.Settings(problem="rows")).master()._matrix.rows
    return sorted((list(row.columns), list(row.coefficients), row.upper) for row in rows)


@pytest.mark.parametrize(
    ("subproblem", "structures"),
    [
        (by_weight, [by_weight]),
        (lambda: by_weight(FurtherRule), [by_weight]),
        (lambda: TwoRelaxations(x=x, estimates=vans), [by_weight, by_volume]),
    ],
    ids=["ready", "subclass", "relaxations"],
)
def test_the_default_master_has_each_structures_rows_once(subproblem, structures):
    expected = rows_of(subproblem, structures, own_master=True)
    assert expected and rows_of(subproblem, [], own_master=True) == []
    for by_hand in ([], structures[:1], structures[-1:], structures):
        assert rows_of(subproblem, by_hand) == expected
