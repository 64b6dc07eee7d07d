"""The CP-SAT helper reads each status for what it proves."""

import pytest
from ortools.sat.python import cp_model

from lbbd_core import Budget, RunError, Task
from lbbd_core.cpsat import run_cpsat, solve_cpsat


def between(low, high):
    model = cp_model.CpModel()
    n = model.new_int_var(-50, 50, "n")
    model.add(n >= low)
    model.add(n <= high)
    return model, n


@pytest.mark.parametrize(
    ("goal", "threshold", "expected"),
    [
        ("minimize", None, ("optimal", 13, 13)),
        ("maximize", None, ("optimal", 17, 17)),
        ("minimize", 13, ("unknown", None, 13)),
        ("minimize", 12.5, ("unknown", None, 13)),
        ("minimize", 14, ("feasible", 13, None)),
        ("maximize", 17, ("unknown", None, 17)),
        ("maximize", 16.5, ("feasible", 17, None)),
    ],
)
def test_an_objective_is_optimised_or_held_against_a_threshold(goal, threshold, expected):
    model, n = between(3, 7)
    task = Task(0, (), threshold=threshold)
    outcome = solve_cpsat(model, task, Budget(), lambda s: s.value(n), **{goal: n + 10})
    assert (outcome.status, outcome.value, outcome.bound) == expected
    assert outcome.solution == (outcome.value and outcome.value - 10)


@pytest.mark.parametrize(("low", "status"), [(3, "feasible"), (8, "infeasible")])
def test_a_model_without_an_objective_is_feasible_or_not(low, status):
    assert solve_cpsat(between(low, 7)[0], Task(0, ()), Budget(), str).status == status


def test_no_time_is_unknown_and_has_no_bound():
    model, n = between(8, 7)
    outcome = solve_cpsat(model, Task(0, ()), Budget().within(0), str, minimize=n)
    assert outcome.status in ("unknown", "infeasible") and outcome.bound is None
    model, n = between(3, 7)
    outcome = solve_cpsat(model, Task(0, ()), Budget().within(0), str, maximize=n)
    assert (outcome.status, outcome.bound) == ("unknown", None)


def test_the_core_names_only_the_guilty_items_even_with_many_threads():
    model, n = between(0, 9)
    present = {name: model.new_bool_var(name) for name in ("big", "any", "small")}
    for name, rule in (("big", n >= 7), ("any", n != 5), ("small", n <= 2)):
        model.add(rule).only_enforce_if(present[name])
    outcome = solve_cpsat(model, Task(0, present), Budget(threads=4), str, present=present)
    assert outcome.core == ("big", "small")


def test_the_budget_reaches_the_solver_and_ctrl_c_does_not():
    parameters = run_cpsat(between(3, 7)[0], Budget(seed=9, threads=2).within(500))[1].parameters
    assert (parameters.random_seed, parameters.num_workers) == (9, 2)
    assert 0 < parameters.max_time_in_seconds <= 500 and not parameters.catch_sigint_signal


def test_an_exception_in_a_callback_is_raised():
    with pytest.raises(ZeroDivisionError):
        run_cpsat(between(3, 7)[0], Budget(), on_solution=lambda found: 1 / 0)


def test_an_invalid_model_or_a_hidden_objective_is_an_error():
    model, n = between(3, 7)
    model.minimize(n)
    with pytest.raises(RunError, match="as minimize= or maximize="):
        solve_cpsat(model, Task(0, ()), Budget(), str)
    model.new_int_var(1, 0, "empty")
    with pytest.raises(RunError, match="CP-SAT refuses the model"):
        run_cpsat(model, Budget())
