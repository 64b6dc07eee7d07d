"""The setting `bounds`: every master honours it or refuses it, and every solution keeps it."""

import itertools
from pathlib import Path
from random import Random

import pyomo.environ as pyo
import pytest

import lbbd_core as lbbd
from lbbd_core.subproblems import BinPacking
from tests.core.commands import lbbd as command
from tests.core.test_defaults import Depot, Profits, Vans, WithWholeModel, x

SAMPLES = Path(__file__).parents[2] / "plugins"
DEPOTS = SAMPLES / "cdcplp/samples/depots.yaml"
SOLVERS = {
    "highs": {},
    "scip": {"engine": "branch-and-check"},
    "cpsat": {"master": {"solver": "cpsat"}},
    "patterns": {"engine": "branch-and-check", "master": {"solver": "patterns"}},
    "auto": {"master": {"solver": "auto"}},
}
WEIGHTS, DEPOT_COUNT, RENT, VAN = [6, 6, 5, 4, 3, 7], 3, 9, 20


class Alike(lbbd.Problem):
    """Its depots are identical, so a master may break their symmetry unless bounds differ."""

    name = "alike"

    def model(self):
        m, parcels, depots = pyo.ConcreteModel(), range(len(WEIGHTS)), range(DEPOT_COUNT)
        m.x, m.used = (
            pyo.Var(parcels, depots, within=pyo.Binary),
            pyo.Var(depots, within=pyo.Binary),
        )
        m.vans = pyo.Var(depots, within=pyo.Integers, bounds=(0, len(WEIGHTS)))
        m.once = pyo.Constraint(parcels, rule=lambda m, p: sum(m.x[p, :]) == 1)
        m.rented = pyo.Constraint(parcels, depots, rule=lambda m, p, d: m.x[p, d] <= m.used[d])
        m.cost = pyo.Objective(expr=VAN * sum(m.vans[:]) + RENT * sum(m.used[:]))
        return m

    def subproblem(self):
        return BinPacking(x, [10] * DEPOT_COUNT, sizes=WEIGHTS, bins=lbbd.Var("vans"))

    def check(self, plan):
        return RENT * len(plan) + VAN * sum(map(len, plan.values()))

    def resolution(self):
        return 1


def fewest_vans(parcels):
    for count in range(len(parcels) + 1):
        for vans in itertools.product(range(count), repeat=len(parcels)):
            loads = [
                sum(WEIGHTS[p] for p, v in zip(parcels, vans, strict=True) if v == k) for k in vans
            ]
            if max(loads, default=0) <= 10:
                return count


@pytest.mark.parametrize("settings", SOLVERS.values(), ids=SOLVERS)
def test_every_solver_proves_the_enumerated_optimum_within_the_bounds(settings):
    parcels, depots = range(len(WEIGHTS)), range(DEPOT_COUNT)
    vans = {own: fewest_vans(own) for n in range(7) for own in itertools.combinations(parcels, n)}
    for seed in range(12):
        random = Random(seed)
        pairs = random.sample([*itertools.product(parcels, depots)], 3)
        fixed = {pair: random.randint(0, 1) for pair in pairs}
        most = [random.choice([1, 1, 2, 6]) for _ in depots]
        costs = []
        for homes in itertools.product(depots, repeat=len(WEIGHTS)):
            need = [vans[(*(p for p in parcels if homes[p] == d),)] for d in depots]
            if all((homes[p] == d) == value for (p, d), value in fixed.items()) and all(
                need[d] <= most[d] for d in depots
            ):
                costs.append(VAN * sum(need) + RENT * len({*homes}))
        bounds = {x[pair]: value for pair, value in fixed.items()}
        bounds |= {f"vans[{d}]": {"upper": most[d]} for d in depots}
        result = lbbd.solve(Alike, {}, bounds=bounds, workers=1, **settings)
        assert result.status == ("optimal" if costs else "infeasible"), seed
        assert result.objective == min(costs, default=None), seed


def best_without_van(depot, van):
    choices = [
        [pair for pair in depot.fares if pair[0] == p and pair[1] != van] for p in depot.sizes
    ]
    return depot.sign * min(filter(None, map(depot.cost, itertools.product(*choices))))


