"""Ready subproblems, and what they are built from."""

from lbbd_core.subproblems._cumulative.profile import Profile
from lbbd_core.subproblems._cumulative.subproblem import Cumulative

__all__ = ["Cumulative", "Profile"]
