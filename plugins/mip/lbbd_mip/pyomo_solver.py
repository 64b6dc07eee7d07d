"""``SolverFactory("lbbd")``. Registering it loads little; the rest is imported by a solve."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import metadata
from os import PathLike
from typing import TYPE_CHECKING, Any, TextIO

from pyomo.opt import OptSolver, SolverFactory, TerminationCondition

import lbbd_core as lbbd

if TYPE_CHECKING:
    from lbbd_core.linear import LinearProgram
    from lbbd_mip.instance import Model


class LbbdSolver(OptSolver):  # type: ignore[misc]
    """``options``, here or in a call, hold the settings of a run, such as ``time_limit``."""

    name = "lbbd"

    def __init__(self, options: Any = None, **settings: Any) -> None:
        labels = {key: settings.pop(key) for key in ("name", "doc") if key in settings}
        super().__init__(type="lbbd", options={**(options or {}), **settings}, **labels)
        self._capabilities.linear = self._capabilities.integer = True
        self.result: lbbd.Result | None = None
        """That of the last solve."""

    def available(self, exception_flag: bool = False) -> bool:
        return True

    def warm_start_capable(self) -> bool:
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
        solver_options: Any = None,
        options_string: str | None = None,
        warmstart: bool = False,
        logfile: str | PathLike[str] | None = None,
        report_timing: bool = False,
        suffixes: Iterable[str] | None = None,
        raise_exception_on_nonoptimal_result: bool = False,
        **settings: Any,
    ) -> Any:
        """``master`` has the master's variables, as components or names. The other keywords mean
        what they mean to Pyomo's own solvers, or are settings of the run."""
        from lbbd_mip import pyomo_values
        from lbbd_mip.instance import from_pyomo, pyomo_program
        from lbbd_mip.pyomo_results import solver_results
        from lbbd_mip.pyomo_settings import run_settings

        started = time.monotonic()
        typed = self._options_string_to_dict(options_string or "")
        named = {"master": master, "time_limit": timelimit}
        named = {key: value for key, value in named.items() if value is not None}
        given = run_settings(self.options, solver_options, options, typed, settings, named)
        program = pyomo_program(model)
        instance = from_pyomo(program)
        if warmstart and given.get("start") is None:
            given["start"] = _warm_start(program, instance)
        with _logs(tee, logfile) as logs:
            given["listeners"] = [*given.get("listeners", ()), *logs]
            result, condition = _solved(instance, given)
        self.result = result

        for warning in (*result.warnings, *_unfilled(model, suffixes or ())):
            warnings.warn(warning, stacklevel=2)
        if report_timing:
            print(f"{time.monotonic() - started:9.2f} seconds required for solver")
        if raise_exception_on_nonoptimal_result and condition != TerminationCondition.optimal:
            error = lbbd.RunError(f"the solve ended as {condition}, which is not optimal")
            error.result = result
            raise error

        results = solver_results(model.name, program, result, condition)
        found = result.solution is not None and condition != TerminationCondition.unbounded
        if load_solutions:
            pyomo_values.load_solution(model, program, result if found else None)
        elif found:
            pyomo_values.attach_solution(model, program, result, results)
        return results


def _warm_start(program: LinearProgram, instance: Model) -> lbbd.Result | None:
    """As with other solvers, values that are no solution do not stop the solve."""
    from lbbd_mip.check import Check
    from lbbd_mip.pyomo_values import current_values

    if (values := current_values(program)) is None:
        return None
    try:
        Check(instance).objective({"values": values})
    except lbbd.InvalidSolution as error:
        warnings.warn(f"the warm start is not used, since {error}", stacklevel=3)
        return None
    start: dict[str, Any] = {"solution": {"values": values}}  # all that a run reads of it
    return lbbd.Result.model_construct(**start)


def _solved(instance: Model, settings: dict[str, Any]) -> tuple[lbbd.Result, Any]:
    """Where a decomposition finds no optimum, the whole model has the last word."""
    from lbbd_mip.problem import Mip
    from lbbd_mip.pyomo_results import termination_condition

    kept = ("options", "bounds", "time_limit", "workers", "listeners")
    whole = {key: value for key, value in settings.items() if key in kept} | {"preset": "whole"}
    for how in (settings, whole):
        try:
            result = lbbd.solve(Mip, instance, **how)
            return result, termination_condition(result)
        except lbbd.Unbounded as error:
            result = error.result
    return result, TerminationCondition.unbounded


def _unfilled(model: Any, suffixes: Iterable[str]) -> list[str]:
    from pyomo.core.base.suffix import active_import_suffix_generator

    declared = [name for name, _ in active_import_suffix_generator(model)]
    wanted = dict.fromkeys([*declared, *suffixes])
    return [f"lbbd gives no values for the suffix {name}" for name in wanted]


@contextmanager
def _logs(tee: bool, logfile: str | PathLike[str] | None) -> Iterator[list[_Log]]:
    with ExitStack() as files:
        streams = [sys.stdout] if tee else []
        try:
            if logfile is not None:
                streams.append(files.enter_context(open(logfile, "w", encoding="utf-8")))
        except OSError as error:
            raise lbbd.InputError(f"cannot be written ({error.strerror})", logfile) from None
        yield [_Log(stream) for stream in streams]


class _Log:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    @lbbd.hookimpl
    def lbbd_notice(self, message: str) -> None:
        self._write(message)

    @lbbd.hookimpl
    def lbbd_incumbent_improved(self, run: lbbd.Run) -> None:
        self._write(self._line(run))

    @lbbd.hookimpl
    def lbbd_run_finished(self, run: lbbd.Run, result: lbbd.Result) -> None:
        self._write(f"{self._line(run)}  {result.status}")

    def _write(self, line: str) -> None:
        print(line, file=self._stream, flush=True)

    def _line(self, run: lbbd.Run) -> str:
        objective, bound = ("-" if x is None else f"{x:.10g}" for x in (run.objective, run.bound))
        return f"{run.seconds:8.2f} s  objective {objective:>14}  bound {bound:>14}"


SolverFactory.register("lbbd", doc="Benders decomposition of a linear model")(LbbdSolver)
