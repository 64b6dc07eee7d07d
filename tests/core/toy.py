"""Toy problems for the core's tests. The file is also a plugin: ``plugins: [toy.py]``."""

import ctypes
import itertools
import json
import os
import random
import signal
import time
from pathlib import Path

from pydantic import BaseModel

from lbbd_core import (
    InvalidSolution,
    Outcome,
    Problem,
    PyomoMaster,
    Sense,
    Subproblem,
    Task,
    Var,
    hookimpl,
)

x, strain = Var("x"), Var("strain")


def instance(seed, items=5, boxes=2, monotone=True, charged=True, room=None):
    """Items go in boxes. A box's strain is limited and, if ``charged``, is also paid for."""
    rng = random.Random(seed)
    low = 0 if monotone else -6
    return {
        "cost": [[rng.randint(0, 12) for _ in range(boxes)] for _ in range(items)],
        "pair": [[rng.randint(low, 6) for _ in range(i + 1)] for i in range(items)],
        "room": [
            room or rng.randint(8, 28) if monotone else rng.randint(1, 8) for _ in range(boxes)
        ],
        "monotone": monotone,
        "charged": charged,
    }


def strain_of(data, items):
    return abs(sum(data["pair"][i][j] for i in items for j in items if j <= i))


def cost_of(data, boxes):
    """The cost of putting item ``i`` in ``boxes[i]``, or None where a box cannot take it."""
    strains = [
        strain_of(data, [i for i, box in enumerate(boxes) if box == b])
        for b in range(len(data["room"]))
    ]
    if any(s > room for s, room in zip(strains, data["room"], strict=True)):
        return None
    return sum(data["cost"][i][b] for i, b in enumerate(boxes)) + data["charged"] * sum(strains)


def optimum(data):
    """By enumeration. None where there is no solution."""
    every = itertools.product(range(len(data["room"])), repeat=len(data["cost"]))
    return min((c for boxes in every if (c := cost_of(data, boxes)) is not None), default=None)


class Mishap(BaseModel, extra="forbid"):
    """What goes wrong in the subproblem, and when."""

    mishap: str | None = None
    box: int | None = None
    after: int = 0  # tasks that go well first, counted in ``log``
    once: bool = False
    log: str | None = None
    pause: float = 0.0


class Boxes(Subproblem):
    def __init__(self, data, sense, options):
        self.data, self.sense, self.options = data, sense, options
        self.monotone = data["monotone"]

    def split(self, candidate):
        return [Task(box, items) for box, items in sorted(candidate.groups(x).items())]

    def variables(self, key):
        return {i: x[i, key] for i in range(len(self.data["cost"]))}

    def estimate(self, key):
        return strain[key] if self.data["charged"] else None

    def solve(self, task, budget):
        time.sleep(self.options.pause)
        if self._unlucky(task):
            return getattr(self, f"_{self.options.mishap}")(budget)
        value = strain_of(self.data, task.items)
        if value > self.data["room"][task.key]:
            return Outcome.infeasible()
        if self.data["charged"]:
            return Outcome.optimal(task.items, self.sense.value * value)
        return Outcome.feasible(task.items)

    def _unlucky(self, task):
        options = self.options
        unlucky = options.mishap is not None and options.box in (None, task.key)
        if options.log is not None:
            with open(options.log, "a+") as log:
                log.seek(0)
                before = log.readlines()
                spent = options.once and any("unlucky" in line for line in before)
                unlucky = unlucky and len(before) >= options.after and not spent
                log.write(f"{os.getpid()} {'unlucky' if unlucky else 'fine'}\n")
        return unlucky

    def _raise(self, budget):
        raise ZeroDivisionError("no luck")

    def _exit(self, budget):
        raise SystemExit(0)

    def _die(self, budget):
        os.kill(os.getpid(), signal.SIGKILL)

    def _hang(self, budget):
        """Deaf to the budget, until a test lets the thread go."""
        for _ in range(9000):
            if os.path.exists(f"{self.options.log}.over"):
                break
            time.sleep(0.1)

    def _freeze(self, budget):
        ctypes.PyDLL(None).sleep(900)  # holds the interpreter's lock

    def _shrug(self, budget):
        return Outcome.unknown()

    def _toil(self, budget):
        while not budget.expired():
            time.sleep(0.01)
        return Outcome.unknown()


