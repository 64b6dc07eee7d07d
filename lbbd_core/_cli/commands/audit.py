"""``lbbd audit``."""

from pathlib import Path
from typing import Annotated, Any

import typer
from rich.text import Text

from lbbd_core._cli import flags
from lbbd_core._cli.terminal import Exit, console
from lbbd_core._errors import InputError
from lbbd_core._run.configure import Layer
from lbbd_core.files import printable

TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="The time for the whole audit; 30 if unset.")
]
Monolith = Annotated[
    str | None,
    typer.Option(metavar="PRESET", help="Another way to solve it; `monolith` or `ip` if unset."),
]
Solutions = Annotated[
    list[Path] | None,
    typer.Option("--solution", metavar="RESULT.json", help="A further known solution."),
]
Samples = Annotated[
    int | None,
    typer.Option(metavar="N", help="Points to draw and conflicts to provoke; 300 if unset."),
]


def register(app: typer.Typer) -> None:
    app.command()(audit)


def audit(
    problem: Annotated[
        str,
        typer.Argument(metavar="PROBLEM|RUN.yaml", help="A name from `lbbd list`, or a run file."),
    ],
    instance: Annotated[
        Path | None, typer.Argument(metavar="[INSTANCE]", help="The instance, after a name.")
    ] = None,
    preset: flags.Preset = None,
    time_limit: TimeLimit = None,
    workers: flags.Workers = None,
    seed: flags.Seed = None,
    assignments: flags.Assignments = None,
    plugins: flags.Plugins = None,
    file_format: flags.FileFormat = None,
    monolith: Monolith = None,
    solutions: Solutions = None,
    samples: Samples = None,
) -> None:
    """Hold the cuts, the master and the subproblem against feasible solutions."""
    _audit(**locals())


def _audit(
    monolith: str | None, solutions: list[Path] | None, samples: int | None, **given: Any
) -> None:
    from lbbd_core._audit.auditor import Auditor
    from lbbd_core._audit.parameters import AUDIT

    layers = []
    if given["instance"] is None:
        layers.append(_run_file(Path(given.pop("problem"))))
    with console(stderr=True).status("reading") as status:
        report = Auditor(
            [*layers, *flags.flag_layers(**given)],
            monolith,
            solutions or (),
            AUDIT.samples if samples is None else samples,
            lambda stage: status.update(Text(printable(stage))),
        ).audit()
    out = console()
    *lines, verdict = map(printable, str(report).split("\n"))
    for line in lines:
        out.print(line, style="bold red" if line.startswith("FAULT") else None)
    colour, code = "green", Exit.OK
    if not report.passed:
        colour, code = ("red", Exit.FAILED) if report.faults else ("yellow", Exit.NO_SOLUTION)
    out.print(verdict, style=f"bold {colour}")
    raise typer.Exit(code)


def _run_file(path: Path) -> Layer:
    """Its time limit is that of a run, and not of an audit."""
    if not path.suffix and not path.is_file():
        raise InputError(f"name the instance after the problem {str(path)!r}, or give a run file")
    layer = Layer.from_file(path)
    return Layer(
        {key: value for key, value in layer.data.items() if key != "time_limit"}, layer.error
    )
