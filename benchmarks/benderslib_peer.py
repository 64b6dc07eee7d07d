"""The paper's decomposition written for BendersLib, as the preset `benderslib`.

A study loads this file under `plugins:`, so that the peer runs beside ours and on the same clock:
model building is timed, and loading libraries is not. It needs benchmarks/requirements.txt.

BendersLib owns the loop, the master, the cuts and the test for convergence. The LAMP and
Algorithm 1 are the very code of the preset `paper`. To lbbd all this is one master solve that
reports plans and bounds as it goes, so a result's `iterations` and `cuts` are not BendersLib's.
BendersLib takes nothing from a master solve that the time limit cuts short.

`master.solver` picks the back end: BendersLib's own for `scip`, which was the fastest in a short
trial on 20x10 public files, or `highs` or `cbc` through Pyomo.
"""

import importlib
import math
import tempfile
from pathlib import Path

import benderslib
import pyomo.environ as pyo
import pyscipopt
from benderslib import CST
from benderslib.errors import UnexpectedMasterStatusError
from benderslib.solvers import Pyomo, Scip

from lbbd_cdcplp.masters.compact import paper_master
from lbbd_cdcplp.problem import PlantLocation
from lbbd_core import InputError, Master, MasterResult, Task, unknown_name


class ThroughPyomo:
    OPTIONS = {
        "highs": ("time_limit", {"mip_rel_gap": 0, "mip_abs_gap": 0, "threads": 1}),
        "cbc": ("sec", {"ratioGap": 0, "timeMode": "elapsed"}),
    }

    def __init__(self, model, solver):
        self._limit, options = self.OPTIONS[solver]
        model.obj = pyo.Objective(expr=model.cost.expr)  # the name that BendersLib looks for
        model.del_component(model.cost)
        self.solver = Pyomo(model, solver=solver, solver_options=options)

    def name(self, variable):
        return variable.name

    def allow(self, seconds):
        self.solver.solver_factory.options[self._limit] = seconds


class NativeScip:
    def __init__(self, model, solver):
        scip = pyscipopt.Model()
        scip.hideOutput()
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder) / "lamp.lp")
            _, symbols = model.write(path, io_options={"symbolic_solver_labels": True})
            scip.readProblem(path)
        self._names = model.solutions.symbol_map[symbols].byObject
        self.solver = Scip(scip)
        # BendersLib turns off presolve, heuristics and propagation, for duals that a master does
        # not need. It gets them back.
        scip.resetParams()
        scip.setParam("misc/catchctrlc", False)
        scip.hideOutput()

    def name(self, variable):
        return self._names[id(variable)]

    def allow(self, seconds):
        self.solver.model.setParam("limits/time", seconds)


BACK_ENDS = {"highs": ThroughPyomo, "cbc": ThroughPyomo, "scip": NativeScip}


class OutOfTime(Exception):
    pass


class TruckAssignments(benderslib.LogicBasedSubProblem):
    """Algorithm 1 at every open site. Its objective is the cost of the trucks that the master
    left out, which gives BendersLib the paper's feasible plan of each iteration."""

    def __init__(self, problem, search, x, num_veh):
        super().__init__([*x.values(), *num_veh.values()])
        self._problem, self._search, self._x, self._num_veh = problem, search, x, num_veh
        self._packing = problem.subproblem()
        self._short = []

    def solve(self):
        values, groups, fleets = self.complicating_var_values, {}, {}
        for (i, j), name in self._x.items():
            if values[name] > 0.5:
                groups.setdefault(j, []).append(i)
        self._short, missing = [], 0
        for j, clients in groups.items():
            allowed = round(values[self._num_veh[j]])
            outcome = self._packing.solve(Task(j, clients, allowed), self._search.budget)
            fleets[j] = outcome.solution
            if outcome.value > allowed:
                if outcome.bound <= allowed:
                    raise OutOfTime
                self._short.append((j, clients, outcome.bound))
                missing += outcome.value - allowed
        plan = self._problem.assemble(None, fleets)
        self.status = CST.INFEASIBLE if plan is None else CST.OPTIMAL
        self.obj = missing * self._problem.data.truck_cost
        if plan is not None:
            self._search.offer(plan)

    def cuts(self, kind):
        """The paper's cut: numVeh_j - sum of x_ij >= numVeh* - |I_j|."""
        return [
            kind(
                [self._num_veh[j], *(self._x[i, j] for i in clients)],
                [1] + [-1] * len(clients),
                needed - len(clients),
                CST.GE,
            )
            for j, clients, needed in self._short
        ]


class BendersLib(Master):
    def __init__(self, problem):
        self._problem = problem
        self._solver = problem.settings.master.solver
        if self._solver not in BACK_ENDS:
            cause = unknown_name("back end", str(self._solver), BACK_ENDS)
            raise InputError(cause, place="setting master.solver")

    def load(self, notify):
        importlib.import_module("highspy")
        if self._solver != "scip":
            pyo.SolverFactory(self._solver).available()

    def add_cut(self, cut):
        raise NotImplementedError("BendersLib makes its own cuts")

    def solve(self, search):
        model = paper_master(self._problem.data)
        back_end = BACK_ENDS[self._solver](model, self._solver)
        x = {lane: back_end.name(variable) for lane, variable in model.x.items()}
        num_veh = {j: back_end.name(variable) for j, variable in model.numVeh.items()}
        trucks = TruckAssignments(self._problem, search, x, num_veh)
        benders = benderslib.LogicBasedBenders(
            benderslib.MasterProblem(back_end.solver),
            trucks,
            trucks.complicating_vars,
            optimality_cut=lambda master, sub: sub.cuts(benderslib.OptimalityCut),
            feasibility_cut=lambda master, sub: sub.cuts(benderslib.FeasibilityCut),
            params=benderslib.BendersParams(tol_rel=0, log_to_console=False),
        )

        def on_before_master_solve(context):
            if search.budget.expired():
                return CST.TERMINATE
            back_end.allow(min(search.budget.remaining(), 1e9))

        def on_before_sub_solve(context):
            search.report_bound(context.master_problem.get_obj())

        benders.register(on_before_master_solve)
        benders.register(on_before_sub_solve)
        try:
            benders.solve()
        except (UnexpectedMasterStatusError, OutOfTime):  # how a solver's time limit comes back
            return MasterResult()
        return MasterResult(math.inf if benders.result.status == CST.INFEASIBLE else None)


class WithBendersLib(PlantLocation):
    """Plant location, with the paper's decomposition in BendersLib as one more preset."""

    name = "cdcplp"
    models = (*PlantLocation.models, "benderslib")
    presets = {
        **PlantLocation.presets,
        "benderslib": {"master": {"model": "benderslib", "solver": "scip"}},
    }

    def master(self):
        return BendersLib(self) if self.settings.master.model == "benderslib" else super().master()
