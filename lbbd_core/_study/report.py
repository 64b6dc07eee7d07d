"""Turns a study folder into its tables, its figures and report.html."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lbbd_core._study import tables
from lbbd_core._study.folder import Folder
from lbbd_core._study.runs import Runs
from lbbd_core._study.statistics import Standing, ranking
from lbbd_core.files import write_atomic


@dataclass(frozen=True)
class Comparison:
    """What a study found."""

    folder: Path
    baseline: str
    ranking: list[Standing]
    """The best strategy first."""
    groups: dict[str, list[Standing]] = field(repr=False)
    runs: list[dict[str, Any]] = field(repr=False)
    """The rows of runs.csv."""
    contradictions: list[str]
    missing: int
    """Runs that have not been made yet."""


def write_runs(path: Path) -> None:
    """Only runs.csv, which is quick enough for a study that has been interrupted."""
    rows = [tables.run_row(run) for run in Runs(Folder(path)).all]
    write_atomic(path / "runs.csv", tables.as_csv(rows))


def write_report(path: Path) -> Comparison:
    from lbbd_core._study.figures import draw_figures
    from lbbd_core._study.page import page

    folder = Folder(path)
    runs = Runs(folder)
    found = Comparison(
        folder=path,
        baseline=runs.manifest.baseline,
        ranking=ranking(runs, runs.instances),
        groups={group: ranking(runs, names) for group, names in runs.groups.items()},
        runs=[tables.run_row(run) for run in runs.all],
        contradictions=runs.contradictions,
        missing=runs.missing,
    )
    write_atomic(path / "runs.csv", tables.as_csv(found.runs))
    groups = {f"{group} ({len(runs.groups[group])})": s for group, s in found.groups.items()}
    shown = {
        "ranking": tables.ranking_table(found.ranking, found.baseline),
        "details": tables.detail_table(found.ranking),
        "groups": tables.by_group(
            {group: tables.ranking_table(s, found.baseline) for group, s in groups.items()}
        ),
        "group-details": tables.by_group({g: tables.detail_table(s) for g, s in groups.items()}),
    }
    for name, table in shown.items():
        write_atomic(path / f"{name}.md", tables.as_markdown(table))
        write_atomic(path / f"{name}.tex", tables.as_latex(table))
    figures = draw_figures(runs, found.ranking)
    for name, svg in figures.items():
        if svg is None:
            (path / f"{name}.svg").unlink(missing_ok=True)  # from the study as it once was
        else:
            write_atomic(path / f"{name}.svg", svg)
    write_atomic(path / "report.html", page(runs, found.ranking, shown, figures))
    return found
