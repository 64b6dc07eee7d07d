"""``lbbd solve`` and ``lbbd run``."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from lbbd_core._cli import flags
from lbbd_core._cli.progress import LiveProgress, Notices, PlainProgress, number, percent
from lbbd_core._cli.terminal import Exit, complain, console
from lbbd_core._errors import InputError, RunError
from lbbd_core._model.enums import Status, StopReason
from lbbd_core._model.problem import Problem
from lbbd_core._model.result import Result
from lbbd_core._run.configure import Configuration, Layer
from lbbd_core._run.job import Job
from lbbd_core._run.supervisor import on_signals
from lbbd_core.files import check_writable, printable

Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the result as JSON.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and only that.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the run's convergence.")]
CheckpointPath = Annotated[
    Path | None, typer.Option(metavar="PATH", help="Save progress here, and resume from it.")
]
Start = Annotated[
    Path | None, typer.Option(metavar="RESULT.json", help="Start from an earlier solution.")
]


def register(app: typer.Typer) -> None:
    app.command()(solve)
    app.command()(run)


def solve(
    problem: flags.ProblemName,
    instance: flags.InstancePath,
    preset: flags.Preset = None,
    time_limit: flags.TimeLimit = None,
    workers: flags.Workers = None,
    seed: flags.Seed = None,
    assignments: flags.Assignments = None,
    plugins: flags.Plugins = None,
    file_format: flags.FileFormat = None,
    checkpoint: CheckpointPath = None,
    start: Start = None,
    out: Out = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Solve one instance."""
    _solve(None, **locals())


def run(
    file: Annotated[Path, typer.Argument(metavar="RUN.yaml", help="The run file.")],
    preset: flags.Preset = None,
    time_limit: flags.TimeLimit = None,
    workers: flags.Workers = None,
    seed: flags.Seed = None,
    assignments: flags.Assignments = None,
    plugins: flags.Plugins = None,
    file_format: flags.FileFormat = None,
    checkpoint: CheckpointPath = None,
    start: Start = None,
    out: Out = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Solve what a run file describes. Flags override the file."""
    _solve(**locals())


def _solve(
    file: Path | None, out: Path | None, plot: Path | None, as_json: bool, **given: Any
) -> None:
    layers = [] if file is None else [Layer.from_file(file)]
    bad_setting = False
    with _outputs_lent(quiet=as_json):
        configuration = Configuration([*layers, *flags.flag_layers(**given)])
        _check_outputs(configuration, file, out, plot)
        job = Job(configuration)
        notices = Notices(job.warnings)
        with closing(LiveProgress() if sys.stderr.isatty() else PlainProgress()) as progress:
            try:
                result = job.solve([notices, progress])
            except RunError as error:
                assert error.result is not None
                result, bad_setting = error.result, isinstance(error, InputError)
    with on_signals(lambda: None):  # a second Ctrl-C must not cost the result
        for warning in result.warnings:
            if warning not in notices.shown:
                complain("warning", warning)
        _deliver(result, job.problem, out, as_json)
    if plot is not None:
        from lbbd_core._plots.convergence import plot_convergence

        plot_convergence(result, plot)
    raise typer.Exit(Exit.BAD_INPUT if bad_setting else _exit_code(result))


def _deliver(result: Result, problem: Problem[Any], out: Path | None, as_json: bool) -> None:
    try:
        if out is not None:
            result.write(out)
    finally:  # whichever of the two fails, the other still has the result
        if as_json:
            print(result.to_json(), flush=True)
        else:
            _show(result, problem)
    if result.stop_reason is StopReason.ERROR:
        complain("error", result.message)


def _check_outputs(
    configuration: Configuration, file: Path | None, out: Path | None, plot: Path | None
) -> None:
    settings = configuration.settings
    inputs = (file, settings.instance, settings.checkpoint, *settings.plugins)
    taken = {Path(path).resolve() for path in inputs if path}
    for path in filter(None, (out, plot)):
        if path.resolve() in taken:
            raise InputError("this run already uses that file for something else", path)
        taken.add(path.resolve())
        check_writable(path)
    if plot is not None and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("a plot's name ends in .png, .svg or .pdf", plot)


@contextmanager
def _outputs_lent(quiet: bool) -> Iterator[None]:
    """Take both outputs back afterwards, since a solver that was left running may have captured
    them. With ``quiet``, whatever a plugin or a native solver prints stays out of the JSON."""
    streams = sys.stdout, sys.stderr
    sys.stdout.flush()
    originals = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    if quiet:
        os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout, sys.stderr = streams
        sys.stdout.flush()
        with suppress(OSError, TypeError):  # C keeps a buffer of its own
            ctypes.CDLL(None).fflush(None)
        for descriptor, original in originals.items():
            os.dup2(original, descriptor)
            os.close(original)


def _show(result: Result, problem: Problem[Any]) -> None:
    out = console()
    if result.solution is not None:
        for line in problem.describe(result.solution):
            out.print(printable(line))
        out.print()
    colour = {Status.OPTIMAL: "green", Status.FEASIBLE: "yellow"}.get(result.status, "red")
    out.print(result.status.value, style=f"bold {colour}", end="")
    if result.status is not Status.INFEASIBLE:
        figures = f"objective {number(result.objective)}, bound {number(result.bound)}"
        out.print(f": {figures}, gap {percent(result.gap)}", end="")
    if result.message and result.stop_reason is not StopReason.ERROR:
        out.print(f": {printable(result.message)}", end="")
    out.print(
        f"\n{result.stop_reason.replace('_', ' ')} after {result.seconds:.2f} s "
        f"(iterations {result.iterations}, cuts {result.cuts})",
        style="dim",
    )


def _exit_code(result: Result) -> Exit:
    if result.stop_reason is StopReason.INTERRUPTED:
        return Exit.INTERRUPTED
    if result.stop_reason is StopReason.ERROR:
        return Exit.FAILED
    codes = {Status.INFEASIBLE: Exit.INFEASIBLE, Status.UNKNOWN: Exit.NO_SOLUTION}
    return codes.get(result.status, Exit.OK)
