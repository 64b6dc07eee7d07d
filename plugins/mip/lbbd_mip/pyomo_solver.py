"""``SolverFactory("lbbd")``."""

from __future__ import annotations

import math
import warnings
from importlib import metadata
from typing import TYPE_CHECKING, Any

from pyomo.common.collections import Bunch
from pyomo.opt import (
    Solution,
    SolutionStatus,
    SolverFactory,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)

import lbbd_core as lbbd

if TYPE_CHECKING:
    from lbbd_core.linear import LinearProgram
    from lbbd_mip.instance import Model

_STOPS = {
    lbbd.StopReason.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    lbbd.StopReason.ITERATION_LIMIT: TerminationCondition.maxIterations,
    lbbd.StopReason.INTERRUPTED: TerminationCondition.userInterrupt,
    lbbd.StopReason.REQUESTED: TerminationCondition.userInterrupt,
    lbbd.StopReason.GAP_LIMIT: TerminationCondition.optimal,  # as other solvers do at their gap
}
_FOR_FILES = ("symbolic_solver_labels", "keepfiles")


class LbbdSolver:
    """``options``, here or in a call, hold the settings of a run, such as ``time_limit``."""

    name = "lbbd"

    def __init__(self, options: Any = None, **settings: Any) -> None:
        self.options = Bunch(**{**(options or {}), **settings})
        self.result: lbbd.Result | None = None
        """That of the last solve."""

    def __enter__(self) -> LbbdSolver:
        return self

    def __exit__(self, *raised: object) -> None:
        pass

    def available(self, exception_flag: bool = False) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in metadata.version("lbbd").split(".") if part.isdigit())

    def solve(
        self,
        model: Any,
        *,
        master: Any = None,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        options: Any = None,
        **settings: Any,
    ) -> Any:
        """``master`` has the master's variables, as components or names."""
        from lbbd_core.linear import read_pyomo
        from lbbd_mip.instance import from_pyomo
        from lbbd_mip.names import listed
        from lbbd_mip.problem import Mip

        given = {**self.options, **(options or {}), **settings}
        given = {key: value for key, value in given.items() if key not in _FOR_FILES}
        for key in [key for key in given if "." in key]:  # such as master.solver
            section, _, name = key.partition(".")
            given[section] = {**given.get(section, {}), name: given.pop(key)}
        own = {key: given.pop(key) for key in Mip.Options.model_fields if key in given}
        if isinstance(own.get("master"), dict):  # the setting of that name
            given["master"] = own.pop("master")
        own |= {} if master is None else {"master": listed(master)}
        given |= {key: own.pop(key) for key in ("seed",) if key in own}
        given |= {} if timelimit is None else {"time_limit": timelimit}
        given["listeners"] = [*given.get("listeners", ()), *[_Log()] * bool(tee)]
        program = read_pyomo(model)
        instance = from_pyomo(program)
        result, condition = _solved(instance, own, given)
        self.result = result
        for warning in (*result.warnings, *_unfilled(model)):
            warnings.warn(warning, stacklevel=2)
        results = _results(model, program, result, condition)
        if result.solution is not None and condition != TerminationCondition.unbounded:
            _deliver(program, result, results, load_solutions)
        return results


def _condition(result: lbbd.Result) -> Any:
    if result.status in (lbbd.Status.OPTIMAL, lbbd.Status.INFEASIBLE):
        return TerminationCondition(result.status.value)
    unproven = TerminationCondition.feasible if result.solution else TerminationCondition.unknown
    return _STOPS.get(result.stop_reason, unproven)


def _solved(instance: Model, options: Any, settings: dict[str, Any]) -> tuple[lbbd.Result, Any]:
    """Where a decomposition finds no optimum, the whole model has the last word."""
    from lbbd_mip.problem import Mip

    kept = ("time_limit", "workers", "listeners")
    whole = {key: value for key, value in settings.items() if key in kept} | {"preset": "whole"}
    for how in (settings, whole):
        try:
            result = lbbd.solve(Mip, instance, options=options, **how)
            return result, _condition(result)
        except lbbd.Unbounded as error:
            result = error.result
    return result, TerminationCondition.unbounded


def _unfilled(model: Any) -> list[str]:
    from pyomo.core.base.suffix import active_import_suffix_generator

    wanted = (name for name, _ in active_import_suffix_generator(model))
    return [f"lbbd gives no values for the suffix {name}" for name in wanted]


def _results(model: Any, program: LinearProgram, result: lbbd.Result, condition: Any) -> Any:
    results, sign = SolverResults(), (program.sense or lbbd.Sense.MIN).value
    solver, problem = results.solver, results.problem
    solver.name, solver.termination_condition = "lbbd", condition
    solver.status = TerminationCondition.to_solver_status(condition)
    if condition == TerminationCondition.feasible:
        solver.status = SolverStatus.warning
    solver.wallclock_time = result.seconds
    solver.termination_message = "; ".join(filter(None, (result.message, *result.warnings))) or None
    problem.name, problem.sense = model.name, "minimize" if sign > 0 else "maximize"
    problem.number_of_variables = len(program.costs)
    problem.number_of_constraints = len(program.floor)
    problem.number_of_objectives = int(program.sense is not None)
    found = sign * math.inf if result.objective is None else result.objective
    proven = -sign * math.inf if result.bound is None else result.bound
    problem.lower_bound, problem.upper_bound = (proven, found)[::sign]
    return results


def _deliver(program: LinearProgram, result: lbbd.Result, results: Any, load: bool) -> None:
    """As with other solvers, a variable that the model never uses keeps its value."""
    used, values = (
        {*program.columns.tolist(), *program.costs.nonzero()[0].tolist()},
        result.solution["values"],
    )
    free = (program.column_names[k] for k in sorted(used))
    pairs = [(variable, values.get(variable.name, 0)) for variable in free if not variable.fixed]
    if load:
        from pyomo.core.staleflag import StaleFlagManager

        StaleFlagManager.mark_all_as_stale()
        for variable, value in pairs:
            variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)
        return
    solution = Solution()
    optimal = result.status is lbbd.Status.OPTIMAL
    solution.status = SolutionStatus.optimal if optimal else SolutionStatus.feasible
    solution.gap, solution._cuid = result.gap, False
    for variable, value in pairs:
        solution.variable[variable.name] = {"Value": value}
    results.solution.insert(solution)


class _Log:
    @lbbd.hookimpl
    def lbbd_notice(self, message: str) -> None:
        print(message)

    @lbbd.hookimpl
    def lbbd_incumbent_improved(self, run: lbbd.Run) -> None:
        print(self._line(run))

    @lbbd.hookimpl
    def lbbd_run_finished(self, run: lbbd.Run, result: lbbd.Result) -> None:
        print(f"{self._line(run)}  {result.status}")

    def _line(self, run: lbbd.Run) -> str:
        objective, bound = ("-" if x is None else f"{x:.10g}" for x in (run.objective, run.bound))
        return f"{run.seconds:8.2f} s  objective {objective:>14}  bound {bound:>14}"


SolverFactory.register("lbbd", doc="Benders decomposition of a linear model")(LbbdSolver)
