"""The command line's two outputs and its exit codes."""

import sys
from enum import IntEnum

from rich.console import Console

from lbbd_core.files import printable


class Exit(IntEnum):
    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_SOLUTION = 4
    INTERRUPTED = 130


def console(*, stderr: bool = False) -> Console:
    """Markup is off, so that a name from a user's file stays text."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def complain(label: str, message: object) -> None:
    lines = "\n".join(map(printable, str(message).split("\n")))
    print(f"{label}: {lines}", file=sys.stderr, flush=True)
