"""The split, the check, and the tools that every problem has."""

import csv
import json
import shutil
from itertools import combinations, product
from pathlib import Path

import pyomo.environ as pyo
import pytest
from typer.testing import CliRunner

import lbbd_core as lbbd
from lbbd_core._cli.app import build_app
from lbbd_core.study import compare
from lbbd_core.testing import assert_audit_passes
from lbbd_mip.names import listed, matching

SAMPLES = Path(__file__).parents[2] / "plugins" / "mip" / "samples"
DEPOTS, BAKERY = SAMPLES / "depots.lp", SAMPLES / "bakery.cor"
RATES = [(20, 65, 80), (45, 25, 95), (140, 120, 15), (75, 60, 30)]
CHEAPEST = min(
    sum((90, 70, 110)[j] for j in chosen) + sum(min(rates[j] for j in chosen) for rates in RATES)
    for count in (1, 2)
    for chosen in combinations(range(3), count)
)
BEST_DAY = max(
    sum(10 * p * min(bread, wanted) for wanted, p in ((40, 0.3), (60, 0.5), (90, 0.2)))
    + sum(3.5 * min(buns, wanted) for wanted in (30, 55))
    - 4 * bread
    - 3 * buns
    for bread, buns in product(range(101), repeat=2)
    if bread + buns <= 100
)


def command(*arguments):
    return CliRunner().invoke(build_app(), [*map(str, arguments)], catch_exceptions=False)


def bins(sizes=(6, 6, 5, 5, 4, 4, 4, 3), room=10):
    """Two depots pay for their bins. The LP of a depot's block sees only the sum of the sizes."""
    m, items, depots, slots = pyo.ConcreteModel(), range(len(sizes)), range(2), range(3)
    m.x = pyo.Var(items, depots, within=pyo.Binary)
    m.bins = pyo.Var(depots, within=pyo.Integers, bounds=(0, 3))
    m.put = pyo.Var(items, depots, slots, within=pyo.Binary)
    m.used = pyo.Var(depots, slots, within=pyo.Binary)
    m.once = pyo.Constraint(items, rule=lambda m, i: sum(m.x[i, :]) == 1)
    m.sent = pyo.Constraint(items, depots, rule=lambda m, i, d: sum(m.put[i, d, :]) == m.x[i, d])
    m.count = pyo.Constraint(depots, rule=lambda m, d: sum(m.used[d, :]) <= m.bins[d])
    m.fits = pyo.Constraint(
        depots,
        slots,
        rule=lambda m, d, k: sum(sizes[i] * m.put[i, d, k] for i in items) <= room * m.used[d, k],
    )
    m.cost = pyo.Objective(expr=20 * sum(m.bins[:]) + sum((i + 1) * m.x[i, 0] for i in items))
    return m


@pytest.mark.parametrize(
    "how",
    [{}, {"preset": "whole"}, {"engine": "loop", "cuts": "pareto"}]
    + [{"executor": executor, "workers": 2} for executor in ("threads", "processes", "dask")],
    ids=str,
)
def test_the_samples_give_their_enumerated_optima(how):
    for path, best in ((DEPOTS, CHEAPEST), (BAKERY, BEST_DAY)):
        result = lbbd.solve("mip", path, **how)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))
        assert result.warnings == () and 0 not in result.solution["values"].values()
        assert lbbd.verify("mip", path, result) == result.objective


@pytest.mark.parametrize("solver", ["auto", "highs", "cp-sat"])
def test_logic_based_cuts_come_from_the_matrix_alone(solver):
    sizes = (7, 7, 7, 7, 4, 2)
    result = lbbd.solve("mip", bins(sizes), options={"master": "x, bins", "subproblem": solver})
    # Five bins, of which the second depot has three. The first takes the two cheapest items.
    assert (result.status, result.objective) == ("optimal", 5 * 20 + 1 + 2)