@pytest.mark.parametrize(("problem", "sign"), [(Vans, 1), (Profits, -1), (WithWholeModel, 1)])
def test_a_star_stands_for_any_index(problem, sign):
    depot = Depot(sign=sign)
    result = lbbd.solve(problem, depot, bounds={"x[*, 2]": 0}, master={"solver": "auto"}, workers=2)
    assert result.objective == best_without_van(depot, 2) != depot.optimum()


@pytest.mark.parametrize("bounds", [{"used[0]": 1, "x[*,0]": 0}, {"vans[0]": 1, "x[*,0]": 0}])
@pytest.mark.parametrize("settings", SOLVERS.values(), ids=SOLVERS)
def test_a_bound_that_no_solution_can_show_is_an_error_and_never_an_optimum(bounds, settings):
    """The check prices the vans that are loaded, and knows nothing of idle ones."""
    with pytest.raises(lbbd.RunError, match="does not keep `bounds`: its objective is"):
        lbbd.solve(Alike, {}, bounds=bounds, workers=1, **settings)


def test_a_start_that_breaks_the_bounds_is_left_out_and_fails_verification(tmp_path):
    best = lbbd.solve("cdcplp", DEPOTS)
    result = lbbd.solve("cdcplp", DEPOTS, start=best, bounds={"p[0]": 0})
    assert result.objective == lbbd.solve("cdcplp", DEPOTS, options={"closed": "Leeds"}).objective
    assert "the start is not used under the setting `bounds`: it has p[0] = 1" in result.warnings
    assert lbbd.verify("cdcplp", DEPOTS, result) == result.objective
    with pytest.raises(lbbd.InvalidSolution, match=r"`bounds`: it has p\[0\] = 1"):
        lbbd.verify("cdcplp", DEPOTS, best, bounds={"p[0]": 0})


def test_a_variable_that_values_leaves_out_is_checked_through_the_master():
    best = lbbd.solve("cdcplp", DEPOTS)
    bounds = {"open_sites": {"lower": 3}}
    result = lbbd.solve("cdcplp", DEPOTS, preset="tight", start=best, bounds=bounds)
    assert result.objective == lbbd.solve("cdcplp", DEPOTS, options={"min_sites": 3}).objective


def test_a_checkpoint_belongs_to_its_bounds(tmp_path):
    settings = {"checkpoint": tmp_path / "saved.json", "bounds": {"x[*,2]": 0}}
    for _ in range(2):
        assert lbbd.solve(Vans, Depot(), **settings).objective == best_without_van(Depot(), 2)
    with pytest.raises(lbbd.InputError, match="the checkpoint was made with bounds"):
        lbbd.solve(Vans, Depot(), checkpoint=settings["checkpoint"])


def test_a_linear_model_takes_bounds_by_its_own_names(tmp_path):
    text = (SAMPLES / "mip/samples/depots.lp").read_text()
    name, options = "open_3", {"master": "open*"}
    for value in (0, 1):
        (tmp_path / "fixed.lp").write_text(
            text.replace("Subject To", f"Subject To\n {name} = {value}")
        )
        expected = lbbd.solve("mip", tmp_path / "fixed.lp", preset="whole").objective
        result = lbbd.solve(
            "mip", SAMPLES / "mip/samples/depots.lp", options=options, bounds={name: value}
        )
        assert result.objective == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("bounds: {'p[9]': 0}", "line 3, bounds: unknown master variable 'p[9]'; did you mean"),
        ("bounds: {p: {lower: 1, upper: 0}}", "the lower bound 1 is above the upper 0"),
        ("bounds: {p: {uper: 0}}", "did you mean 'upper'"),
        ("bounds: {p: [0, 1]}", "expected a number, or `lower` and `upper`"),
        ("bounds: {p: 1}\npreset: tabu", "TabuMaster cannot honour bounds"),
    ],
)
def test_a_run_file_is_told_what_is_wrong_with_its_bounds(text, complaint, tmp_path):
    (tmp_path / "run.yaml").write_text(f"problem: cdcplp\ninstance: {DEPOTS}\n{text}\n")
    ended = command("run", tmp_path / "run.yaml")
    assert ended.returncode == 2 and complaint in " ".join(ended.stderr.split())


def test_the_whole_model_refuses_bounds():
    with pytest.raises(lbbd.InputError, match="the whole model cannot honour bounds"):
        lbbd.solve(WithWholeModel, Depot(), preset="whole", bounds={"x[*,2]": 0})
