"""An audit that has tested next to nothing does not pass, however it is called."""

import pyomo.environ as pyo
import pytest
from typer.testing import CliRunner

from lbbd_core import Cut, CutGenerator, NoGood
from lbbd_core._cli.app import build_app
from lbbd_core.testing import assert_audit_passes, audit
from tests.core.audit.problems import Teams, people
from tests.core.audit.shapes import Expansion, Staffing, grid, shop

QUICK = {"samples": 20, "time_limit": 3600, "workers": 1}
EMPTY = {
    "no feasible solution": (Teams, people(3, largest=1), {}),
    "no cut": (Staffing, shop(scale=0), {}),
    "try a longer time limit": (Expansion, grid(), {"time_limit": 1e-9}),
    "try more samples": (Staffing, shop(10**7, 1000, total=7000), {"samples": 1}),
}


@pytest.mark.parametrize("cause", EMPTY)
def test_an_empty_audit_is_inconclusive(cause):
    problem, instance, settings = EMPTY[cause]
    report = audit(problem, instance, **QUICK | settings)
    assert not report.passed and not report.faults and cause in report.inconclusive
    assert str(report).splitlines()[-1].startswith("inconclusive") and "passed" not in str(report)
    with pytest.raises(AssertionError, match="the audit was inconclusive"):
        assert_audit_passes(problem, instance, **QUICK | settings)


def test_the_command_has_an_exit_code_for_it(tmp_path):
    plugin, instance = tmp_path / "idle.py", tmp_path / "shop.txt"
    instance.touch()
    plugin.write_text(
        "from tests.core.audit import shapes\n"
        "class Idle(shapes.Staffing):\n"
        "    name = 'idle'\n"
        "    read = classmethod(lambda cls, path, options: shapes.shop(scale=0))\n"
    )
    words = ["audit", "idle", instance, "--plugin", plugin, "--time-limit", 3600, "--samples", 5]
    done = CliRunner().invoke(build_app(), list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 4 and "inconclusive: there was no cut to test" in done.output


class Exact(Teams):
    """Its rows leave no conflict, so only a point that they forbid can bring out a cut."""

    def model(self):
        m = super().model()
        m.few = pyo.Constraint(range(2), rule=lambda m, t: sum(m.x[:, t]) <= 3)
        return m


def test_cuts_from_forbidden_points_count_for_a_pass_but_never_as_a_fault():
    class Reliant(CutGenerator):
        name = "reliant"

        def cuts(self, conflict):
            yield Cut([], 1)

    instance = people() | {"pair": dict.fromkeys(people()["pair"], 0)}
    assert assert_audit_passes(Exact, instance, cuts=NoGood, **QUICK).cuts
    report = audit(Exact, instance, cuts=Reliant, **QUICK)
    assert report.inconclusive and "'reliant' at points that the master forbids" in str(report)