def test_explain_shows_the_blocks_their_links_and_the_method(tmp_path):
    bins().write(
        str(path := tmp_path / "bins.mps"),
        io_options={"symbolic_solver_labels": True},
        int_marker=True,
    )
    shown = command(
        "mip", "explain", path, "--master", "x", "--set", "options.master=x,bins"
    ).output
    for part in (
        "2 integer blocks",
        "more hurts: x* (16)",
        "more helps: bins* (2)",
        "strengthened",
    ):
        assert part in shown
    assert "every variable is the master's" in command("mip", "explain", path).output
    shown = command("mip", "explain", DEPOTS).output
    assert "4 linear blocks" in shown and "3 become bounds" in shown and "at least 0" in shown
    assert "scenarios  2 to 3" in command("mip", "explain", BAKERY).output


@pytest.mark.parametrize(
    ("domain", "upper", "reason"),
    [(pyo.Reals, 3, "which is continuous"), (pyo.Integers, None, "over 1,000 values")],
)
def test_where_no_method_is_exact_the_whole_model_is_solved_and_says_so(domain, upper, reason):
    m = pyo.ConcreteModel()
    m.x, m.z = pyo.Var(within=domain, bounds=(0, upper)), pyo.Var(within=pyo.NonNegativeIntegers)
    m.cover = pyo.Constraint(expr=2 * m.z + m.x >= 3)
    m.cost = pyo.Objective(expr=3 * m.z + 4 * m.x)
    result = lbbd.solve("mip", m, options={"master": [m.x]}, engine="branch-and-check")
    assert (result.status, result.objective) == ("optimal", 6)  # its relaxation has 4.5
    assert reason in result.warnings[0] and "the whole model is solved" in result.warnings[0]


@pytest.mark.parametrize(
    ("patterns", "expected"),
    [
        ("x", "x"),
        ("open", "open[1] open[2] open(3)"),
        ("open*", "open[1] open[2] open(3) opening"),
        ("y[1, 2], x1", "x1 y[1,2]"),
        ("y[*,2]", "y[1,2] y[3,2]"),
        ("b[*].z", "b[1].z[4]"),
        ("x[12]", "x1 x2"),
    ],
)
def test_names_and_patterns(patterns, expected):
    names = "x x1 x2 open[1] open[2] open(3) opening y[1,2] y[3,2] y[3,1] b[1].z[4]".split()  # noqa: SIM905
    chosen = matching(listed(patterns), names)
    assert [name for name, taken in zip(names, chosen, strict=True) if taken] == expected.split()


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        (
            DEPOTS,
            {"master": "opne_1"},
            "options.master: unknown variable 'opne_1'; did you mean 'open_1'",
        ),
        (DEPOTS, {"sample": 5}, "only a stochastic program"),
        (BAKERY, {"master": "bake_bread"}, "its first stage, and bake_buns is left out"),
        (SAMPLES / "bakery.sto", {}, r"ends in \.mps or \.lp"),
    ],
)
def test_wrong_options_are_named(path, options, message):
    with pytest.raises(lbbd.InputError, match=message):
        lbbd.solve("mip", path, options=options)


@pytest.mark.parametrize(
    ("path", "change", "message"),
    [
        (DEPOTS, {"open_1": 0.5}, "open_1 is 0.5, and must be whole"),
        (DEPOTS, {"ship_a_1": -1}, "ship_a_1 is -1, and must be at least 0"),
        (
            DEPOTS,
            {"open_1": 1, "open_2": 1, "open_3": 1},
            "the row at_most_two is 3, and must be at most 2",
        ),
        (DEPOTS, {"open_4": 1}, "unknown variable 'open_4'"),
        (DEPOTS, {"open_1": "1"}, "no finite number"),
        (BAKERY, {"sell_bread@1": 41}, "the row want_bread@1 is 41, and must be at most 40"),
        (BAKERY, {"sell_buns@3": 1}, "names none of its variable's scenarios"),
        (BAKERY, {"sell_buns": 1}, "names none of its variable's scenarios"),
    ],
)
def test_the_check_names_what_a_solution_breaks(path, change, message):
    result = lbbd.solve("mip", path)
    result.solution["values"].update(change)
    with pytest.raises(lbbd.InvalidSolution, match=message):
        lbbd.verify("mip", path, result)


