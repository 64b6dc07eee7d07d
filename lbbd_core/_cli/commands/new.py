"""``lbbd new``."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from lbbd_core._scaffold.write import write_plugin
from lbbd_core.files import printable


def register(app: typer.Typer) -> None:
    app.command()(new)


def new(
    folder: Annotated[
        Path, typer.Argument(metavar="NAME", help="A new folder, which also names the problem.")
    ],
) -> None:
    """Write an installable plugin package, with a working problem and its tests."""
    names = write_plugin(folder)
    steps = (
        f"cd {shlex.quote(str(folder))}",
        "python -m pip install -e '.[test]'",
        "lbbd run run.yaml",
        "python -m pytest",
    )
    print(f"Wrote the problem {names.problem!r}, in the package {names.package}. To try it:\n")
    for step in steps:
        print(f"  {printable(step)}")
    print("\nIts README.md says what to change, and in which order.")
