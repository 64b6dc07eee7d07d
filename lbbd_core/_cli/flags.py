"""The flags that several commands share, and the settings that they stand for."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lbbd_core._errors import InputError
from lbbd_core._run.configure import Layer
from lbbd_core.files import parse_document

ProblemName = Annotated[str, typer.Argument(metavar="PROBLEM", help="A name from `lbbd list`.")]
InstancePath = Annotated[Path, typer.Argument(metavar="INSTANCE", help="The instance to read.")]
Preset = Annotated[str | None, typer.Option(metavar="NAME", help="A named bundle of settings.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop after this long.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="The cores that the run may use.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The seed of every random choice.")]
Plugins = Annotated[
    list[Path] | None, typer.Option("--plugin", metavar="FILE.py", help="Load a plugin file.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Any setting, as in strengthen=deletion."),
]
FileFormat = Annotated[
    str | None, typer.Option("--from", metavar="FORMAT", help="Short for --set options.format=...")
]


def flag_layers(assignments: list[str] | None, **flags: Any) -> list[Layer]:
    """A layer for each ``--set``, then one for the named flags that were given."""
    file_format = flags.pop("file_format", None)
    given = {key: value for key, value in flags.items() if value not in (None, [])}
    if file_format is not None:
        given["options"] = {"format": file_format}
    return [*map(_assigned, assignments or ()), Layer(given)]


def _assigned(assignment: str) -> Layer:
    key, equals, text = assignment.partition("=")
    if not equals or not all(key.strip().split(".")):
        raise InputError("write it as KEY=VALUE", place=f"--set {assignment}")
    value: Any = parse_document(text, f"--set {key}").data if text.strip() else None
    for part in reversed(key.strip().split(".")):
        value = {part: value}
    return Layer(value)
