"""The share of a `paper` run that is spent outside HiGHS and CP-SAT, model building included.

python benchmarks/own_share.py INSTANCE...
"""

import sys
import time

import highspy
from ortools.sat.python import cp_model

import lbbd_core

in_solvers = []


def timed(function):
    def call(*arguments, **keywords):
        started = time.monotonic()
        try:
            return function(*arguments, **keywords)
        finally:
            in_solvers.append(time.monotonic() - started)

    return call


def main(paths):
    highspy.Highs.run = timed(highspy.Highs.run)
    cp_model.CpSolver.solve = timed(cp_model.CpSolver.solve)
    for path in paths:
        in_solvers.clear()
        result = lbbd_core.solve("cdcplp", path, preset="paper", workers=1, time_limit=60)
        own = 1 - sum(in_solvers) / result.seconds
        print(f"{path}: {result.seconds:.2f} s, {result.iterations} iterations, {own:.1%} outside")


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))
