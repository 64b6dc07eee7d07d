"""``lbbd compile``."""

import time

import typer

from lbbd_core._cli.terminal import complain
from lbbd_core._errors import LbbdError, RunError, explain
from lbbd_core._kernels.notice import hearing_of_unsaved
from lbbd_core._run.compiling import compilations
from lbbd_core._run.registry import Registry
from lbbd_core.files import printable


def register(app: typer.Typer) -> None:
    app.command("compile")(compile_kernels)


def compile_kernels() -> None:
    """Compile all kernels now, so that no run has to: for an image, a cluster or a benchmark."""
    registry, unsaved = Registry(), list[str]()
    for name, call in compilations(registry):
        print(f"{printable(name):<28}", end="", flush=True)
        started = time.monotonic()
        try:
            with hearing_of_unsaved(unsaved.append):
                call()
        except LbbdError:
            raise
        except Exception as error:
            raise RunError(f"{name} cannot be compiled: {explain(error)}") from error
        finally:
            print(f"{time.monotonic() - started:6.1f} s", flush=True)
        if unsaved:
            raise RunError(unsaved[0])
    for warning in registry.warnings():
        complain("warning", warning)
    print("The kernels are compiled, and in the cache.")
