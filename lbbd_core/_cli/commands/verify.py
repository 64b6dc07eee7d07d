"""``lbbd verify``."""

from pathlib import Path
from typing import Annotated

import typer

from lbbd_core._api import verify_layers
from lbbd_core._cli import flags
from lbbd_core._cli.progress import number
from lbbd_core._cli.terminal import Exit, complain
from lbbd_core._errors import InvalidSolution


def register(app: typer.Typer) -> None:
    app.command()(verify)


def verify(
    problem: flags.ProblemName,
    instance: flags.InstancePath,
    result: Annotated[
        Path,
        typer.Argument(
            metavar="RESULT.json", help="The result to check, or a plan that was exported."
        ),
    ],
    assignments: flags.Assignments = None,
    plugins: flags.Plugins = None,
    file_format: flags.FileFormat = None,
) -> None:
    """Check a result's solution and objective against its instance, without a solver."""
    layers = flags.flag_layers(
        assignments, problem=problem, instance=instance, plugins=plugins, file_format=file_format
    )
    try:
        objective = verify_layers(result, layers)
    except InvalidSolution as error:
        complain("invalid", f"{result}: {error}")
        raise typer.Exit(Exit.FAILED) from None
    print(f"valid: the solution keeps every rule, with objective {number(objective)}")
