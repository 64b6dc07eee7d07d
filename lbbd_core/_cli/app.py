"""The ``lbbd`` command: gathers the commands, and turns errors into exit codes."""

import gc
import importlib
import io
import pkgutil
import signal
import sys
from contextlib import suppress
from importlib import metadata
from typing import Annotated

import psutil
import typer

from lbbd_core._cli import commands
from lbbd_core._cli.terminal import Exit, complain
from lbbd_core._errors import InputError, LbbdError, collecting_warnings
from lbbd_core._run.registry import Registry
from lbbd_core._workers.shutdown import exit_now
from lbbd_core._workers.threads import left_behind

YOUNG_OBJECTS = 50_000
"""Between two collections. At Python's default, they take a sixth of the time of the imports."""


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
    taken = {*names, "run"}

    def check(name: str, group: typer.Typer) -> None:
        if name in taken:
            raise ValueError(f"there is a command {name!r} already")
        typer.main.get_group(group)
        taken.add(name)

    registry = Registry()
    broken_before = len(registry.broken)
    for name, group in registry.commands(check):
        app.add_typer(group, name=name, rich_help_panel="Plugin commands")
    for warning in registry.warnings()[broken_before:]:  # each command names the others itself
        complain("warning", warning)
    return app


def _run_command() -> None:
    with collecting_warnings() as warnings:  # those of a command that reads a file, and runs none
        try:
            build_app()(prog_name="lbbd")
        finally:
            for warning in warnings:
                complain("warning", warning)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # any name can be shown in any locale
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # until a run takes both over
    gc.set_threshold(YOUNG_OBJECTS)
    code: int = Exit.OK
    try:
        _run_command()
    except LbbdError as error:
        complain("error", error)
        code = Exit.BAD_INPUT if isinstance(error, InputError) else Exit.FAILED
    except KeyboardInterrupt:
        code = Exit.INTERRUPTED
    except SystemExit as leaving:
        if isinstance(leaving.code, str):
            complain("error", leaving.code)
        code = Exit.FAILED if isinstance(leaving.code, str) else leaving.code or 0
    if left_behind(patience=0):  # or it would have the time to print below the result
        # A solver that ignored its stop is still running, and an orderly exit would crash it.
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if "resource_tracker" not in " ".join(child.cmdline()):  # it tidies up, and ends
                    child.kill()
        exit_now(code)
    gc.freeze()  # or Python's shutdown would walk all the libraries' objects, several times
    sys.exit(code)
