"""The commands under ``lbbd cdcplp``. Each imports what it needs, to keep ``--help`` quick."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lbbd_core import InputError

if TYPE_CHECKING:
    from lbbd_cdcplp.formats import ReadOptions

app = typer.Typer(
    help="Generate and convert instances; export and compare plans.", no_args_is_help=True
)

_TARGETS = ".yaml, .json, .xlsx, or a folder of CSV files (no suffix)"

From = Annotated[
    str | None,
    typer.Option(
        "--from",
        metavar="FORMAT",
        help="barcelo, holmberg, orlib or avella-boccia; or native, dzn or tables, where the "
        "suffix does not say.",
    ),
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="An option, such as vehicle.range=40 or closed=[Leeds].",
    ),
]


@app.command()
def generate(
    out: Annotated[
        Path | None, typer.Option(help=f"{_TARGETS}. Without it, YAML goes to standard output.")
    ] = None,
    clients: Annotated[int | None, typer.Option(help="How many clients (20).")] = None,
    sites: Annotated[int | None, typer.Option(help="How many sites (10).")] = None,
    truck_range: Annotated[
        str, typer.Option("--range", "--truck-range", metavar="NUMBER", help="A truck's range.")
    ] = "50",
    truck_cost: Annotated[str, typer.Option(metavar="NUMBER", help="A truck's cost.")] = "80",
    correlated: Annotated[
        bool, typer.Option("--correlated/--uncorrelated", help="Whether distances follow costs.")
    ] = False,
    on_a_map: Annotated[
        bool, typer.Option("--map", help="Put clients and sites around towns, with coordinates.")
    ] = False,
    seed: Annotated[int, typer.Option(help="The same seed gives the same instance.")] = 0,
    base: Annotated[
        Path | None, typer.Option(help="Take sites, clients and costs from this instance.")
    ] = None,
    source_format: From = None,
    settings: Set = None,
) -> None:
    """Make a random instance by the paper's recipe, or on a map."""
    from lbbd_cdcplp import generate as recipes
    from lbbd_cdcplp.formats import read_instance, write_instance
    from lbbd_cdcplp.formats.native_writer import as_yaml

    recipe: dict[str, Any] = {"truck_range": truck_range, "truck_cost": truck_cost, "seed": seed}
    if not on_a_map:
        recipe["correlated"] = correlated
    elif base is not None:
        raise InputError("--map makes its own sites and clients, so leave out --base")
    if base is None:
        if source_format or settings:
            raise InputError("--from and --set say how to read --base, which is not given")
        size = (20 if clients is None else clients), (10 if sites is None else sites)
        instance = (recipes.on_a_map if on_a_map else recipes.generate)(*size, **recipe)
    elif clients is not None or sites is not None:
        raise InputError("--base sets the size, so leave out --clients and --sites")
    else:
        original = read_instance(base, _options(source_format, settings))
        instance = recipes.apply_recipe(original, **recipe)
    if out is None:
        typer.echo(as_yaml(instance).encode(), nl=False)
    else:
        _spare(out, base)
        write_instance(instance, out)


@app.command()
def convert(
    source: Annotated[Path, typer.Argument(help="An instance in any format.")],
    target: Annotated[Path, typer.Argument(help=f"{_TARGETS}.")],
    source_format: From = None,
    settings: Set = None,
) -> None:
    """Write an instance in another format."""
    from lbbd_cdcplp.formats import read_instance, write_instance

    _spare(target, source)
    write_instance(read_instance(source, _options(source_format, settings)), target)


@app.command()
def export(
    instance: Annotated[Path, typer.Argument(help="The instance that was solved.")],
    result: Annotated[Path, typer.Argument(help="The result, from --out or --json.")],
    target: Annotated[Path, typer.Argument(help="A table (.csv, .xlsx) or .png, .svg, .pdf.")],
) -> None:
    """Check a result's plan, and write it as a table or a picture."""
    from lbbd_cdcplp.export import export_result

    _spare(target, instance, result)
    export_result(instance, result, target)


@app.command()
def diff(
    old: Annotated[Path, typer.Argument(help="A result, or an exported plan (.csv, .xlsx).")],
    new: Annotated[Path, typer.Argument(help="Another.")],
) -> None:
    """Show what changes from one plan to another."""
    from lbbd_cdcplp.changes import changes, plan_in
    from lbbd_core.files import printable

    for line in changes(plan_in(old), plan_in(new)):
        print(printable(line))


@app.command()
def alternatives(
    instance: Annotated[Path, typer.Argument(help="An instance in any format.")],
    count: Annotated[int, typer.Option(min=1, help="How many plans, with the best.")] = 5,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write the results as 1.json and so on.")
    ] = None,
    preset: Annotated[str | None, typer.Option(metavar="NAME", help="As for `lbbd solve`.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The time for each plan.")
    ] = None,
    source_format: From = None,
    settings: Set = None,
) -> None:
    """List the best plans with different sets of open sites, each with its extra cost."""
    from lbbd_cdcplp.ranking import print_alternatives

    options = _options(source_format, settings).model_dump(mode="json", exclude_unset=True)
    given = {"options": options, "preset": preset, "time_limit": time_limit}
    raise typer.Exit(print_alternatives(instance, count, out, given))


def _spare(target: Path, *sources: Path | None) -> None:
    """A slip of the keyboard must not cost the planner the workbook that was the input."""
    for source in filter(None, sources):
        if os.path.exists(source) and os.path.exists(target) and os.path.samefile(source, target):
            raise InputError("this is also the input, and would be overwritten", target)


def _options(source_format: str | None, settings: list[str] | None) -> ReadOptions:
    from lbbd_cdcplp.formats import ReadOptions
    from lbbd_core.files import Document, parse_document

    data: dict[str, Any] = {}
    if source_format is not None:
        data["format"] = Document({"format": source_format}, "--from").validate(ReadOptions).format
    for setting in settings or ():
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"expected KEY=VALUE, found {setting!r}", "--set")
        *parents, last = key.strip().removeprefix("options.").split(".")
        level = data
        for parent in parents:
            if not isinstance(level.get(parent), dict):
                level[parent] = {}
            level = level[parent]
        level[last] = parse_document(text, "--set").data
    return Document(data, "--set").validate(ReadOptions)