def test_a_sample_follows_its_seed_and_says_that_it_is_one(monkeypatch):
    monkeypatch.setattr("lbbd_mip.formats.scenarios.MOST_SCENARIOS", 2)
    with pytest.raises(lbbd.InputError, match=r"3 scenarios .* too many .*options\.sample"):
        lbbd.solve("mip", BAKERY)
    monkeypatch.undo()
    a, b, c = (lbbd.solve("mip", BAKERY, options={"sample": 3000, "seed": s}) for s in (1, 1, 2))
    assert a.objective == pytest.approx(b.objective) and a.objective != pytest.approx(c.objective)
    assert c.objective == pytest.approx(BEST_DAY, rel=0.03)
    assert "a sample of 3,000 scenarios (options.seed 2)" in c.warnings[0]
    assert lbbd.verify("mip", BAKERY, c) == c.objective


def test_a_checkpoint_resumes_and_knows_its_model(tmp_path):
    for k, (instance, options) in enumerate([(BAKERY, {}), (bins(), {"master": "x,bins"})]):
        how = {"options": options, "checkpoint": tmp_path / f"{k}.json"}
        assert lbbd.solve("mip", instance, iteration_limit=1, **how).status != "optimal"
        resumed, whole = (
            lbbd.solve("mip", instance, **how),
            lbbd.solve("mip", instance, preset="whole"),
        )
        assert (resumed.status, resumed.objective) == ("optimal", pytest.approx(whole.objective))
    with pytest.raises(lbbd.InputError, match="another instance"):
        lbbd.solve("mip", bins(room=11), **how)


class TooBold(lbbd.CutGenerator):
    name = "too-bold"

    def cuts(self, conflict):
        if conflict.bound is not None:
            yield conflict.subproblem.estimate(conflict.task.key) >= conflict.bound


def test_the_audit_passes_the_ready_cuts_and_catches_a_wrong_one():
    limits = {"time_limit": 600, "samples": 20, "workers": 1}
    assert_audit_passes("mip", DEPOTS, **limits)
    assert_audit_passes("mip", BAKERY, **limits)
    assert_audit_passes("mip", bins((7, 7, 4)), options={"master": "x,bins"}, **limits)
    with pytest.raises(AssertionError, match="too-bold"):
        assert_audit_passes("mip", DEPOTS, cuts=["l-shaped", TooBold], **limits)


def test_a_study_takes_pyomo_models_and_each_instance_s_own_sense(tmp_path):
    instances = {"bins": bins((7, 7, 4)), "bakery": [str(BAKERY)]}
    strategies = {"full": {}, "short": {"iteration_limit": 2}}
    found = compare(
        {"problem": "mip", "instances": instances, "strategies": strategies, "time_limit": 600},
        tmp_path,
    )
    (short,) = (run for run in found.runs if run["status"] == "feasible")
    assert short["objective"] < BEST_DAY < short["bound"] and not found.contradictions


def test_a_study_repeats_a_run_when_a_file_beside_its_instance_changes(tmp_path):
    shutil.copytree(SAMPLES, tmp_path / "in")
    study = {
        "problem": "mip",
        "instances": ["in/*.cor"],
        "time_limit": 600,
        "strategies": {"benders": {}, "whole": {"preset": "whole"}},
    }
    (path := tmp_path / "study.yaml").write_text(json.dumps(study))
    found = compare(path, tmp_path / "out")
    assert [run["objective"] for run in found.runs] == pytest.approx([BEST_DAY] * 2)
    assert not found.contradictions
    stoch = tmp_path / "in" / "bakery.sto"
    stoch.write_text(stoch.read_text().replace("30", "20"))
    assert all(run["objective"] < BEST_DAY - 1 for run in compare(path, tmp_path / "out").runs)


@pytest.mark.parametrize(
    "name",
    ["smps-lp/lands", "smps-lp/pgp2", "smps-lp/gbd", "smps-lp/stormg2-8", "siplib/sslp_5_25_50"]
    + [
        pytest.param(name, marks=pytest.mark.slow)
        for name in (
            "smps-lp/4node-256",
            "smps-lp/rand0-2000",
            "siplib/sslp_15_45_5",
            "siplib/sizes3",
        )
    ],
)
def test_public_programs_give_their_published_optima(public_data, name):
    path = public_data / f"{name}.cor"
    rows = csv.DictReader((path.parent / "optima.csv").read_text().splitlines())
    (best,) = (float(row["optimum"]) for row in rows if row["instance"] == path.stem)
    result = lbbd.solve("mip", path, workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-5))
