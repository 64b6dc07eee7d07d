"""What the whole models share: with these, one model of a whole problem runs like any strategy."""

import math

from ortools.sat.python import cp_model

import lbbd_core as lbbd
from lbbd_core.cpsat import run_cpsat

# On one worker, CP-SAT otherwise leaves implications and energy rows out of its LP.
CPSAT = {"solver": "cpsat", "options": {"linearization_level": 2}}


class Whole:
    """Goes before a plugin's class among the bases, and keeps its reader and its check.

    A subclass gives ``mip``, a Pyomo model, and ``assemble``, which reads a solution from it.
    CP-SAT gets the same model unless there is a ``cp``, which returns a CpModel and its reader.
    """

    presets = {"highs": {"master": {"solver": "highs"}}, "cpsat": {"master": CPSAT}}
    cp = None

    def master(self):
        if self.cp is not None and self.settings.master.solver == "cpsat":
            return CpMaster(self)
        return lbbd.PyomoMaster(self, self.mip)

    def subproblem(self):
        return NoTasks()

    def values(self, solution):
        return {}  # there are no cuts to check, and no second solve to start


class NoTasks(lbbd.Subproblem):
    def split(self, candidate):
        return []

    def solve(self, task, budget):
        raise NotImplementedError


class CpMaster(lbbd.Master):
    def __init__(self, problem):
        self.problem = problem

    def add_cut(self, cut):
        raise NotImplementedError

    def solve(self, search):
        model, read = self.problem.cp()
        status, solver = run_cpsat(
            model,
            search.budget,
            on_solution=lambda found: search.offer(read(found)),
            on_bound=search.report_bound,
            **self.problem.settings.master.options,
        )
        if status == cp_model.INFEASIBLE:
            return lbbd.MasterResult(self.problem.sense.value * math.inf, finished=True)
        if status == cp_model.UNKNOWN:
            return lbbd.MasterResult()
        return lbbd.MasterResult(solver.best_objective_bound, finished=status == cp_model.OPTIMAL)
