"""The small closed sets of values."""

import math
from enum import Enum, StrEnum


class Sense(Enum):
    """The direction of an objective. ``sense.value * objective`` is always minimised."""

    MIN = 1
    MAX = -1

    @property
    def worst(self) -> float:
        """The objective of a problem that has no solution."""
        return self.value * math.inf


class Status(StrEnum):
    """What is known, of a run or of one subproblem."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


class StopReason(StrEnum):
    """Why a run ended."""

    CONVERGED = "converged"
    TIME_LIMIT = "time_limit"
    GAP_LIMIT = "gap_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"
    REQUESTED = "requested"
    UNDECIDED = "undecided"
    PRECISION = "precision"
    MASTER_STOPPED = "master_stopped"
    ERROR = "error"
