"""Shared by the tests of the ready subproblems."""

import math

from lbbd_core import Candidate, Conflict, Domain


def conflict_of(subproblem, task, outcome, least=0):
    """A conflict in a master where ``x`` is binary, and any other variable is ``least`` or more."""

    def domain(var):
        return Domain(0, 1, True) if var.name == "x" else Domain(least, math.inf, True)

    return Conflict(task, outcome, Candidate({}), None, subproblem, None, domain)
