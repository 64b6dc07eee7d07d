"""CP-SAT with the budget applied, and each status read for what it proves."""

from lbbd_core.subproblems._cpsat import run_cpsat, solve_cpsat

__all__ = ["run_cpsat", "solve_cpsat"]
