"""Turns a study folder into its tables, its figures and report.html."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lbbd_core._study import run_tables, tables
from lbbd_core._study.folder import Folder
from lbbd_core._study.runs import Runs
from lbbd_core._study.statistics import FEW_INSTANCES, Standing, ranking
from lbbd_core._study.tables import Table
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
    warnings: list[str] = field(default_factory=list)
    """What a reader of the figures should know."""
    _scenarios: Table | None = field(default=None, repr=False)


def write_runs(path: Path) -> None:
    """Only runs.csv, which is quick enough for a study that has been interrupted."""
    rows = [tables.run_row(run) for run in Runs(Folder(path)).all]
    write_atomic(path / "runs.csv", tables.as_csv(rows))


def write_report(path: Path) -> Comparison:
    from lbbd_core._study.figures import draw_figures
    from lbbd_core._study.page import page

    runs = Runs(Folder(path))
    standings = ranking(runs, runs.instances)
    groups = {group: ranking(runs, names) for group, names in runs.groups.items()}
    rows = [tables.run_row(run) for run in runs.all]
    write_atomic(path / "runs.csv", tables.as_csv(rows))
    by_generator = [row for run in runs.all for row in tables.generator_rows(run)]
    _write_or_remove(path / "generators.csv", tables.as_csv(by_generator) if by_generator else None)
    shown = _tables(runs, standings, groups)
    for name, table in shown.items():
        _write_or_remove(path / f"{name}.md", tables.as_markdown(table) if table else None)
        _write_or_remove(path / f"{name}.tex", tables.as_latex(table) if table else None)
    figures = draw_figures(runs, [] if runs.manifest.has_scenarios else standings)
    for name, figure in figures.items():
        _write_or_remove(path / f"{name}.svg", figure and figure.svg)
        _write_or_remove(path / f"{name}.pdf", figure and figure.pdf)
    svgs = {name: figure.svg for name, figure in figures.items() if figure}
    warnings = _warnings(runs)
    write_atomic(path / "report.html", page(runs, standings, shown, svgs, warnings))
    return Comparison(
        folder=path,
        baseline=runs.manifest.baseline,
        ranking=standings,
        groups=groups,
        runs=rows,
        contradictions=runs.contradictions,
        missing=runs.missing,
        warnings=warnings,
        _scenarios=shown["scenarios"],
    )


def _tables(
    runs: Runs, standings: list[Standing], groups: dict[str, list[Standing]]
) -> dict[str, Table | None]:
    """Each by its name, or None where the study has nothing to show in it."""
    baseline, names = runs.manifest.baseline, [standing.strategy for standing in standings]
    groups = {f"{group} ({len(runs.groups[group])})": own for group, own in groups.items()}
    optional = {
        "wins": tables.tally_table(standings),
        "search": tables.search_table(standings),
        "instances": run_tables.instance_table(runs, names),
        "generators": run_tables.generator_table(runs, names),
        "methods": run_tables.method_table(runs, names),
    }
    return {
        "ranking": tables.ranking_table(standings, baseline),
        "details": tables.detail_table(standings),
        "groups": tables.by_group(
            {g: tables.ranking_table(s, baseline) for g, s in groups.items()}
        ),
        "group-details": tables.by_group({g: tables.detail_table(s) for g, s in groups.items()}),
        **{name: table if table.rows else None for name, table in optional.items()},
        "scenarios": run_tables.scenario_table(runs) if runs.manifest.has_scenarios else None,
    }


def _warnings(runs: Runs) -> list[str]:
    if runs.manifest.has_scenarios:
        return run_tables.scenario_notes(runs)
    count, has_intervals = len(runs.instances), len(runs.manifest.strategies) > 1
    small = any(1 < len(names) < FEW_INSTANCES for names in runs.groups.values())
    found = [*runs.doubts]
    if has_intervals and (1 < count < FEW_INSTANCES or small):
        whose = f"The study has only {count}"
        if count >= FEW_INSTANCES:
            whose = f"Some groups have fewer than {FEW_INSTANCES}"
        found.append(f"{whose} instances. An interval from so few is too narrow to rely on.")
    return found


def _write_or_remove(path: Path, content: str | bytes | None) -> None:
    if content is None:
        path.unlink(missing_ok=True)  # from the study as it once was
    else:
        write_atomic(path, content)
