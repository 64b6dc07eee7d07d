"""Problems whose tasks are no sets of items: values of integer and of continuous variables."""

from itertools import product

import highspy
import numpy as np
import pyomo.environ as pyo

from lbbd_core import (
    CutGenerator,
    InvalidSolution,
    Outcome,
    Problem,
    PyomoMaster,
    Subproblem,
    Task,
    Var,
)

staff, size, recourse = Var("staff"), Var("size"), Var("recourse")


def shop(most=4, scale=1, total=None):
    """Each duty needs so many people, from the grades that it lists."""
    duties = [(2, {0}), (2, {0, 1}), (3, {1, 2})]
    return {
        "wage": [5, 4, 2],
        "duties": [(scale * need, grades) for need, grades in duties],
        "most": most,
        "total": total,
    }


def shortfall(instance, levels):
    """Grades whose duties need more people than they have, with that need (Hall's condition)."""
    for chosen in product((0, 1), repeat=len(levels)):
        grades = {g for g, taken in enumerate(chosen) if taken}
        need = sum(n for n, able in instance["duties"] if able <= grades)
        if need > sum(levels[g] for g in grades):
            return grades, need
    return None


class Roster(Subproblem):
    def split(self, candidate):
        return [Task("day", [candidate[staff[g]] for g in range(3)])]

    def solve(self, task, budget):
        if shortfall(self.instance, task.items):
            return Outcome.infeasible()
        return Outcome.feasible(list(task.items))


class Hall(CutGenerator):
    name, excess, forgotten = "hall", 0, None

    def cuts(self, conflict):
        grades, need = shortfall(self.problem.instance, conflict.task.items)
        yield sum(staff[g] for g in grades - {self.forgotten}) >= need + self.excess


class Staffing(Problem):
    """Hire whole people of three grades, perhaps a given number in all."""

    name = "staffing"
    cut_generators = (Hall,)
    presets = {"usual": {"cuts": ["hall"]}}

    def model(self):
        m = pyo.ConcreteModel()
        m.staff = pyo.Var(range(3), within=pyo.Integers, bounds=(0, self.instance["most"]))
        m.wages = pyo.Objective(
            expr=sum(w * m.staff[g] for g, w in enumerate(self.instance["wage"]))
        )
        if self.instance["total"] is not None:
            m.headcount = pyo.Constraint(expr=sum(m.staff.values()) == self.instance["total"])
        return m

    def master(self):
        return PyomoMaster(self, self.model)

    def subproblem(self):
        return Roster(self.instance)

    def assemble(self, candidate, parts):
        return parts["day"]

    def check(self, solution):
        (a, b, c), (first, second, third) = solution, (n for n, _ in self.instance["duties"])
        spare = b - max(0, second - (a - first))
        if min(solution) < 0 or a < first or spare < 0 or spare + c < third:
            raise InvalidSolution("a duty is short of people")
        if self.instance["total"] not in (None, a + b + c):
            raise InvalidSolution("another headcount")
        return sum(w * n for w, n in zip(self.instance["wage"], solution, strict=True))

    def values(self, solution):
        return {staff[g]: n for g, n in enumerate(solution)}


def grid(seed=0, plants=3, within=pyo.Reals, most=12, scale=1.0, total=None):
    random = np.random.default_rng(seed)
    return {
        "build": random.uniform(2, 6, plants) * scale,
        "running": random.uniform(1, 9, (plants, 3)) * scale,
        "demand": random.uniform(1.5, 3.5, 3),
        "within": within,
        "most": most,
        "total": total,
    }


def dispatch(instance, sizes):
    """The cheapest flow from plants of these sizes, with the duals of demands and of sizes."""
    plants, towns = instance["running"].shape
    highs = highspy.Highs()
    highs.silent()
    flow = [[highs.addVariable(obj=cost) for cost in row] for row in instance["running"]]
    for t in range(towns):
        highs.addConstr(sum(row[t] for row in flow) == instance["demand"][t])
    for p in range(plants):
        highs.addConstr(sum(flow[p]) <= sizes[p])
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None, None, None
    solved = highs.getSolution()
    flows = np.reshape(solved.col_value, (plants, towns))
    return flows, solved.row_dual[:towns], solved.row_dual[towns:]


class Dispatch(Subproblem):
    def split(self, candidate):
        return [Task("flow", [candidate[size[p]] for p in range(len(self.instance["build"]))])]

    def estimate(self, key):
        return recourse

    def solve(self, task, budget):
        flows, _, _ = dispatch(self.instance, task.items)
        if flows is None:
            return Outcome.infeasible()
        return Outcome.optimal(flows.tolist(), (flows * self.instance["running"]).sum())


class Duals(CutGenerator):
    name, reserve = "duals", 1

    def slope(self, dual, at):
        return dual

    def cuts(self, conflict):
        instance, at = self.problem.instance, conflict.task.items
        flows, prices, rents = dispatch(instance, at)
        if flows is None:
            yield sum(size[p] for p in range(len(at))) >= self.reserve * instance["demand"].sum()
        else:
            steps = (self.slope(r, at[p]) * (size[p] - at[p]) for p, r in enumerate(rents))
            yield recourse >= prices @ instance["demand"] + np.dot(rents, at) + sum(steps)


class Expansion(Problem):
    """Size the plants, then serve the towns from them: classical Benders with one's own duals."""

    name = "expansion"
    cut_generators = (Duals,)
    presets = {"usual": {"cuts": ["duals"]}}

    def model(self):
        instance, m = self.instance, pyo.ConcreteModel()
        plants = range(len(instance["build"]))
        m.size = pyo.Var(plants, within=instance["within"], bounds=(0, instance["most"]))
        m.recourse = pyo.Var(bounds=(0, None))
        m.cost = pyo.Objective(
            expr=sum(instance["build"][p] * m.size[p] for p in plants) + m.recourse
        )
        if instance["total"] is not None:
            m.total = pyo.Constraint(expr=sum(m.size.values()) == instance["total"])
        return m

    def master(self):
        return PyomoMaster(self, self.model)

    def subproblem(self):
        return Dispatch(self.instance)

    def assemble(self, candidate, parts):
        plants = range(len(self.instance["build"]))
        return {"sizes": [candidate[size[p]] for p in plants], "flows": parts["flow"]}

    def _running(self, solution):
        return float((np.array(solution["flows"]) * self.instance["running"]).sum())

    def check(self, solution):
        instance, sizes, flows = self.instance, solution["sizes"], np.array(solution["flows"])
        if (
            abs(flows.sum(0) - instance["demand"]).max() > 1e-5
            or (flows.sum(1) - sizes).max() > 1e-5
        ):
            raise InvalidSolution("the flows do not fit")
        if instance["total"] is not None and abs(sum(sizes) - instance["total"]) > 1e-5:
            raise InvalidSolution("another total")
        return instance["build"] @ sizes + self._running(solution)

    def values(self, solution):
        sizes = {size[p]: value for p, value in enumerate(solution["sizes"])}
        return sizes | {recourse: self._running(solution)}
