"""The list of a master's points, against brute force."""

from itertools import product
from random import Random

import pyomo.environ as pyo
import pytest

from lbbd_core import Settings
from lbbd_core._audit.lattice import lattice
from lbbd_core._audit.rows import Rows
from tests.core.audit.shapes import Staffing, shop, staff


@pytest.mark.parametrize("seed", range(40))
def test_the_points_are_those_that_the_rows_allow(seed):
    random = Random(seed)
    rows = []
    for _ in range(3):
        lower = random.randint(-6, 4)
        slopes = [random.choice((-3, -1, 0, 0.5, 1, 2)) for _ in range(2)] + [
            random.choice((-2, 1))
        ]
        rows.append((lower, slopes, random.choice((lower, lower + 5, None, None))))

    def total(slopes, values):
        return sum(a * v for a, v in zip(slopes, values, strict=True))

    class Generated(Staffing):
        def model(self):
            m = super().model()
            m.staff.setlb(-3)
            m.rows = pyo.ConstraintList()
            for lower, slopes, upper in rows:
                m.rows.add((lower, total(slopes, m.staff.values()), upper))
            return m

    master = Rows.of(Generated(shop(), Settings(problem="staffing")).master())
    allowed = [
        point
        for point in product(range(-3, 5), repeat=3)
        if all(lo <= total(a, point) <= (99 if up is None else up) for lo, a, up in rows)
    ]
    variables = [staff[g] for g in range(3)]
    assert list(map(tuple, lattice(master, variables, 999))) == allowed
    assert set(map(tuple, lattice(master, variables[:2], 999))) >= {p[:2] for p in allowed}
    assert not any(master.rule_out(dict(zip(variables, p, strict=True))) for p in allowed)
    assert not allowed or lattice(master, variables, len(allowed) - 1) is None
