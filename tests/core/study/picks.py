"""A problem that needs no solver, so that a worker starts quickly. The file is a plugin.

Pick one of some numbers. Odd ones are infeasible, which only the subproblem knows.
"""

import ctypes
import os
import time
from pathlib import Path

from pydantic import BaseModel

from lbbd_core import (
    Candidate,
    Domain,
    InvalidSolution,
    Master,
    MasterResult,
    Outcome,
    Problem,
    Sense,
    Subproblem,
    Task,
    Var,
)

pick = Var("pick")


class Options(BaseModel, extra="forbid"):
    factor: int = 1  # another objective
    skip: int = 0  # a method that wrongly ignores the best numbers
    mishap: str | None = None
    pause: float = 0.0
    warm_up: float = 0.0
    log: str | None = None
    gate: str | None = None  # a task waits while this file exists


class InOrder(Master):
    def __init__(self, problem):
        self.problem, self.cuts = problem, []

    def load(self, notify):
        time.sleep(self.problem.options.warm_up)

    def domain(self, var):
        return Domain(0, 1, True)

    def add_cut(self, cut):
        self.cuts.append(cut)

    def solve(self, search):
        problem = self.problem
        numbers = sorted(problem.instance, reverse=problem.sense is Sense.MAX)
        for number in numbers[problem.options.skip :]:
            candidate = Candidate({pick[number]: 1})
            if not any(cut.excludes(candidate) for cut in self.cuts):
                return MasterResult(number * problem.options.factor, candidate, finished=True)
        return MasterResult(problem.sense.worst, finished=True)


class Even(Subproblem):
    monotone = True

    def __init__(self, numbers, options):
        self.numbers, self.options = numbers, options

    def split(self, candidate):
        return [Task("even", candidate.chosen(pick))]

    def variables(self, key):
        return {number: pick[number] for number in self.numbers}

    def solve(self, task, budget):
        options = self.options
        print("a plugin may print")
        if options.log:
            with open(options.log, "a") as log:
                log.write(f"{os.getpid()} {os.getppid()}\n")
        while options.gate and os.path.exists(options.gate) and not budget.expired():
            time.sleep(0.01)
        time.sleep(options.pause)
        if options.mishap == "die":
            os._exit(9)
        if options.mishap == "raise":
            raise ZeroDivisionError("no luck")
        if options.mishap == "feast" and 100 in task.items:
            assert len(b"x" * 300_000_000)
        return Outcome.infeasible() if any(n % 2 for n in task.items) else Outcome.feasible(None)


class Least(Problem):
    """The least even number."""

    name = "least"
    Options = Options

    @classmethod
    def read(cls, path, options):
        files = sorted(path.iterdir()) if path.is_dir() else [Path(path)]
        return [int(word) for file in files for word in file.read_text().split()]

    def why_infeasible(self):
        if self.options.mishap == "freeze":  # here, since a task is not begun after the deadline
            ctypes.PyDLL(None).sleep(900)  # holds the interpreter's lock

    def master(self):
        return InOrder(self)

    def subproblem(self):
        return Even(self.instance, self.options)

    def assemble(self, candidate, parts):
        return candidate.chosen(pick)

    def check(self, solution):
        if solution[0] % 2 or solution[0] not in self.instance:
            raise InvalidSolution("that is no even number of the list")
        return solution[0] * self.options.factor

    def values(self, solution):
        return {pick[solution[0]]: 1}

    def resolution(self):
        return 1


class Greatest(Least):
    """The greatest even number."""

    name = "greatest"
    sense = Sense.MAX
