"""What a result says of each cut generator and each method, held against a listener's own count."""

from collections import Counter, defaultdict
from pathlib import Path
from statistics import fmean

import pytest

import lbbd_core as lbbd
from tests.core.commands import lbbd as command
from tests.core.test_defaults import Depot, Profits, Vans, WithWholeModel

PLUGINS = Path(__file__).parents[2] / "plugins"
CUTS = PLUGINS / "cdcplp/samples/cuts/uncorrelated-0.yaml"


class Witness:
    def __init__(self):
        self.makers, self.sizes, self.before, self.bounds = {}, defaultdict(list), [], []

    @lbbd.hookimpl
    def lbbd_cuts_generated(self, generator, conflict, cuts):
        self.sizes[generator.name] += [len(conflict.task.items)] * bool(cuts)
        for cut in cuts:
            self.makers.setdefault(cut, (generator.name, conflict.bound is None))


def test_each_generator_gets_its_own_cuts_and_the_sizes_of_its_conflicts():
    witness = Witness()
    settings = {"preset": "paper", "cuts": ["hooker", "lifted"], "strengthen": "deletion"}
    result = lbbd.solve("cdcplp", CUTS, listeners=[witness], workers=1, **settings)
    made = Counter(name for name, _ in witness.makers.values())
    for name, own in result.statistics.generators.items():
        assert (own.feasibility_cuts, own.optimality_cuts) == (0, made[name])
        assert own.mean_strengthened_size == pytest.approx(fmean(witness.sizes[name]))
        assert own.mean_conflict_size > own.mean_strengthened_size
        sizes = [len(cut.terms) for cut, (maker, _) in witness.makers.items() if maker == name]
        assert own.mean_cut_size == pytest.approx(fmean(sizes)) and own.seconds > 0
    assert [*result.statistics.generators] == settings["cuts"] and made.total() == result.cuts


def test_feasibility_cuts_are_told_from_optimality_cuts():
    result = lbbd.solve(Vans, Depot(seed=3), listeners=[witness := Witness()])
    kinds, own = Counter(kind for _, kind in witness.makers.values()), result.statistics.generators
    assert (own["nogood"].feasibility_cuts, own["nogood"].optimality_cuts) == (kinds[1], kinds[0])
    assert kinds[0] and kinds[1]
    assert own["nogood"].mean_conflict_size == own["nogood"].mean_strengthened_size


def test_cuts_at_fractional_points_count_for_their_generator():
    result = lbbd.solve("facilities", PLUGINS / "examples/samples/facilities.txt")
    (own,) = result.statistics.generators.values()
    assert own.feasibility_cuts + own.optimality_cuts == result.cuts > 0


@pytest.mark.parametrize(("problem", "sign"), [(Vans, 1), (Profits, -1)])
def test_the_loops_root_bound_is_that_of_the_master_without_cuts(problem, sign):
    depot = Depot(sign=sign)
    allowed = {pair: fare for pair, fare in depot.fares.items() if depot.fixed.get(pair, 1)}
    allowed = {(p, v): fare for (p, v), fare in allowed.items() if p != 4 or v == 0}
    cheapest = sum(min(fare for (p, _), fare in allowed.items() if p == own) for own in range(5))
    result = lbbd.solve(problem, depot, master={"check_improving": False})
    assert result.statistics.root_bound == sign * cheapest


@pytest.mark.parametrize("preset", ["fast", "tight"])
def test_a_tree_that_branches_has_a_root_bound_below_the_optimum(preset):
    result = lbbd.solve("cdcplp", CUTS.parents[1] / "small.yaml", preset=preset, workers=1)
    statistics = result.statistics
    assert statistics.nodes > 1 and statistics.cpu_seconds > 0
    assert 0.8 * result.objective < statistics.root_bound < result.objective


def test_each_solution_and_bound_of_a_race_names_its_method():
    result = lbbd.solve(Vans, Depot(), master={"solver": "auto"})
    methods = {point.method for point in result.trace if point.event in ("incumbent", "bound")}
    assert methods and methods <= {
        "the heuristics",
        "the master's branch-and-price",
        "the master's MIP solver",
    }


def test_a_start_and_a_whole_model_are_named_too():
    start = lbbd.solve(WithWholeModel, Depot(), preset="whole")
    assert {p.method for p in start.trace if p.event == "incumbent"} == {
        "WithWholeModel.whole_model"
    }
    result = lbbd.solve(Vans, Depot(), start=start)
    assert [point.method for point in result.trace if point.event == "incumbent"] == ["the start"]


def test_the_audit_takes_a_run_file(tmp_path):
    depots = PLUGINS / "cdcplp/samples/depots.yaml"
    text = f"problem: cdcplp\ninstance: {depots}\npreset: paper\ncuts: [lifted]\ntime_limit: 0\n"
    (tmp_path / "run.yaml").write_text(text + "bounds: {'p[0]': 0}\n")
    ended = command("audit", tmp_path / "run.yaml", "--samples=20", "--time-limit=200")
    assert ended.returncode == 0 and "lifted" in ended.stdout
    assert "name the instance after the problem" in command("audit", "cdcplp").stderr
