"""``lbbd compare`` and ``lbbd report``."""

from pathlib import Path
from typing import Annotated

import typer

from lbbd_core._cli import flags
from lbbd_core._cli.terminal import Exit, complain, console


def register(app: typer.Typer) -> None:
    app.command()(compare)
    app.command()(report)


def compare(
    file: Annotated[Path, typer.Argument(metavar="STUDY.yaml", help="The study file.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where results and the report go.")],
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Runs side by side.")] = None,
    time_limit: flags.TimeLimit = None,
    workers: flags.Workers = None,
    assignments: flags.Assignments = None,
    plugins: flags.Plugins = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler, or `local`.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Repeat the saved runs too.")] = False,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Repeat the saved runs that failed.")
    ] = False,
    check: Annotated[bool, typer.Option("--check", help="Only check the study.")] = False,
) -> None:
    """Run strategies on instances, and report which wins. Flags override the file."""
    from lbbd_core._cli.study_view import StudyProgress, size_of, uneven_cores
    from lbbd_core._study.runner import Study

    layers = flags.flag_layers(
        assignments,
        jobs=jobs,
        time_limit=time_limit,
        workers=workers,
        plugins=plugins,
        cluster=cluster,
    )
    study = Study(file, out, layers)
    for warning in uneven_cores(study):
        complain("warning", warning)
    if check:
        console().print(f"The study is valid: {size_of(study)}.")
        return
    try:
        with StudyProgress(study) as progress:
            study.run(
                fresh=fresh, retry_failed=retry_failed, begun=progress.begun, ended=progress.ended
            )
    except KeyboardInterrupt:
        complain("interrupted", "finished runs are saved, and `lbbd compare` goes on from them")
        raise typer.Exit(Exit.INTERRUPTED) from None
    report(out)


def report(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A folder of `lbbd compare`.")],
) -> None:
    """Draw a study's report again from its saved runs."""
    from lbbd_core._cli.study_view import show
    from lbbd_core._study.report import write_report

    found = write_report(folder)
    show(found)
    all_failed = found.ranking and all(s.failed == s.runs for s in found.ranking)
    raise typer.Exit(Exit.FAILED if found.contradictions or all_failed else Exit.OK)
