"""A script that stops a run whose subproblem is a solver that never stops, and then ends.

Its arguments are the solver, and the statement to end with.
"""

import atexit
import sys
import threading
import time

atexit.register(print, "registered before lbbd")

import lbbd_core as lbbd  # noqa: E402
from tests.core import toy  # noqa: E402

ROWS = toy.Split.read(None, None)
solving = threading.Event()


def highs():
    import highspy

    model = highspy.Highs()
    model.silent()
    x = model.addBinaries(70)
    for row, target in ROWS:
        model.addConstr(model.qsum(a * v for a, v in zip(row, x, strict=True)) == target)
    model.cbMipInterrupt.subscribe(lambda event: solving.set())
    model.run()


def scip():
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    x = [model.addVar(vtype="B") for _ in range(70)]
    for row, target in ROWS:
        model.addCons(pyscipopt.quicksum(a * v for a, v in zip(row, x, strict=True)) == target)
    events = [pyscipopt.SCIP_EVENTTYPE.NODESOLVED]
    model.attachEventHandlerCallback(lambda model, event: solving.set(), events)
    model.optimizeNogil()


def cpsat():
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    x = [model.new_bool_var("") for _ in range(70)]
    for row, target in ROWS:
        model.add(sum(a * v for a, v in zip(row, x, strict=True)) == target)
    solver.parameters.max_time_in_seconds = 0.1
    solver.parameters.num_workers = 2
    while True:
        solver.solve(model)
        solving.set()


class Stop:
    @lbbd.hookimpl
    def lbbd_tick(self, run):
        if solving.is_set():
            run.stop()


class SlowToGo:
    """Draws out Python's shutdown, so that the solver is sure to come back to Python during it."""

    def __del__(self, sleep=time.sleep):
        sleep(0.5)


solver, ending = sys.argv[1:]
toy.Boxes.solve = lambda *_: globals()[solver]()
sys.modules["slow to go"] = SlowToGo()
print(lbbd.solve(toy.Toy, toy.instance(3), workers=1, listeners=[Stop()]).stop_reason)
atexit.register(print, "registered after the run")
unclosed = open("unclosed", "w")  # noqa: SIM115
unclosed.write("buffered")
exec(ending)
