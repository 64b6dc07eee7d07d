"""Strip packing, whose subproblem and cut count on the master's row that places each piece once."""

from itertools import combinations, permutations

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

left, height = Var("left"), Var("height")

SMALL = {"width": 4, "pieces": [(2, 2), (2, 1), (2, 3), (3, 1)]}
WIDE = {"width": 7, "pieces": [(3, 2), (4, 1), (2, 3), (3, 1)]}
"""Its 20 variables have a million values, and 600 of them place each piece once."""


def edges(instance, piece):
    return range(instance["width"] - instance["pieces"][piece][0] + 1)


def overlap(instance, at, i, j):
    pieces = instance["pieces"]
    return at[i] < at[j] + pieces[j][0] and at[j] < at[i] + pieces[i][0]


class Stacking(Subproblem):
    monotone = True

    def split(self, candidate):
        return [Task("strip", sorted(candidate.chosen(left)))]

    def variables(self, key):
        pieces = range(len(self.instance["pieces"]))
        return {(i, e): left[i, e] for i in pieces for e in edges(self.instance, i)}

    def estimate(self, key):
        return height

    def solve(self, task, budget):
        at = dict(task.items)

        def dropped(order):
            top = {}
            for i in order:
                below = (top[j] for j in top if overlap(self.instance, at, i, j))
                top[i] = max(below, default=0) + self.instance["pieces"][i][1]
            return top

        best = min(map(dropped, permutations(at)), key=lambda top: max(top.values(), default=0))
        return Outcome.optimal([[i, at[i], best[i]] for i in at], max(best.values(), default=0))


class Stay(CutGenerator):
    """The height holds while no piece moves. With ``reach``, it wrongly lets them slide."""

    name, reach = "stay", 0

    def cuts(self, conflict):
        instance, items = self.problem.instance, conflict.task.items
        near = (
            left[i, e] for i, at in items for e in edges(instance, i) if abs(e - at) <= self.reach
        )
        yield height >= conflict.bound * (1 - len(dict(items)) + sum(near))


class Strip(Problem):
    """Choose each piece's left edge, then stack the pieces as low as they go."""

    name = "strip"
    cut_generators = (Stay,)
    presets = {"usual": {"cuts": ["stay"]}}

    def model(self):
        m, pieces = pyo.ConcreteModel(), range(len(self.instance["pieces"]))
        m.left = pyo.Var(
            [(i, e) for i in pieces for e in edges(self.instance, i)], within=pyo.Binary
        )
        m.height = pyo.Var(bounds=(0, None))
        m.lowest = pyo.Objective(expr=m.height)
        m.once = pyo.Constraint(pieces, rule=lambda m, i: sum(m.left[i, :]) == 1)
        m.column = pyo.ConstraintList()
        for c in range(self.instance["width"]):
            sizes = ((self.instance["pieces"][i], e, var) for (i, e), var in m.left.items())
            m.column.add(sum(h * var for (w, h), e, var in sizes if e <= c < e + w) <= m.height)
        return m

    def master(self):
        return PyomoMaster(self, self.model)

    def subproblem(self):
        return Stacking(self.instance)

    def assemble(self, candidate, parts):
        return parts["strip"]

    def check(self, solution):
        pieces, at = self.instance["pieces"], {i: edge for i, edge, _ in solution}
        if sorted(i for i, _, _ in solution) != list(range(len(pieces))):
            raise InvalidSolution("not every piece is placed once")
        for (i, _, a), (j, _, b) in combinations(solution, 2):
            if overlap(self.instance, at, i, j) and a - pieces[i][1] < b and b - pieces[j][1] < a:
                raise InvalidSolution("two pieces overlap")
        return max(top for _, _, top in solution)

    def values(self, solution):
        return {height: self.check(solution)} | {left[i, e]: 1 for i, e, _ in solution}
