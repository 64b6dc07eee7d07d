"""Each argument that the scheduling plugin rests on, held against enumeration."""

import random

import pytest
from hypothesis import given, settings
from ortools.sat.python import cp_model

from lbbd_core import Budget, Outcome, Settings, Status, Task
from lbbd_core.subproblems._cumulative import energy
from lbbd_core.subproblems._cumulative.profile import Activity
from lbbd_core.subproblems._cumulative.search import Decision
from lbbd_examples.scheduling import Instance, Job, Mode, Scheduling
from lbbd_examples.scheduling.cuts import Analytic
from lbbd_examples.scheduling.variables import makespan, x
from tests.core.subproblems.conflicts import conflict_of
from tests.examples.scheduling_oracle import machine_end, seeds, solutions, subsets, tiny_instance


def problem_of(instance, subproblem="cp-sat", **more):
    options = {"objective": "makespan", "subproblem": subproblem}
    return Scheduling(instance, Settings(problem="scheduling", options=options, **more))


def analytic_cut(instance, machine, jobs, bound):
    problem, least = problem_of(instance), instance.least_makespan
    conflict = conflict_of(problem.subproblem(), Task(machine, jobs), Outcome.unknown(bound), least)
    (cut,) = Analytic(problem).cuts(conflict)
    return cut


def point(assignment, end):
    return {x[j, i]: 1 for j, i in enumerate(assignment)} | {makespan: end}


@settings(max_examples=60)
@given(seeds)
def test_no_analytic_cut_removes_a_schedule(seed):
    """For every set of jobs, under any windows. Jobs that never fit have every bound."""
    instance = tiny_instance(seed)
    points = [point(assignment, end) for assignment, _, end in solutions(instance)]
    for i, operations in enumerate(instance.operations):
        for jobs in subsets(operations):
            least = machine_end(instance, i, jobs)
            for bound in (least, least - 1) if least is not None else (instance.horizon + 3,):
                cut = analytic_cut(instance, i, jobs, bound)
                assert not any(map(cut.excludes, points)), cut
                assert cut.excludes({x[j, i]: 1 for j in jobs} | {makespan: bound - 1})


def test_a_job_that_is_due_early_saves_more_than_its_duration():
    """Job 1 must hold the machine from 4 to 5, and so pushes job 2 from 0..5 to 5..10."""
    jobs = (Job(4, 5, (Mode(1, 1, 0),) * 2), Job(0, 20, (Mode(5, 1, 0),) * 2))
    instance = Instance(jobs, (1, 1))
    assert machine_end(instance, 0, (0, 1)) == 10
    assert not analytic_cut(instance, 0, (0, 1), 10).excludes(point((1, 0), 5))


@pytest.mark.parametrize("capacity", [0, 1, 2, 5, 6, 7, 10, 11, 12, 23, 100, 101, 99_999])
@settings(max_examples=10)
@given(seed=seeds)
def test_what_fits_together_still_fits_under_every_dff(capacity, seed):
    rng = random.Random(seed)
    amounts = [rng.randint(0, capacity // rng.choice((1, 1, 2, 3))) for _ in range(8)]
    operations = {j: Activity(0, 9, 1, amount) for j, amount in enumerate(amounts)}
    fitting = [jobs for jobs in subsets(operations) if sum(amounts[j] for j in jobs) <= capacity]
    for size, room in energy.all_dffs(operations, capacity):
        assert room > 0
        assert min(size.values()) >= 0
        assert max(sum(size[j] for j in jobs) for jobs in fitting) <= room


@settings(max_examples=60)
@given(seeds)
def test_every_schedule_meets_every_energy_row(seed):
    instance = tiny_instance(seed, machines=1)
    operations = {j: Activity(*o) for j, o in instance.operations[0].items()}
    dffs = energy.all_dffs(operations, instance.capacities[0])
    windows = list(energy.window_rows(operations, dffs))
    tails = list(energy.tail_rows(operations, dffs))
    for jobs in subsets(operations):
        if (end := machine_end(instance, 0, jobs)) is not None:
            end = max(end, instance.least_makespan)
            for row in [*windows, *(row._replace(end=end) for row in tails)]:
                assert sum(row.work.get(j, 0) for j in jobs) <= row.capacity * (row.end - row.start)


@pytest.mark.parametrize("subproblem", ["search", "cp-sat"])
@settings(max_examples=25)
@given(seed=seeds)
def test_a_subproblem_claims_only_what_enumeration_confirms(subproblem, seed):
    instance = tiny_instance(seed, jobs=4, machines=1)
    solver = problem_of(instance, subproblem, strengthen="core").subproblem()
    jobs = tuple(instance.operations[0])
    least = machine_end(instance, 0, jobs)
    around = least or instance.horizon
    asked = [{}, {"allowance": around - 2}, {"allowance": around}]
    for wanted in [*asked, {"threshold": around}, {"threshold": around + 1}]:
        task = Task(0, jobs, **wanted)
        for outcome in filter(None, (solver.screen(task), solver.solve(task, Budget()))):
            assert outcome != Outcome.unknown()
            assert not outcome.found or outcome.value >= least
            for part in {jobs, outcome.core or jobs}:
                end = machine_end(instance, 0, part)
                assert end is None or outcome.status is not Status.INFEASIBLE
                assert end is None or outcome.bound is None or outcome.bound <= end


def cpsat_fits(operations, capacity):
    model = cp_model.CpModel()
    intervals = [
        model.new_fixed_size_interval_var(model.new_int_var(r, d - p, ""), p, "")
        for r, d, p, _ in operations
    ]
    model.add_cumulative(intervals, [o.demand for o in operations], capacity)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    return solver.solve(model) != cp_model.INFEASIBLE


def assert_search_finds_the_tightest_end(seed, count):
    """Shorten the horizon until the search says no. CP-SAT must agree, on the core alone."""
    rng = random.Random(seed)
    shapes = [(rng.randint(1, 7), rng.randint(1, 9)) for _ in range(count - 2)]
    releases = [rng.randint(0, 8) * (seed % 3 == 2) for _ in range(count)]
    early = [rng.randint(0, 8) * (seed % 3 > 0) for _ in range(count)]
    shapes += shapes[:2]  # equal jobs share their dead ends
    for end in range(7 * count + 16, -1, -1):
        operations = {
            j: Activity(releases[j], end - early[j], *shapes[j]) for j in range(len(shapes))
        }
        decision = Decision(operations, 10, energy.all_dffs(operations, 10))
        outcome = decision.work(4_000, Budget())
        while outcome.status is Status.UNKNOWN:
            outcome = decision.work(100_000, Budget())
        if not outcome.found:
            core = [operations[j] for j in outcome.core]
            assert any(r + p > d for r, d, p, _ in core) or not cpsat_fits(core, 10)
            return
        runs = [(outcome.solution[j], o) for j, o in operations.items()]
        for time, o in runs:
            assert o.release <= time <= o.deadline - o.duration
            assert sum(b.demand for start, b in runs if start <= time < start + b.duration) <= 10
    pytest.fail("everything fitted into no time")


@settings(max_examples=30)
@given(seeds)
def test_the_compiled_search_agrees_with_cpsat(seed):
    assert_search_finds_the_tightest_end(seed, count=8)


@pytest.mark.slow
@settings(max_examples=150)
@given(seeds)
def test_the_compiled_search_agrees_with_cpsat_on_more_jobs(seed):
    assert_search_finds_the_tightest_end(seed, count=10)
