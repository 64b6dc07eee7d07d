"""Other solvers on the models that `mip` reads, as presets of the problem `peer`.

Each gets its model built before the clock starts, and is taken at its word: a solution is only the
objective that it reports. A study still flags what contradicts a checked solution.

- `highs` and `scip` solve the whole model, at their default settings and with no gap.
- `scip-benders` is SCIP's own Benders, on an SMPS program.
- `benderslib` is its multi-cut L-shaped method on SCIP, or its integer one. Its single tree fails
  inside SCIP on these files, so it runs as a loop.
- `mpi-sppy` is its L-shaped method on HiGHS, which is exact for a linear second stage alone.

The last two need benchmarks/requirements.txt.
"""

import contextlib
import io
import math
import tempfile
from pathlib import Path

import highspy
import numpy as np
import pyomo.environ as pyo
import pyscipopt

import lbbd_core as lbbd
from lbbd_mip.expansion import expanded
from lbbd_mip.problem import Mip
from lbbd_mip.split import Piece


class Outside(lbbd.Master):
    def __init__(self, problem):
        self.problem = problem

    def add_cut(self, cut):
        raise NotImplementedError

    def solve(self, search):
        objective, bound, proven = self.run(min(search.budget.remaining(), 1e9))
        if objective is not None and abs(objective) < 1e19:
            search.offer(objective)
            return lbbd.MasterResult(objective if proven else bound, finished=proven)
        return lbbd.MasterResult(self.problem.sense.worst if proven else bound, finished=proven)


def in_highs(program):
    highs = highspy.Highs()
    highs.silent()
    order, count = program.rows.argsort(kind="stable"), len(program.costs)
    starts = program.rows[order].searchsorted(np.arange(len(program.floor)))
    highs.addVars(count, program.lower, program.upper)
    highs.changeColsCost(count, np.arange(count), program.costs)
    highs.changeColsIntegrality(count, np.arange(count), program.integer.astype(np.uint8))
    matrix = len(order), starts, program.columns[order], program.entries[order]
    highs.addRows(len(starts), program.floor, program.ceiling, *matrix)
    highs.changeObjectiveOffset(program.offset)
    if program.sense is lbbd.Sense.MAX:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


class WholeHighs(Outside):
    def load(self, notify):
        self.highs = in_highs(expanded(self.problem.instance))

    def run(self, seconds):
        highs = self.highs
        for name, value in {"threads": 1, "mip_rel_gap": 0.0, "time_limit": seconds}.items():
            highs.setOptionValue(name, value)
        highs.run()
        info, proven = highs.getInfo(), highs.getModelStatus().name in ("kOptimal", "kInfeasible")
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        bound = info.mip_dual_bound if info.mip_node_count > 0 else None
        return info.objective_function_value if found else None, bound, proven


class WholeScip(Outside):
    def load(self, notify):
        self.scip = pyscipopt.Model()
        self.scip.hideOutput()
        with tempfile.TemporaryDirectory() as folder:
            self.scip.readProblem(self.written(Path(folder)))

    def written(self, folder):
        in_highs(expanded(self.problem.instance)).writeModel(path := str(folder / "whole.mps"))
        return path

    def run(self, seconds):
        scip = self.scip
        scip.setParams({"limits/time": seconds, "misc/catchctrlc": False})
        scip.optimizeNogil()
        bound = scip.getDualbound() if abs(scip.getDualbound()) < 1e19 else None
        return scip.getPrimalbound(), bound, scip.getStatus() in ("optimal", "infeasible")


class ScipBenders(WholeScip):
    def written(self, folder):
        self.scip.setParam("reading/storeader/usebenders", True)
        core = Path(self.problem.settings.instance).resolve()
        for file in (files := [core, *Mip.files_beside(core)]):
            (folder / file.name).symlink_to(file)
        (folder / "all.smps").write_text("".join(f"{file.name}\n" for file in files))
        return str(folder / "all.smps")


def scenarios(problem):
    """Each block under each of its scenarios, with its probability."""
    for block in problem.split.blocks:
        for s, probability in enumerate(block.probabilities.tolist()):
            given = problem.split.task_program(Piece(block, slice(s, s + 1)))
            for field, (positions, table) in given.changes.items():
                getattr(given.program, field)[positions] = table[0]
            yield probability, given.program


def least_value(problem):
    tasks = Mip.subproblem(problem)
    return min(0.0, *(tasks.best_case(key) for key in tasks.keys()))  # noqa: SIM118


