"""Registration, through the entry-point group ``lbbd``."""

from importlib import import_module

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


@hookimpl
def lbbd_compile() -> None:
    import_module("lbbd_cdcplp.masters.warm_up").call_every_kernel()
    import_module("lbbd_cdcplp.annealing.search").load()
