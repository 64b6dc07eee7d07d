"""Holds a stored result against its instance."""

import math
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Any

from lbbd_core._engine.imposed_bounds import ImposedBounds
from lbbd_core._errors import BeyondRepair, InputError, InvalidSolution, warn
from lbbd_core._model.answers import values_of, wrong_answer
from lbbd_core._model.candidate import DerivedValues
from lbbd_core._model.precision import Precision, solver_tolerance
from lbbd_core._model.problem import Problem, checked_objective, reading_a_solution
from lbbd_core.files import read_json


def read_claims(path: Path, problem: type[Problem[Any]] = Problem) -> Mapping[str, Any]:
    """A result file, of which only the solution has to be there, or a file of the problem's own."""
    if (solution := problem.solution_in_file(path)) is not None:
        return {"solution": solution}
    claims = read_json(path)
    if not isinstance(claims, dict) or "solution" not in claims:
        raise InputError("this is no result: it has no key `solution`", path)
    if claims.get("format", 1) != 1:
        raise InputError(f"format {claims['format']!r} needs a later lbbd", path, "format")
    if claims["solution"] is None:
        raise InputError("the result holds no solution", path, "solution")
    return claims


def adapted_solution(problem: Problem[Any], solution: Any) -> Any:
    """An earlier run's solution as a checked one of this instance, or None if it is beyond repair.
    Raises InvalidSolution."""
    with suppress(InvalidSolution):
        checked_objective(problem, solution)
        return solution
    try:
        with reading_a_solution():
            adapted = problem.adapt_start(deepcopy(solution))  # the caller's result stays as it is
    except BeyondRepair as error:
        warn(f"the run goes on without its start: {error}")
        return None
    if adapted is None:
        raise InputError(wrong_answer(problem, "adapt_start", None, "a solution"))
    checked_objective(problem, adapted)
    return adapted


def stored_solution(problem: Problem[Any], path: Path) -> Any:
    try:
        return adapted_solution(problem, read_claims(path, type(problem))["solution"])
    except InvalidSolution as error:
        raise InputError(f"it does not fit this instance: {error}", path, "solution") from error


def verify_claims(problem: Problem[Any], claims: Mapping[str, Any]) -> float:
    """Return the solution's true objective, or raise InvalidSolution at a claim that is false."""
    objective = checked_objective(problem, claims["solution"])
    stated, bound = _number(claims, "objective"), _number(claims, "bound")

    if problem.settings.bounds:
        _verify_bounds(problem, claims["solution"], objective)

    def same(value: float) -> bool:
        return math.isclose(value, objective, rel_tol=1e-13, abs_tol=1e-12)

    if stated is not None and not same(stated):
        raise InvalidSolution(f"the stated objective is {stated}, but it is {objective:.15g}")
    if claims.get("status") in ("infeasible", "unknown"):
        raise InvalidSolution(f"the status is {claims['status']}, but there is a solution")
    if bound is not None and not same(bound):
        if problem.sense.value * (bound - objective) > 0:
            raise InvalidSolution(f"the bound {bound} passes the objective {objective:.15g}")
        stepped = Precision(problem.resolution()).exact_at(bound)
        closed = not stepped and abs(objective - bound) <= solver_tolerance(bound)
        if claims.get("status") == "optimal" and not closed:
            raise InvalidSolution(f"the status is optimal, but the bound is only {bound}")
    return objective


def _verify_bounds(problem: Problem[Any], solution: Any, objective: float) -> None:
    if isinstance(values := values_of(problem, solution), DerivedValues):
        warn(f"{type(problem).__name__} defines no `values`, so `bounds` is not checked")
    elif breach := ImposedBounds(problem, problem.master()).breach(values, objective, False):
        raise InvalidSolution(f"it does not keep the setting `bounds`: {breach}")


def _number(claims: Mapping[str, Any], key: str) -> float | None:
    value = claims.get(key)
    if value is not None and (isinstance(value, bool) or not isinstance(value, int | float)):
        raise InvalidSolution(f"the {key} is {value!r}, which is no number")
    return value
