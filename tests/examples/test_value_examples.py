"""Facility location and staffing, against published optima, enumeration and their whole models."""

import csv
from itertools import product
from pathlib import Path

import pytest

import lbbd_core as lbbd
from lbbd_core.testing import assert_audit_passes
from lbbd_examples.staffing import Staffing

SAMPLES = Path(__file__).parents[2] / "plugins" / "examples" / "samples"
FACILITIES, WEEK = SAMPLES / "facilities.txt", SAMPLES / "staffing-week.yaml"


@pytest.mark.parametrize("step", [9, pytest.param(1, marks=pytest.mark.slow)])
def test_the_small_facility_files_give_their_published_optima(public_data, step):
    folder = public_data / "orlib-splittable"
    rows = csv.DictReader((folder / "optima.csv").read_text().splitlines())
    small = [row for row in rows if "-" not in row["instance"]]
    assert len(small) == 37
    for row in small[::step]:
        result = lbbd.solve("facilities", folder / f"{row['instance']}.txt", workers=1)
        assert result.status == "optimal", row
        assert result.objective == pytest.approx(float(row["optimum"]), abs=0.002), row


@pytest.mark.parametrize("capacity", [None, 36, 37, 200])
def test_facilities_agree_with_their_whole_model(capacity):
    hows = [{}, {"engine": "loop", "cuts": "pareto"}, {"preset": "whole"}]
    *parts, whole = (
        lbbd.solve("facilities", FACILITIES, options={"capacity": capacity}, **how) for how in hows
    )
    assert whole.status == ("infeasible" if capacity == 36 else "optimal")
    assert all(
        (r.status, r.objective) == (whole.status, pytest.approx(whole.objective)) for r in parts
    )


def test_open_capacities_need_the_option(tmp_path):
    (path := tmp_path / "open.txt").write_text("1 1\ncapacity 5\n3 7\n")
    assert lbbd.solve("facilities", path, options={"capacity": 3}).objective == pytest.approx(12)
    with pytest.raises(lbbd.InputError, match=r"set options\.capacity"):
        lbbd.solve("facilities", path)


def cheapest_staff(week):
    def peaks(jobs):
        for starts in product(*(range(j.release, j.deadline - j.hours + 1) for j in jobs)):
            busy = [
                [j for j, s in zip(jobs, starts, strict=True) if s <= t < s + j.hours]
                for t in starts
            ]
            yield [max(sum(j.crew.get(s, 0) for j in now) for now in busy) for s in week.skills]

    days = [[*peaks([*jobs.values()])] for jobs in week.days.values()]
    costs = [skill.cost for skill in week.skills.values()]
    return min(
        sum(cost * max(day[k] for day in choice) for k, cost in enumerate(costs))
        for choice in product(*days)
    )


@pytest.mark.parametrize(
    "how",
    [{}, {"engine": "branch-and-check"}, {"master": {"solver": "auto"}}, {"preset": "whole"}],
    ids=str,
)
def test_staffing_finds_the_enumerated_optimum(how):
    result = lbbd.solve("staffing", WEEK, **how)
    assert (result.status, result.objective) == (
        "optimal",
        cheapest_staff(Staffing.read(WEEK, None)),
    )


@pytest.mark.parametrize(
    ("problem", "path", "cuts"),
    [
        ("facilities", FACILITIES, "benders"),
        ("facilities", FACILITIES, "pareto"),
        ("staffing", WEEK, "nogood"),
    ],
)
def test_the_audit_passes_the_bundled_cuts_and_uses_the_whole_model(problem, path, cuts):
    report = assert_audit_passes(problem, path, cuts=cuts, time_limit=600, samples=20, workers=1)
    assert any("the preset 'whole'" in line for line in report.checked)