def rows_of(program, variables, total):
    terms = [[] for _ in program.floor]
    for row, column, entry in zip(program.rows, program.columns, program.entries, strict=True):
        terms[row].append(float(entry) * variables[column])
    for own, floor, ceiling in zip(
        terms, program.floor.tolist(), program.ceiling.tolist(), strict=True
    ):
        if own and floor == ceiling:
            yield total(own) == floor
        elif own:
            yield from [total(own) >= floor] if floor > -math.inf else []
            yield from [total(own) <= ceiling] if ceiling < math.inf else []


def in_scip(program, master):
    """BendersLib wants all the master's variables in every model."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    columns = zip(
        program.column_names,
        program.lower,
        program.upper,
        program.integer,
        program.costs,
        strict=True,
    )
    variables = [
        scip.addVar(name, "CIB"[int(whole) + int(whole and (low, high) == (0, 1))], low, high, cost)
        for name, low, high, whole, cost in columns
    ]
    for name in set(master.column_names) - set(program.column_names):
        scip.addVar(name)
    for row in rows_of(program, variables, pyscipopt.quicksum):
        scip.addCons(row)
    return scip


class BendersLib(Outside):
    def load(self, notify):
        import benderslib as b

        master, parts = self.problem.split.master_program(), [*scenarios(self.problem)]
        integer = self.problem.instance.program.integer.sum() > master.integer.sum()
        self.params = b.BendersParams(
            theta_lb=least_value(self.problem), tol_rel=1e-7, log_to_console=False,
            multi_opti_cut=True,
        )  # fmt: skip
        self.method = (b.IntegerLShaped if integer else b.LShaped).from_models(
            in_scip(master, master), b.solvers.Scip, [in_scip(one, master) for _, one in parts],
            b.solvers.Scip, [*master.column_names], prob=[p for p, _ in parts], params=self.params,
        )  # fmt: skip

    def run(self, seconds):
        self.params.time_limit = seconds
        self.method.solve()
        result = self.method.result
        return result.obj, None, result.status == "OPTIMAL"


class MpiSppy(Outside):
    def load(self, notify):
        from mpisppy.opt.lshaped import LShapedMethod
        from mpisppy.utils.sputils import attach_root_node

        master, parts = self.problem.split.master_program(), [*scenarios(self.problem)]
        total = sum(probability for probability, _ in parts)

        def columns(program, names):
            at = {name: k for k, name in enumerate(program.column_names)}
            return pyo.Var(names, bounds=lambda m, n: (program.lower[at[n]], program.upper[at[n]]))

        def build(name):
            (probability, second), m = parts[int(name[1:])], pyo.ConcreteModel()
            m.x = columns(master, master.column_names)
            m.z = columns(second, [n for n in second.column_names if n not in m.x])
            m.rows, costs = pyo.ConstraintList(), []
            for program in (master, second):
                own = [m.x[n] if n in m.x else m.z[n] for n in program.column_names]
                for row in rows_of(program, own, pyo.quicksum):
                    m.rows.add(row)
                costs.append(sum(c * v for c, v in zip(program.costs.tolist(), own, strict=True)))
            m.first = pyo.Expression(expr=costs[0])
            m.cost = pyo.Objective(expr=m.first + total * costs[1])
            attach_root_node(m, m.first, [m.x])
            m._mpisppy_probability = probability / total
            return m

        names = [f"s{k}" for k in range(len(parts))]
        least = dict.fromkeys(names, least_value(self.problem))
        options = {"root_solver": "highs", "sp_solver": "highs", "sp_solver_options": {}}
        options |= {"valid_eta_lb": least, "max_iter": self.MOST_ROUNDS, "verbose": False}
        self.method = LShapedMethod(options, names, build)

    MOST_ROUNDS = 10**6

    def run(self, seconds):
        """It has no time limit, and ends only once it has no cut to add."""
        with contextlib.redirect_stdout(io.StringIO()):
            self.method.lshaped_algorithm()
        return self.method._LShaped_bound, None, True


PEERS = {
    "highs": WholeHighs,
    "scip": WholeScip,
    "scip-benders": ScipBenders,
    "benderslib": BendersLib,
    "mpi-sppy": MpiSppy,
}


class NoTasks(lbbd.Subproblem):
    def split(self, candidate):
        return []

    def solve(self, task, budget):
        raise NotImplementedError


class Peer(Mip):
    name = "peer"
    models = tuple(PEERS)
    presets = {name: {"master": {"model": name}} for name in PEERS}

    def why_whole(self):
        return None

    def master(self):
        return PEERS[self.settings.master.model](self)

    def subproblem(self):
        return NoTasks()

    def check(self, solution):
        return super().check(solution) if isinstance(solution, dict) else float(solution)

    def values(self, solution):
        return {}

    def describe(self, solution):
        return []

    def resolution(self):
        return 0.0
