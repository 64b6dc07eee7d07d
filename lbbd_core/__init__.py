"""Logic-based Benders decomposition. docs/reference.md describes every name here."""

from lbbd_core._api import run, solve, verify
from lbbd_core._cuts.nogood import NoGood
from lbbd_core._errors import (
    BeyondRepair,
    Fault,
    InputError,
    InvalidSolution,
    LbbdError,
    RunError,
    Unbounded,
    unknown_name,
    warn,
)
from lbbd_core._masters.master import PyomoMaster
from lbbd_core._model.algebra import Cut, Domain, Linear, Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate, Incumbent
from lbbd_core._model.cuts import Conflict, CutGenerator, Oracle, Strengthener
from lbbd_core._model.enums import Sense, Status, StopReason
from lbbd_core._model.hooks import Run, hookimpl
from lbbd_core._model.master import Master, MasterResult, Search, Verdict
from lbbd_core._model.problem import Problem
from lbbd_core._model.result import Result
from lbbd_core._model.settings import Settings
from lbbd_core._model.subproblem import Columns, Outcome, Subproblem, Task
from lbbd_core._model.values import Effect, ValueSubproblem
from lbbd_core._model.warm import Warm

__all__ = [
    "BeyondRepair",
    "Budget",
    "Candidate",
    "Columns",
    "Conflict",
    "Cut",
    "CutGenerator",
    "Domain",
    "Effect",
    "Fault",
    "Incumbent",
    "InputError",
    "InvalidSolution",
    "LbbdError",
    "Linear",
    "Master",
    "MasterResult",
    "NoGood",
    "Oracle",
    "Outcome",
    "Problem",
    "PyomoMaster",
    "Result",
    "Run",
    "RunError",
    "Search",
    "Sense",
    "Settings",
    "Status",
    "StopReason",
    "Strengthener",
    "Subproblem",
    "Task",
    "Unbounded",
    "ValueSubproblem",
    "Var",
    "Verdict",
    "Warm",
    "hookimpl",
    "run",
    "solve",
    "unknown_name",
    "verify",
    "warn",
]
