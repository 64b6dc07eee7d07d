"""How much faster two workers are than one, on subproblems heavy enough to matter.

    python benchmarks/parallel_speedup.py [--tasks N] [--size N] [--dask]

Every configuration is a whole lbbd run whose one candidate splits into the same job shops, each
solved to optimality by single-threaded, seeded CP-SAT. The time is the run's own `seconds`, so it
includes starting the worker processes.
"""

import argparse
import random

from ortools.sat.python import cp_model

import lbbd_core as lbbd
from lbbd_core.cpsat import solve_cpsat


class JobShops(lbbd.Subproblem):
    """A task's key seeds a square job shop. Its solution is the shortest makespan."""

    def __init__(self, tasks, size):
        self.tasks, self.size = tasks, size

    def split(self, candidate):
        return [lbbd.Task(key, ()) for key in range(self.tasks)]

    def solve(self, task, budget):
        rng, model, horizon = random.Random(task.key), cp_model.CpModel(), 100 * self.size**2
        makespan = model.new_int_var(0, horizon, "")
        on_machine = [[] for _ in range(self.size)]
        for _ in range(self.size):
            ready = 0
            for machine in rng.sample(range(self.size), self.size):
                start, duration = model.new_int_var(0, horizon, ""), rng.randint(1, 99)
                on_machine[machine].append(model.new_fixed_size_interval_var(start, duration, ""))
                model.add(start >= ready)
                ready = start + duration
            model.add(makespan >= ready)
        for intervals in on_machine:
            model.add_no_overlap(intervals)
        return solve_cpsat(model, task, budget, lambda s: s.value(makespan), minimize=makespan)


class OneCandidate(lbbd.Master):
    """Takes no time, so that the run's time is that of its subproblems."""

    def add_cut(self, cut):
        raise AssertionError("every job shop has a schedule")

    def solve(self, search):
        return lbbd.MasterResult(0, lbbd.Candidate({}), finished=True)


class Shops(lbbd.Problem):
    name = "shops"

    @classmethod
    def read(cls, path, options):
        raise NotImplementedError

    def master(self):
        return OneCandidate()

    def subproblem(self):
        return JobShops(*self.instance)

    def assemble(self, candidate, parts):
        return [parts[key] for key in sorted(parts)]

    def check(self, solution):
        return 0

    def values(self, solution):
        return {}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tasks", type=int, default=60)
    parser.add_argument("--size", type=int, default=9, help="jobs and machines of each shop")
    parser.add_argument("--dask", action="store_true", help="also time a local Dask cluster")
    arguments = parser.parse_args()
    instance = arguments.tasks, arguments.size
    lbbd.solve(Shops, (1, 4))  # so that no configuration pays for the first call
    answers = set()
    print(f"{arguments.tasks} job shops of {arguments.size} x {arguments.size}")
    print(f"{'executor':<10} {'1 worker':>9} {'2 workers':>10} {'speed-up':>9}")
    for executor in ["threads", "processes", *["dask"] * arguments.dask]:
        one, two = (lbbd.solve(Shops, instance, executor=executor, workers=n) for n in (1, 2))
        answers |= {tuple(one.solution), tuple(two.solution)}
        ratio = one.seconds / two.seconds
        print(f"{executor:<10} {one.seconds:>7.2f} s {two.seconds:>8.2f} s {ratio:>9.2f}")
    if len(answers) != 1:
        raise SystemExit("the configurations disagree on the makespans")


if __name__ == "__main__":
    main()
