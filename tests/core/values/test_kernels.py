"""The compiled simplex and tree, and the effects that are read from a matrix."""

from itertools import product

import highspy
import numpy as np
import pytest

import lbbd_core as lbbd
from lbbd_core._workers.threads import in_thread
from lbbd_core.linear import LinearProgram, Scenarios
from lbbd_core.subproblems import LinearRecourse
from lbbd_core.subproblems._recourse.solving import StageSolver

x, z, INF = lbbd.Var("x"), lbbd.Var("z"), np.inf


def from_table(table, inputs, **numbers):
    """The last columns are the inputs."""
    rows, columns = table.nonzero()
    variables = [z[j] for j in range(table.shape[1] - inputs)] + [x[i] for i in range(inputs)]
    return LinearProgram(
        variables, rows=rows, columns=columns, entries=table[rows, columns], **numbers
    )


def generated(r, rows, count, integer):
    """Degenerate on purpose, with free columns, equations, and rows that are only bounds."""
    table = r.integers(-3, 4, (rows, count + 3)) * (r.random((rows, count + 3)) < 6 / count + 0.1)
    table[: rows // 4, :count] *= np.arange(count) == r.integers(count, size=(rows // 4, 1))
    table[:, count:] *= r.random((rows, 1)) < 0.5
    side, kind = table @ np.append(r.integers(0, 3, count), [1, 1, 1]), r.integers(6, size=rows)
    whole = np.append(r.random(count) < integer, [False] * 3)
    lower = np.where(r.random(count + 3) < 0.1 * (not integer), -INF, 0.0)
    upper = np.where(whole | (r.random(count + 3) < 0.7), 3.0, INF)
    costs = r.integers(-5, 6, count + 3) * (lower > -INF) * r.choice([1, 1, 0.5])
    return from_table(
        table.astype(float), 3, costs=np.where(upper < INF, costs, abs(costs)), lower=lower,
        upper=upper, integer=whole, floor=np.where(kind < 3, -INF, side - 2.5 * (kind > 3)),
        ceiling=np.where(kind == 5, INF, side + 2.5 * (kind != 3)),
    )  # fmt: skip


def value_by_highs(p, at):
    def solve():
        highs, count = highspy.Highs(), len(p.costs)
        highs.silent()
        for option, value in {"mip_rel_gap": 0.0, "threads": 1, "presolve": "off"}.items():
            highs.setOptionValue(option, value)
        highs.addVars(count, *(np.append(end[: -len(at)], at) for end in (p.lower, p.upper)))
        highs.changeColsCost(count, np.arange(count), p.costs)
        highs.changeColsIntegrality(count, np.arange(count), p.integer.astype(np.uint8))
        starts = p.rows.searchsorted(np.arange(len(p.floor)))
        highs.addRows(len(starts), p.floor, p.ceiling, len(p.rows), starts, p.columns, p.entries)
        highs.run()
        return {"kOptimal": highs.getObjectiveValue(), "kInfeasible": INF}[
            highs.getModelStatus().name
        ]

    return in_thread(solve).result()


def task_at(recourse, at):
    (task,) = recourse.split(lbbd.Candidate({x[i]: float(value) for i, value in enumerate(at)}))
    return task


@pytest.mark.parametrize(("rows", "count", "integer"), [(60, 90, 0), (12, 14, 0), (10, 14, 0.8)])
def test_values_agree_with_highs_and_proofs_hold_elsewhere(rows, count, integer, monkeypatch):
    handed_over, by_highs = [], StageSolver._by_highs
    monkeypatch.setattr(StageSolver, "_by_highs", lambda *a: handed_over.append(1) or by_highs(*a))
    r, seen = np.random.default_rng(rows), []
    for _ in range(15):
        p = generated(r, rows, count, integer)
        recourse = LinearRecourse(lambda key, p=p: p, [0], inputs=x)
        points = [(1, 1, 1), *r.integers(0, 5, (5, 3)) / 2]
        values = [value_by_highs(p, at) for at in points]
        for at, value in zip(points, values, strict=True):
            outcome = recourse.solve(task_at(recourse, at), lbbd.Budget())
            assert outcome.status == ("optimal" if value < INF else "infeasible")
            assert outcome.value == (pytest.approx(value, abs=1e-5) if value < INF else None)
            for other, there in zip(points, values, strict=True):
                point, proof = {x[i]: v for i, v in enumerate(other)}, outcome.proof
                if isinstance(proof, lbbd.Linear):
                    assert (
                        there
                        >= proof.constant + sum(a * point[v] for v, a in proof.terms.items()) - 1e-5
                    )
                elif proof is not None and there < INF:
                    assert not proof.excludes(point)
        seen += values
    assert 10 < np.isfinite(seen).sum() < len(seen) and len(handed_over) < 5


@pytest.mark.parametrize("solver", ["auto", "highs"])
@pytest.mark.parametrize("field", ["costs", "upper", "entries", "ceiling"])
def test_scenarios_are_worth_the_weighted_sum_of_their_programs(field, solver):
    r = np.random.default_rng(1)
    for integer in (0, 0, 0, 0.8, 0.8):
        p, weights = generated(r, 10, 14, integer), np.array([0.5, 2, 0, 1])
        usual = getattr(p, field)
        positions = r.permutation(
            np.flatnonzero(usual[: None if field == "entries" else 10] < INF)
        )[:4]
        table = usual[positions] + r.integers(0, 2, (4, len(positions)))
        many = Scenarios(p, weights, {field: (positions, table)})
        recourse = LinearRecourse(lambda key, many=many: many, [0], inputs=x, solver=solver)
        points = [(1, 1, 1), (1, 0.5, 1), (1, 1, 1)]
        found = [recourse.solve(task_at(recourse, at), lbbd.Budget()).value for at in points]
        values = []
        for numbers in table:
            usual[positions] = numbers
            values.append([value_by_highs(p, at) for at in points])
        for own, each in zip(found, np.transpose(values), strict=True):
            assert own == (pytest.approx(weights @ each, abs=1e-5) if each.max() < INF else None)


def test_the_effects_that_are_read_from_a_matrix_hold_by_enumeration():
    r, equations = np.random.default_rng(0), 0
    points = np.array([*product(range(3), repeat=3)])
    for _ in range(1500):
        table = r.choice([0, 0, 1, 1, 1, -1, 2], (2, 4)) * r.choice([1, -1], (2, 1)) * [1, 1, 1, -1]
        side, kind, costs = r.integers(-1, 3, 2), [0, r.integers(3)], r.choice([0, 0, 1, -1], 3)
        p = from_table(
            table.astype(float), 1, costs=np.append(costs, 0.0), lower=np.zeros(4),
            upper=np.full(4, 2.0), integer=np.ones(4, bool),
            floor=np.where(np.equal(kind, 1), -INF, side),
            ceiling=np.where(np.equal(kind, 2), INF, side),
        )  # fmt: skip
        sums = (points @ table[:, :3].T + at * table[:, 3] for at in range(3))
        fits = (((p.floor <= each) & (each <= p.ceiling)).all(axis=1) for each in sums)
        values = [(points @ costs)[fit].min(initial=99) for fit in fits]
        for effect in LinearRecourse(lambda key, p=p: p, [0], inputs=x).inputs(0).values():
            assert (effect.value * np.diff(values) <= 0).all()
            equations += bool(effect.value and table[0, 3])
    assert equations > 50
