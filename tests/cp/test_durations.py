"""The rows on least durations lose no solution."""

from random import Random

from ortools.sat.python import cp_model

from lbbd_cp.durations import with_least_durations


def operation(random):
    """One with two or three alternatives, which are not always a choice that has to be made."""
    model = cp_model.CpModel()
    start, end = (model.new_int_var(0, 5, name) for name in ("start", "end"))
    runs = [model.new_bool_var("") for _ in range(random.randint(2, 3))]
    runs = [~each if random.random() < 0.2 else each for each in runs]
    for literal in runs:
        own_end = end if random.random() < 0.9 else model.new_int_var(0, 5, "")
        ends = start + random.randint(0, 1), random.randint(1, 3), own_end + random.randint(0, 2)
        model.new_optional_interval_var(*ends, literal, "")
    random.choice(
        [
            lambda: model.add_exactly_one(runs),
            lambda: model.add(sum(runs) == 1),
            lambda: model.add_at_most_one(runs),
            lambda: model.add(sum(runs) + start >= 1),
            lambda: model.add(sum(runs) == 1).only_enforce_if(model.new_bool_var("")),
        ]
    )()
    return model


def solutions(model):
    found, solver = set(), cp_model.CpSolver()

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.add(tuple(self.response_proto.solution))

    solver.parameters.enumerate_all_solutions, solver.parameters.num_workers = True, 1
    solver.solve(model, Collector())
    return found


def test_a_model_keeps_all_its_solutions():
    changed = 0
    for model in (operation(Random(seed)) for seed in range(150)):
        changed += (copy := with_least_durations(model)) is not model
        assert solutions(copy) == solutions(model)
    assert 20 < changed < 80
