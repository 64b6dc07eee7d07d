"""The commands under ``lbbd mip``. Every command of lbbd imports this, so it stands apart from
``lbbd_mip``, which loads Pyomo."""

from pathlib import Path
from typing import Annotated

import typer

from lbbd_core import hookimpl

app = typer.Typer(help="Look at how a whole model splits.", no_args_is_help=True)


@hookimpl
def lbbd_commands() -> dict[str, typer.Typer]:
    return {"mip": app}


@app.command()
def explain(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An .mps, .lp, .cor or .smps file.")],
    master: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A name or a pattern of the master's variables."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="An option, such as options.sample=100."),
    ] = None,
) -> None:
    """Print the split and the method for each kind of block, and draw the matrix by blocks."""
    from lbbd_mip.explain import print_explanation

    print_explanation(file, master or [], settings or [])
