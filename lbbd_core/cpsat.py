"""CP-SAT with the budget applied, and its models as plain data. See docs/reference.md."""

from lbbd_core.subproblems._constraints.inequalities import big_m_rows
from lbbd_core.subproblems._constraints.probing import Prober
from lbbd_core.subproblems._constraints.program import (
    Affine,
    Constraint,
    ConstraintProgram,
    variable_of,
)
from lbbd_core.subproblems._constraints.protos import cpsat_model, proto_of, read_cpsat
from lbbd_core.subproblems._cpsat import run_cpsat, safe_parameters, solve_cpsat

__all__ = [
    "Affine",
    "Constraint",
    "ConstraintProgram",
    "Prober",
    "big_m_rows",
    "cpsat_model",
    "proto_of",
    "read_cpsat",
    "run_cpsat",
    "safe_parameters",
    "solve_cpsat",
    "variable_of",
]
