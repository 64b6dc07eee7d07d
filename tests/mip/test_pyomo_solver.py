"""``SolverFactory("lbbd")``, as Pyomo's users call a solver."""

import pyomo.environ as pyo
import pytest

import lbbd_core as lbbd
import lbbd_mip  # noqa: F401

Condition = pyo.TerminationCondition


def model(wanted=4):
    """Opening only the second is best: it makes 4, for 5 - 3 * 4."""
    m = pyo.ConcreteModel()
    m.open = pyo.Var(["a b", "c"], within=pyo.Binary, initialize=1)
    m.plant = pyo.Block(["a b", "c"])
    for name, plant in m.plant.items():
        plant.make = pyo.Var(bounds=(0, None), initialize=9)
        plant.room = pyo.Constraint(expr=plant.make <= 5 * m.open[name])
    m.idle, m.rate = pyo.Var(initialize=7), pyo.Var(initialize=3)
    m.rate.fix()
    made = sum(plant.make for plant in m.plant.values())
    m.sold = pyo.Constraint(expr=made == wanted)
    m.gain = pyo.Objective(
        expr=m.rate * made - 6 * m.open["a b"] - 5 * m.open["c"], sense=pyo.maximize
    )
    return m


def values(m):
    return [variable.value for variable in m.component_data_objects(pyo.Var)]


@pytest.mark.parametrize(
    "master",
    [
        lambda m: [m.open],
        lambda m: m.open,
        lambda m: m.open[:],
        lambda m: [m.open["a b"], "open[c]"],
        lambda m: None,
    ],
)
def test_it_loads_the_values_and_reports_the_optimum(master, capsys):
    results = pyo.SolverFactory("lbbd").solve(m := model(), master=master(m))
    assert pyo.check_optimal_termination(results) and capsys.readouterr().out == ""
    assert values(m) == [0, 1, 7, 3, 0, 4] and not m.open["c"].stale and m.idle.stale
    assert results.problem.lower_bound == results.problem.upper_bound == pyo.value(m.gain) == 7


def test_values_can_be_loaded_later():
    results = pyo.SolverFactory("lbbd").solve(m := model(), load_solutions=False)
    assert values(m) == values(model())
    m.solutions.load_from(results)
    assert values(m) == [0, 1, 7, 3, 0, 4]


def test_an_infeasible_model_keeps_its_values():
    results = pyo.SolverFactory("lbbd").solve(m := model(wanted=11))
    assert results.solver.termination_condition == Condition.infeasible
    assert values(m) == values(model())


@pytest.mark.filterwarnings("ignore:nothing splits off")
@pytest.mark.parametrize("master", ["open", "open, idle", "*"])
@pytest.mark.parametrize(("wanted", "condition"), [(4, "unbounded"), (11, "infeasible")])
def test_a_model_without_an_optimum_is_told_apart(master, wanted, condition):
    m = model(wanted)
    m.gain.expr += m.idle
    m.some = pyo.Constraint(expr=m.idle >= m.open["c"])
    results = pyo.SolverFactory("lbbd").solve(m, master=master)
    assert results.solver.termination_condition == Condition(condition)


def test_limits_and_settings_reach_the_run(capsys):
    solver = pyo.SolverFactory("lbbd")
    assert solver.available() and solver.version()
    assert solver.solve(model(), timelimit=0).solver.termination_condition == Condition.maxTimeLimit
    solver.options["iteration_limit"] = 1
    results = solver.solve(model(), tee=True, options={"master.solver": "highs"}, seed=5)
    assert results.solver.termination_condition == Condition.maxIterations
    assert (solver.result.settings["master"]["solver"], solver.result.settings["seed"]) == (
        "highs",
        5,
    )
    assert "bound" in capsys.readouterr().out
    with pytest.raises(lbbd.InputError, match="did you mean 'time_limit'"):
        solver.solve(model(), options={"timelimit_": 1})


def test_what_it_cannot_give_is_said():
    m = model()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with pytest.warns(UserWarning) as said:
        pyo.SolverFactory("lbbd").solve(m, master=[m.open, m.plant])
    assert ["whole model" in str(said[0].message), "dual" in str(said[1].message)] == [True, True]


def test_what_is_not_linear_is_refused_by_name():
    m = model()
    m.curve = pyo.Constraint(expr=m.idle**2 <= 4)
    with pytest.raises(lbbd.InputError, match="the model must be linear, and curve is not"):
        pyo.SolverFactory("lbbd").solve(m)
    m.del_component("curve")
    m.one = pyo.SOSConstraint(var=m.open, sos=1)
    with pytest.raises(lbbd.InputError, match="SOS constraint, one"):
        lbbd.solve("mip", m)
