"""Registration, through the entry-point group ``lbbd``."""

import typer

from lbbd_cdcplp.commands import app
from lbbd_cdcplp.problem import PlantLocation
from lbbd_core import hookimpl


@hookimpl
def lbbd_problems() -> list[type[PlantLocation]]:
    return [PlantLocation]


@hookimpl
def lbbd_commands() -> dict[str, typer.Typer]:
    return {"cdcplp": app}
