"""Reads a finished run's state into a result."""

import math
import platform
import sys
from functools import cache
from importlib import metadata

from lbbd_core._engine.state import RunState
from lbbd_core._errors import LbbdError
from lbbd_core._model.enums import Status, StopReason
from lbbd_core._model.result import Result

_LIBRARIES = (
    "pyomo",
    "highspy",
    "pyscipopt",
    "ortools",
    "gurobipy",
    "cplex",
    "xpress",
    "numba",
    "numpy",
)


def result_of(state: RunState, failure: LbbdError | None, warnings: list[str]) -> Result:
    incumbent, cuts = state.incumbent, state.cut_pool.counted
    if incumbent is None:
        status = Status.INFEASIBLE if state.proven else Status.UNKNOWN
    else:
        status = Status.OPTIMAL if state.proven else Status.FEASIBLE
    reason = StopReason.CONVERGED if state.proven else state.stop_reason
    assert reason is not None
    statistics = state.statistics.model_copy()
    statistics.master_seconds = max(0.0, state.seconds - statistics._checking_seconds())
    statistics.mean_cut_size = sum(cut.size for cut in cuts) / len(cuts) if cuts else None
    statistics.nodes, statistics.root_bound = state.evidence.nodes, _plain(_root_bound(state))
    if state.problem.settings.master.model != "whole" or cuts:
        names = state.problem.settings.cuts
        statistics.generators = {name: state.evidence.of_generator(name, cuts) for name in names}
    trace = state.trace
    if state.faulty:
        trace = [point.model_copy(update={"bound": None}) for point in trace]
    return Result(
        status=status,
        stop_reason=StopReason.ERROR if failure else reason,
        objective=_plain(state.objective),
        bound=_plain(state.bound),
        gap=state.gap,
        seconds=state.seconds,
        iterations=state.iterations,
        cuts=len(cuts),
        solution=incumbent and incumbent.solution,
        sense="min" if state.problem.sense.value > 0 else "max",
        message=str(failure) if failure else state.message,
        warnings=(*warnings, *state.events.warnings),
        statistics=statistics,
        trace=tuple(trace),
        settings=state.problem.settings.model_dump(mode="json"),
        versions={
            "python": platform.python_version(),
            **{name: _version(name) for name in ("lbbd", *filter(sys.modules.get, _LIBRARIES))},
        },
    )


def _root_bound(state: RunState) -> float | None:
    """It has not been through the run's gate, so it may claim no more than the run's bound."""
    root, bound, sign = state.evidence.root_bound, state.bound, state.problem.sense.value
    if root is None or bound is None or root == -math.inf:
        return None
    return float(f"{sign * min(root, sign * bound) + 0.0:.13g}")


def _plain(value: float | None) -> int | float | None:
    return int(value) if value is not None and value.is_integer() and abs(value) < 2**53 else value


@cache
def _version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "unknown"
