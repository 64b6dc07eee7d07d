"""The calls that do from Python what the commands do."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from lbbd_core._errors import InputError
from lbbd_core._model.hooks import hookimpl
from lbbd_core._model.problem import Problem
from lbbd_core._model.result import Result
from lbbd_core._run.configure import Configuration, Layer
from lbbd_core._run.job import Job, load_problem
from lbbd_core._run.verify import read_claims, verify_claims


def solve(
    problem: str | type[Problem[Any]],
    instance: Any,
    *,
    listeners: Iterable[object] = (),
    **settings: Any,
) -> Result:
    """Solve an instance, given as a path or as the object that the problem's reader returns.

    The keywords are the settings of a run file. Raises InputError before solving, and RunError,
    with the best result so far, after. Ctrl-C ends the run and returns its result.
    """
    layer = Layer({**settings, "problem": problem, "instance": instance})
    return Job(Configuration([layer])).solve(_or_notices(listeners))


def run(file: str | PathLike[str], *, listeners: Iterable[object] = (), **settings: Any) -> Result:
    """Solve what a run file describes. The keywords override its settings."""
    configuration = Configuration([Layer.from_file(Path(file)), Layer(settings)])
    return Job(configuration).solve(_or_notices(listeners))


class _Notices:
    @hookimpl
    def lbbd_notice(self, message: str) -> None:
        print(f"lbbd: {message}", file=sys.stderr)


def _or_notices(listeners: Iterable[object]) -> list[object]:
    """Someone at a terminal should learn why a run keeps them waiting."""
    watched = getattr(sys.stderr, "isatty", bool)()  # there may be no standard error
    return list(listeners) or ([_Notices()] if watched else [])


def verify(
    problem: str | type[Problem[Any]],
    instance: Any,
    result: Result | str | PathLike[str],
    **settings: Any,
) -> float:
    """Check a result's solution and what it says about it, and return the true objective.

    The instance is read with the options that the result records. Raises InvalidSolution.
    """
    if not isinstance(result, Result | str | PathLike):
        cause = f"expected a Result or the path of its file; found {type(result).__name__}"
        raise InputError(cause, place="result")
    return verify_layers(result, [Layer({**settings, "problem": problem, "instance": instance})])


def verify_layers(result: Result | str | PathLike[str], layers: Sequence[Layer]) -> float:
    claims = result.model_dump() if isinstance(result, Result) else _claims(Path(result), layers)
    recorded = claims["settings"] if isinstance(claims.get("settings"), dict) else {}
    options = recorded.get("options")

    def read(options: Any) -> Problem[Any]:
        first = Layer({"options": options, "bounds": recorded.get("bounds")})
        return load_problem(Configuration([first, *layers]))

    try:
        problem = read(options)
    except InputError as error:
        if not isinstance(options, dict) or "format" not in options:
            raise
        try:  # the run's --from says nothing about a converted copy of its instance
            problem = read({key: value for key, value in options.items() if key != "format"})
        except InputError:
            raise error from None
    return verify_claims(problem, claims)


def _claims(path: Path, layers: Sequence[Layer]) -> Mapping[str, Any]:
    try:
        problem = Configuration(layers).problem
    except InputError:  # it may lack only the options that a result records
        return read_claims(path)
    return read_claims(path, problem)
