"""What Gurobi, CPLEX and Xpress must do beyond the tests that every solver shares."""

import csv
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest

import lbbd_core as lbbd
from tests.cdcplp.oracle import assert_right, small_instance
from tests.core import hidden_rows
from tests.core.masters.whole import COMMERCIAL, on, solve
from tests.core.test_engines import assert_proves
from tests.core.toy import Split

pytestmark = pytest.mark.parametrize("solver", [*map(on, COMMERCIAL)])
both_engines = pytest.mark.parametrize("engine", ["loop", "branch-and-check"])


def test_a_master_beyond_the_licence_is_a_clear_error(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(6000), within=pyo.Binary)
    m.some = pyo.Constraint(expr=sum(m.x.values()) >= 2)
    m.cost = pyo.Objective(expr=sum(m.x.values()))
    try:
        assert solve(m, master={"solver": solver}).objective == 2  # on a full licence
    except lbbd.RunError as error:
        assert "6,000 variables" in str(error) and "too large for this" in str(error)


@both_engines
def test_priorities_and_lazy_rows_change_no_answer(solver, engine):
    for kind in ("awkward", "crowded"):
        instance = small_instance(kind, 1)
        given = {"preset": "tight", "engine": engine, "master": {"solver": solver}, "workers": 1}
        assert_right(instance, lbbd.solve("cdcplp", instance, **given))


def test_a_master_without_integers_is_checked_too(solver):
    class Continuous(hidden_rows.Least):
        def model(self):
            m = super().model()
            m.v.domain = pyo.Reals
            return m

    data = hidden_rows.program(0) | {"bounds": [(0, 4)], "costs": [1], "unit": 1, "sign": 1}
    data |= {"offset": 0, "shown": [], "hidden": [([1], 3, False)], "floors": []}
    settings = {"engine": "branch-and-check", "master": {"solver": solver}, "workers": 1}
    assert_proves(lbbd.solve(Continuous, data, **settings), 3)


@both_engines
def test_several_threads_prove_the_same(solver, engine):
    for seed in (*range(2010, 2020), 114):
        data = hidden_rows.program(seed)
        problem = hidden_rows.Least if data["sign"] > 0 else hidden_rows.Most
        given = {"engine": engine, "master": {"solver": solver}, "executor": "serial"}
        assert_proves(lbbd.solve(problem, data, workers=2, **given), hidden_rows.optimum(data))


@both_engines
def test_the_deadline_ends_a_solve_that_would_take_hours(solver, engine, monkeypatch):
    monkeypatch.setattr("lbbd_core._run.supervisor.GRACE", 600)  # the solver must come back itself
    given = {"engine": engine, "master": {"solver": solver}, "workers": 1, "time_limit": 0.3}
    result = lbbd.solve(Split, Split.read(None, None), **given)
    assert result.stop_reason == "time_limit"
    assert result.bound is None or result.bound <= Split.OPTIMUM


def test_ctrl_c_reaches_the_run_and_not_the_library(solver):
    """CPLEX would keep the signal to itself, and Xpress would end the process."""
    script = f"""
import os, signal, lbbd_core as lbbd
from tests.core.toy import Split
class Presser:
    @lbbd.hookimpl
    def lbbd_incumbent_improved(self):
        os.kill(os.getpid(), signal.SIGINT)
given = dict(master=dict(solver={solver!r}), listeners=[Presser()], workers=1, time_limit=200)
result = lbbd.solve(Split, Split.read(None, None), **given)
print(result.status, result.stop_reason, {COMMERCIAL[solver]!r} in result.versions)
"""
    root = Path(__file__).parents[3]
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=root)
    assert (done.stdout, done.stderr) == ("feasible interrupted True\n", "")


@pytest.mark.slow
def test_the_papers_method_proves_public_files_of_20_by_10(solver, public_data):
    table = csv.DictReader((public_data / "cdcplp/optima.csv").read_text().splitlines())
    optima = {row["instance"]: int(row["optimum"]) for row in table if row["instance"] < "p07"}
    given = {"preset": "paper", "engine": "branch-and-check", "master": {"solver": solver}}
    for name in sorted(optima)[::13]:
        result = lbbd.solve("cdcplp", public_data / f"cdcplp/{name}.dzn", workers=1, **given)
        assert (result.status, result.objective) == ("optimal", optima[name]), name
