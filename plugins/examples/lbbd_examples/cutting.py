"""A whole problem in one file. docs/tutorial.md walks through it."""

from typing import Annotated, Any

import pyomo.environ as pyo
from ortools.sat.python.cp_model import CpModel
from pydantic import BaseModel, Field

import lbbd_core as lbbd
from lbbd_core.cpsat import solve_cpsat
from lbbd_core.subproblems import RectanglePacking

x = lbbd.Var("x")  # x[piece, sheet] is 1 where the piece is cut from the sheet
Length = Annotated[int, Field(gt=0, le=10_000)]


class Rectangle(BaseModel, extra="forbid"):
    width: Length
    height: Length


class Piece(Rectangle):
    value: int = Field(ge=0, le=10**9)


class Order(BaseModel, extra="forbid"):
    sheets: dict[str, Rectangle] = Field(min_length=1)
    pieces: dict[str, Piece] = Field(min_length=1)


def most_worth(order: Order) -> Any:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(list(order.pieces), list(order.sheets), within=pyo.Binary)
    worth = sum(order.pieces[p].value * m.x[p, s] for p, s in m.x)
    m.worth = pyo.Objective(expr=worth, sense=pyo.maximize)
    m.cut_once = pyo.Constraint(list(order.pieces), rule=lambda m, p: sum(m.x[p, :]) <= 1)
    return m


class Cutting(lbbd.Problem[Order]):
    """Cut the most valuable rectangles from a few sheets, without turning them."""

    name = "cutting"
    sense = lbbd.Sense.MAX
    Instance = Order
    presets = {"default": {"strengthen": "deletion"}, "auto": {"master": {"solver": "auto"}}}

    def master(self) -> lbbd.Master:
        return lbbd.PyomoMaster(self, self.model)

    def model(self) -> Any:
        m = most_worth(self.instance)
        self.layouts().relax(m)
        return m

    def subproblem(self) -> lbbd.Subproblem:
        return self.layouts()

    def layouts(self) -> RectanglePacking:
        sheets = {s: (sheet.width, sheet.height) for s, sheet in self.instance.sheets.items()}
        pieces = {p: (piece.width, piece.height) for p, piece in self.instance.pieces.items()}
        return RectanglePacking(x, sheets, sizes=pieces)

    def values(self, solution: Any) -> dict[lbbd.Var, float]:
        return {x[piece, sheet]: 1 for sheet in solution for piece in solution[sheet]}

    def check(self, solution: Any) -> int:
        """A solution is {sheet: {piece: [left, bottom]}}."""
        uncut, value = dict(self.instance.pieces), 0
        for name, corners in solution.items():
            sheet = self.instance.sheets[name]
            boxes: list[tuple[int, int, int, int]] = []
            for p, (left, bottom) in corners.items():
                if (piece := uncut.pop(p, None)) is None:
                    raise lbbd.InvalidSolution(f"{p} is no piece, or is cut twice")
                right, top, value = left + piece.width, bottom + piece.height, value + piece.value
                if not (left >= 0 and bottom >= 0 and right <= sheet.width and top <= sheet.height):
                    raise lbbd.InvalidSolution(f"{p} sticks out of {name}")
                if any(left < e and w < right and bottom < n and s < top for w, e, s, n in boxes):
                    raise lbbd.InvalidSolution(f"{p} overlaps another piece of {name}")
                boxes.append((left, right, bottom, top))
        return value

    def resolution(self) -> float:
        return 1


def assign_by_area(order: Order) -> Any:
    m = most_worth(order)
    m.fit_by_area = pyo.ConstraintList()
    for s, sheet in order.sheets.items():
        used = sum(piece.width * piece.height * m.x[p, s] for p, piece in order.pieces.items())
        m.fit_by_area.add(used <= sheet.width * sheet.height)
    return m


class Layout(lbbd.Subproblem):
    monotone = True  # a further piece never helps the others to fit

    def split(self, candidate: lbbd.Candidate) -> list[lbbd.Task]:
        return [lbbd.Task(sheet, pieces) for sheet, pieces in candidate.groups(x).items()]

    def variables(self, key: str) -> dict[str, lbbd.Var]:
        return {piece: x[piece, key] for piece in self.instance.pieces}

    def solve(self, task: lbbd.Task, budget: lbbd.Budget) -> lbbd.Outcome:
        model, sheet = CpModel(), self.instance.sheets[task.key]

        def span(size: int, room: int) -> Any:
            start, end = model.new_int_var(0, room, ""), model.new_int_var(0, room, "")
            return model.new_interval_var(start, size, end, "")

        across = {p: span(self.instance.pieces[p].width, sheet.width) for p in task.items}
        up = {p: span(self.instance.pieces[p].height, sheet.height) for p in task.items}
        model.add_no_overlap_2d(across.values(), up.values())

        def corners(solver: Any) -> dict[str, list[int]]:
            return {p: [solver.value(side[p].start_expr()) for side in (across, up)] for p in up}

        return solve_cpsat(model, task, budget, corners)


class ByHand(Cutting):
    name = "by-hand"

    def model(self) -> Any:
        return assign_by_area(self.instance)

    def subproblem(self) -> lbbd.Subproblem:
        return Layout(self.instance)
