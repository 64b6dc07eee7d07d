"""The library's errors and warnings, and their wording. Every layer imports this."""

from __future__ import annotations

import re
import sysconfig
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from pathlib import Path
from typing import Any


class LbbdError(Exception):
    """The base of every error that lbbd raises on purpose."""


class InputError(LbbdError):
    """A file or a setting is wrong. The message names the file, the place and the cause."""

    def __init__(self, cause: str, file: object = None, place: str | None = None) -> None:
        super().__init__(cause, file, place)
        self.cause = cause
        self.file = None if file is None else str(file)
        self.place = place

    def __str__(self) -> str:
        message = ": ".join(part for part in (self.file, self.place, self.cause) if part)
        return re.sub(r"(?<!\S)(\S{60})\S{200,}(\S{20})", r"\1...\2", message)  # cuts a huge word


class InvalidSolution(LbbdError):
    """A solution breaks a rule of its problem."""


class BeyondRepair(InvalidSolution):
    """A start is meant for this problem, but cannot be made to fit the instance."""


class RunError(LbbdError):
    """A run could not go on. ``result`` is a Result with the best that it had found, or None."""

    result: Any = None


class Fault(RunError):
    """A cut, a bound or an outcome contradicts a checked solution, so no bound can be trusted."""


class NumericalTrouble(RunError):
    """The master's numbers are too wide for its solver. A run goes on by other means if it can."""


class Unbounded(RunError):
    """If the problem has any solution, it has ones that are as good as you like."""


class Unreachable(InputError, RunError):
    """A setting names a service that does not answer. That may show only in mid-run."""


_collected: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


def warn(message: str) -> None:
    """Say that something in the input was ignored or is in doubt, while a run is being set up.

    It is shown before the run, and kept in its result. Outside a run it is a Python warning.
    """
    collected = _collected.get()
    if collected is None:
        warnings.warn(message, stacklevel=2)
    elif message not in collected:
        collected.append(message)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that ``name`` is no known ``kind``, and offer the nearest name that is."""
    names = sorted(known)
    folded = {known_name.casefold(): known_name for known_name in names}
    nearest = get_close_matches(str(name).casefold(), folded, n=1, cutoff=0.5)
    if nearest:
        return f"unknown {kind} {name!r}; did you mean {folded[nearest[0]]!r}?"
    if not names:
        return f"unknown {kind} {name!r}; there is none to choose from"
    shown = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    return f"unknown {kind} {name!r}; choose from {shown}"


def explain(error: BaseException) -> str:
    """An exception from a plugin's code in one line, with the place where it was raised."""
    frames = [(f.filename, str(f.lineno)) for f in traceback.extract_tb(error.__traceback__)]
    if type(error.__cause__).__name__ == "_RemoteTraceback":  # a worker's frames come as text
        frames = re.findall(r'File "(.*)", line (\d+)', str(error.__cause__))
    skipped = (str(Path(__file__).parent), "<frozen", "<string")
    frames = [frame for frame in frames if not frame[0].startswith(skipped)]
    library = sysconfig.get_path("stdlib")
    frames = [f for f in frames if "site-packages" in f[0] or not f[0].startswith(library)]
    authored = [f for f in frames if "site-packages" not in f[0]]
    last = (authored or frames)[-1] if frames else None
    where = f" ({Path(last[0]).name}, line {last[1]})" if last else ""
    where = re.sub("<.*>, ", "", where)  # code that was sent to a worker has lost its file's name
    return f"{type(error).__name__}: {error}{where}"


def misspelt_members(kind: type, missing: Iterable[str]) -> str:
    """Questions to end an error with, about a class's own members that look like missing ones."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("lbbd_core.")]
    own = [name for name in dir(kind) if not any(hasattr(base, name) for base in ours)]
    near = [(name, meant) for meant in missing for name in get_close_matches(meant, own, 1, 0.7)]
    return "".join(f"; is {kind.__name__}.{name} meant to be {meant!r}?" for name, meant in near)
