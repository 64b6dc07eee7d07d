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


def rectangles(order: Order) -> RectanglePacking:
    sheets = {s: (sheet.width, sheet.height) for s, sheet in order.sheets.items()}
    pieces = {p: (piece.width, piece.height) for p, piece in order.pieces.items()}
    return RectanglePacking(x, sheets, sizes=pieces)


class Cutting(lbbd.Problem[Order]):
    """Cut the most valuable rectangles from a few sheets, without turning them."""

    name = "cutting"
    sense = lbbd.Sense.MAX
    Instance = Order
    presets = {"default": {"strengthen": "deletion"}, "auto": {"master": {"solver": "auto"}}}

    def model(self) -> Any:
        return most_worth(self.instance)

    def subproblem(self) -> lbbd.Subproblem:
        return self.layouts()

    def layouts(self) -> RectanglePacking:
        return rectangles(self.instance)

    def values(self, solution: Any) -> dict[lbbd.Var, float]:
        """With this, a solution from `start` or a checkpoint guides the search too."""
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

    def __init__(self, order: Order) -> None:
        super().__init__(order, x=x)

    def solve(self, task: lbbd.Task, budget: lbbd.Budget) -> lbbd.Outcome:
        model = CpModel()
        corners = self.place(model, task)

        def read(solver: Any) -> dict[str, list[int]]:
            return {p: [solver.value(at) for at in corner] for p, corner in corners.items()}

        return solve_cpsat(model, task, budget, read)

    def place(self, model: CpModel, task: lbbd.Task) -> dict[str, tuple[Any, Any]]:
        """Keep the task's pieces apart on its sheet, and return each one's left and bottom."""
        sheet = self.instance.sheets[task.key]

        def span(size: int, room: int) -> Any:
            start, end = model.new_int_var(0, room, ""), model.new_int_var(0, room, "")
            return model.new_interval_var(start, size, end, "")

        across = {p: span(self.instance.pieces[p].width, sheet.width) for p in task.items}
        up = {p: span(self.instance.pieces[p].height, sheet.height) for p in task.items}
        model.add_no_overlap_2d(across.values(), up.values())
        return {p: (across[p].start_expr(), up[p].start_expr()) for p in task.items}


class ByHand(Cutting):
    """The same, with a CP-SAT model of our own for each sheet."""

    name = "by-hand"

    def model(self) -> Any:
        return assign_by_area(self.instance)

    def subproblem(self) -> lbbd.Subproblem:
        return Layout(self.instance)


class ClampedLayout(Layout):
    def place(self, model: CpModel, task: lbbd.Task) -> dict[str, tuple[Any, Any]]:
        corners, sheet = super().place(model, task), self.instance.sheets[task.key]
        for p, (_, bottom) in corners.items():
            at_top = model.new_bool_var("")
            model.add(bottom == (sheet.height - self.instance.pieces[p].height) * at_top)
        return corners

    def relaxations(self) -> list[lbbd.Subproblem]:
        return [rectangles(self.instance)]  # whatever fits under the rule also fits without it


class Clamped(Cutting):
    """The same, where clamps hold each piece at the top or the bottom edge of its sheet."""

    name = "clamped"

    def subproblem(self) -> lbbd.Subproblem:
        return ClampedLayout(self.instance)

    def check(self, solution: Any) -> int:
        value, order = super().check(solution), self.instance
        for name, corners in solution.items():
            for p, (_, bottom) in corners.items():
                if bottom not in (0, order.sheets[name].height - order.pieces[p].height):
                    raise lbbd.InvalidSolution(f"no clamp of {name} reaches {p}")
        return value