class Deadline:
    """A listener that brings the time limit forward to the moment at which a task is unlucky."""

    def __init__(self, log):
        self.log, self.ticks_after = Path(log), 0

    @hookimpl
    def lbbd_tick(self, run):
        if self.log.exists() and "unlucky" in self.log.read_text():
            object.__setattr__(run.budget, "_deadline", 0)
            self.ticks_after += 1


class Toy(Problem):
    """Items in boxes, at the least cost."""

    name = "toy"
    Options = Mishap
    presets = {"plain": {}, "tree": {"engine": "branch-and-check"}}

    @classmethod
    def read(cls, path, options):
        return json.loads(Path(path).read_text())

    def master(self):
        return PyomoMaster(self, self.model)

    def model(self):
        import pyomo.environ as pyo

        data, sign = self.instance, self.sense.value
        items, boxes = range(len(data["cost"])), range(len(data["room"]))
        m = pyo.ConcreteModel()
        m.x = pyo.Var(items, boxes, within=pyo.Binary)
        kind = pyo.Integers if self.settings.master.solver == "cpsat" else pyo.Reals
        m.strain = pyo.Var(boxes, within=kind, bounds=sorted((0, sign * max(data["room"]))))
        m.one_box = pyo.Constraint(items, rule=lambda m, i: sum(m.x[i, :]) == 1)
        placing = sum(data["cost"][i][b] * m.x[i, b] for i, b in m.x)
        m.total = pyo.Objective(
            expr=sign * placing + sum(m.strain.values()),
            sense=pyo.minimize if sign > 0 else pyo.maximize,
        )
        return m

    def subproblem(self):
        return Boxes(self.instance, self.sense, self.options)

    def assemble(self, candidate, parts):
        return [box for _, box in sorted(candidate.chosen(x))]

    def check(self, solution):
        cost = cost_of(self.instance, solution)
        if cost is None or len(solution) != len(self.instance["cost"]):
            raise InvalidSolution("a box is overstrained, or an item is left out")
        return self.sense.value * cost

    def values(self, solution):
        values = {x[i, box]: 1 for i, box in enumerate(solution)}
        for box in range(len(self.instance["room"]) * self.instance["charged"]):
            inside = [i for i, b in enumerate(solution) if b == box]
            values[strain[box]] = self.sense.value * strain_of(self.instance, inside)
        return values

    def resolution(self):
        return 1


class ToyMax(Toy):
    """The same with every sign turned round, and with no known step between objectives."""

    name = "toy-max"
    sense = Sense.MAX

    def resolution(self):
        return 0


class NoTasks(Subproblem):
    def split(self, candidate):
        return ()

    def solve(self, task, budget):
        raise AssertionError


class Split(Toy):
    """A market split, which keeps any solver busy for hours. A planted solution costs 7."""

    name = "split"
    OPTIMUM = 7

    @classmethod
    def read(cls, path, options):
        rng = random.Random(0)
        rows = [[rng.randrange(100) for _ in range(70)] for _ in range(8)]
        return [(row, sum(row[::2])) for row in rows]

    def model(self):
        import pyomo.environ as pyo

        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(70), within=pyo.Binary)
        m.miss = pyo.Var(range(8), within=pyo.Integers, bounds=(0, 7000))
        m.measure = pyo.ConstraintList()
        for k, (row, target) in enumerate(self.instance):
            total = sum(a * m.x[i] for i, a in enumerate(row))
            m.measure.add(total - target <= m.miss[k])
            m.measure.add(target - total <= m.miss[k])
        m.total = pyo.Objective(expr=self.OPTIMUM + sum(m.miss.values()))
        return m

    def subproblem(self):
        return NoTasks()

    def assemble(self, candidate, parts):
        return candidate.chosen(x)

    def check(self, solution):
        misses = (abs(sum(row[i] for i in solution) - target) for row, target in self.instance)
        return self.OPTIMUM + sum(misses)

    def values(self, solution):
        return {x[i]: 1 for i in solution}
