"""The ``lbbd`` command: gathers the commands, and turns errors into exit codes."""

import importlib
import io
import os
import pkgutil
import sys
import threading
from importlib import metadata
from typing import Annotated

import typer

from lbbd_core._cli import commands
from lbbd_core._cli.terminal import Exit, complain
from lbbd_core._errors import InputError, LbbdError
from lbbd_core._registry import Registry


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"lbbd {metadata.version('lbbd')}")
        raise typer.Exit


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def lbbd(
        version: Annotated[
            bool, typer.Option("--version", callback=_show_version, help="Show the version.")
        ] = False,
    ) -> None:
        """Logic-based Benders decomposition."""

    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in sorted(names, key=lambda name: name != "solve"):
        importlib.import_module(f"{commands.__name__}.{name}").register(app)
    for name, group in Registry().commands():
        app.add_typer(group, name=name, rich_help_panel="Plugin commands")
    return app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # any name can be shown in any locale
    code: int = Exit.OK
    try:
        build_app()(prog_name="lbbd")
    except LbbdError as error:
        complain("error", error)
        code = Exit.BAD_INPUT if isinstance(error, InputError) else Exit.FAILED
    except KeyboardInterrupt:
        code = Exit.INTERRUPTED
    except SystemExit as leaving:
        code = int(leaving.code or 0)
    if any(thread.name == "lbbd" for thread in threading.enumerate()):
        # A solver that ignored its stop is still running, and an orderly exit would crash it.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)
    sys.exit(code)
