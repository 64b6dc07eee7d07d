"""Holds a problem's cuts, master and subproblem against solutions known to be feasible."""
