"""The report's paired test, best-known values and scenarios."""

import csv
from pathlib import Path

import pytest

import lbbd_core as lbbd
from lbbd_core.study import compare, report
from tests.core.study.desk import made_up

SAMPLES = Path(__file__).parents[3] / "plugins/cdcplp/samples"
OPEN = {"status": "feasible", "stop_reason": "time_limit", "seconds": 100}


def test_wins_ties_and_losses_go_by_proofs_then_time_then_gap(tmp_path):
    pairs = [(2, 1)] * 7 + [(1, 1.05), (0.002, 0.008), (1, 2)]
    pairs += [(OPEN | {"gap": 0.1}, 99), (OPEN | {"gap": 0.2}, OPEN | {"gap": 0.1})]
    runs = {
        (f"i{n}", name, 0): own
        for n, pair in enumerate(pairs)
        for name, own in zip(("base", "new"), pair, strict=True)
    }
    found = report(made_up(tmp_path, runs))
    assert found.ranking[0].tally == (9, 2, 1) and found.ranking[1].tally is None
    assert found.ranking[0].tally.p_value == pytest.approx(22 / 1024)  # tables give 0.0215
    assert "| new | 9 | 2 | 1 | 0.021 |" in (tmp_path / "wins.md").read_text()
    assert r"i10 & 10 & 99.0 & (10.00\%) \\" in (tmp_path / "instances.tex").read_text()
    assert (tmp_path / "profile.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(("count", "is_warned"), [(1, False), (4, True), (10, False)])
def test_an_interval_from_few_instances_gets_a_warning(count, is_warned, tmp_path):
    runs = {(f"i{n}", name, 0): 2 for n in range(count) for name in "ab"}
    assert bool(report(made_up(tmp_path, runs)).warnings) == is_warned
    assert ("too narrow to rely on" in (tmp_path / "report.html").read_text()) == is_warned


STUDY = {
    "problem": "cdcplp",
    "instances": [SAMPLES / "depots.yaml"],
    "strategies": {"two": {"preset": "paper", "cuts": ["hooker", "lifted"]}},
}


def test_best_known_values_give_gaps_and_repeat_no_run(tmp_path):
    found = compare(STUDY, tmp_path, best_known={"depots": 1400})
    assert found.ranking[0].best_known_gap == pytest.approx(1361 / 1400 - 1) and not found.warnings
    saved = {path: path.read_text() for path in tmp_path.glob("runs/*")}
    (tmp_path / "known.csv").write_text("instance;optimum\nother;1\n  \ndepots.yaml;1300\n")
    (warning,) = compare(STUDY, tmp_path, best_known=tmp_path / "known.csv").warnings
    assert "proves a bound of 1361, but the best-known value is 1300" in warning
    assert saved == {path: path.read_text() for path in tmp_path.glob("runs/*")}
    with open(tmp_path / "generators.csv", newline="") as file:
        assert [row["generator"] for row in csv.DictReader(file)] == ["hooker", "lifted"]


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"depot": 1}, "unknown instance 'depot'; did you mean 'depots.yaml'"),
        ({"depots": "low"}, "best_known"),
        ("name,cost\ndepots,1", "expected a header with the columns instance and best_known"),
        ("instance,best\ndepots,low", "line 2: .*'low'"),
        ("instance,best\ndepots,1\ndepots,2", "line 3: 'depots' has two different values"),
        ("instance,best\ndepots,1,5", "line 2: it has 3 cells"),
        ("instance,best\nother,1", "a value for none of the study's instances"),
    ],
)
def test_wrong_best_known_values_are_refused(given, complaint, tmp_path):
    if isinstance(given, str):
        (tmp_path / "known.csv").write_text(given)
        given = tmp_path / "known.csv"
    with pytest.raises(lbbd.InputError, match=complaint):
        compare(STUDY, tmp_path / "out", best_known=given)


def test_the_bundled_study_tabulates_its_scenarios(tmp_path):
    found = compare(SAMPLES / "what-if-study.yaml", tmp_path)
    table = (tmp_path / "scenarios.md").read_text()
    assert "| free choice | optimal | Leeds, York | 4 | 1361 |  |" in table
    assert "| a single depot | infeasible | - | - | - | - |" in table
    assert any("raise max_sites from 1 to 2" in text for text in found.warnings)
    assert not found.contradictions and "Ranking" not in (tmp_path / "report.html").read_text()


def test_scenarios_with_other_bounds_do_not_contradict_each_other(tmp_path):
    scenarios = {"free": {}, "shut": {"bounds": {"p[0]": 0}}}
    found = compare({**STUDY, "strategies": {}, "scenarios": scenarios}, tmp_path)
    assert not found.contradictions and len({run["objective"] for run in found.runs}) == 2
