"""A study's tables as plain text cells, and their spelling in CSV, Markdown and LaTeX."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from lbbd_core._study.pairs import Tally
from lbbd_core._study.runs import Run
from lbbd_core._study.statistics import Standing
from lbbd_core.files import csv_text, printable

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, these would be read as part of the \\ before them.
    **{character: "{" + character + "}" for character in "[]*"},
}
_LAST_COLUMNS = ("cpu_seconds", "nodes", "root_bound")
"""They follow those of runs.csv that programs may know by their positions."""


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]
    labels: int = 1
    """How many columns, from the left, hold names and not numbers."""


def figure(value: float | None) -> str:
    """Three significant digits, or all whole ones."""
    if value is None:
        return "-"
    return f"{value:.0f}" if abs(value) >= 99.95 or value == 0 else f"{value:#.3g}"


def percent(share: float | None) -> str:
    return "-" if share is None else "<0.01%" if 0 < share < 1e-4 else f"{share:.2%}"


def ranking_table(standings: Sequence[Standing], baseline: str) -> Table:
    def interval(standing: Standing) -> str:
        if standing.strategy == baseline:
            return "baseline"
        return " to ".join(map(figure, standing.interval)) if standing.interval else "-"

    header = ["Strategy", "Proven", "Time (s)", "Ratio", "95% interval", "Gap"]
    rows = [
        [
            printable(s.strategy),
            f"{s.proven}/{s.runs}",
            figure(s.time),
            figure(s.ratio),
            interval(s),
            percent(s.gap),
        ]
        for s in standings
    ]
    if any(standing.failed for standing in standings):
        header.append("Failed")
        rows = [[*row, str(s.failed)] for row, s in zip(rows, standings, strict=True)]
    return Table(header, rows)


def detail_table(standings: Sequence[Standing]) -> Table:
    columns = {
        "Mean time (s)": ("mean_time", figure),
        "Longest (s)": ("longest_time", figure),
        "Mean ratio": ("mean_ratio", figure),
        "Iterations": ("iterations", figure),
        "Cuts": ("cuts", figure),
        "Cut size": ("cut_size", figure),
        "Subproblem calls": ("subproblem_calls", figure),
        "First solution (s)": ("first_solution_time", figure),
        "First off best": ("first_solution_gap", percent),
        "Last off best": ("primal_gap", percent),
        "Peak memory (MB)": ("peak_memory_mb", figure),
    }
    rows = [
        [printable(s.strategy), *(show(getattr(s, name)) for name, show in columns.values())]
        for s in standings
    ]
    return Table(["Strategy", *columns], rows)


def search_table(standings: Sequence[Standing]) -> Table:
    header = ["Strategy", "Root gap", "Nodes", "CPU time (s)"]
    rows = [
        [printable(s.strategy), percent(s.root_gap), figure(s.nodes), figure(s.cpu_time)]
        for s in standings
    ]
    if any(standing.best_known_gap is not None for standing in standings):
        header.append("Off best known")
        rows = [[*row, percent(s.best_known_gap)] for row, s in zip(rows, standings, strict=True)]
    return Table(header, rows)


def tally_table(standings: Sequence[Standing]) -> Table:
    def p_value(tally: Tally) -> str:
        return "<0.001" if tally.p_value < 0.001 else f"{tally.p_value:.3f}"

    rows = [
        [printable(s.strategy), *map(str, s.tally), p_value(s.tally)] for s in standings if s.tally
    ]
    return Table(["Strategy", "Wins", "Ties", "Losses", "p (sign test)"], rows)


def by_group(tables: dict[str, Table]) -> Table:
    """Tables of one shape under each other, with each one's name on its first row."""
    header = max((table.header for table in tables.values()), key=len, default=[])
    rows = [
        [printable(name) if position == 0 else "", *row, *["0"] * (len(header) - len(row))]
        for name, table in tables.items()
        for position, row in enumerate(table.rows)
    ]
    return Table(["Group", *header], rows, labels=2)


def run_row(run: Run) -> dict[str, Any]:
    record = run.record
    cut_off = record.failure in ("crashed", "overran")
    counts = {"iterations": record.iterations, "cuts": record.cuts}
    counts |= record.statistics.model_dump(exclude={"generators", *_LAST_COLUMNS})
    return {
        "instance": run.entry.instance,
        "strategy": run.entry.strategy,
        "seed": run.entry.seed,
        "status": record.status.value,
        "stop_reason": record.failure or record.stop_reason.value,
        "objective": record.objective,
        "bound": record.bound,
        "gap": record.gap,
        "seconds": record.seconds,
        **(dict.fromkeys(counts) if cut_off else counts),  # unknown, which is not zero
        "peak_memory_mb": record.peak_memory_mb,
        "contradicted": run.refuted or record.failure == "fault",
        "message": record.message,
        "file": f"runs/{run.entry.key}.json",
        **{name: getattr(record.statistics, name) for name in _LAST_COLUMNS},
        "off_best_known": run.off_best_known,
    }


def generator_rows(run: Run) -> list[dict[str, Any]]:
    own = run.entry.model_dump(include={"instance", "strategy", "seed"})
    generators = run.record.statistics.generators
    return [{**own, "generator": name, **generators[name].model_dump()} for name in generators]


def as_csv(rows: Sequence[dict[str, Any]]) -> str:
    def cell(name: str, value: Any) -> Any:
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, float) and name.endswith("seconds"):
            return f"{value:.6f}"
        return csv_text(value) if isinstance(value, str) else value

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0] if rows else ["instance", "strategy", "seed", "status"])
    writer.writerows([cell(*pair) for pair in row.items()] for row in rows)
    return text.getvalue()


def as_markdown(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        texts = (re.sub(r"[\\`*_\[\]|~$!#]", r"\\\g<0>", cell) for cell in cells)
        texts = (t.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;") for t in texts)
        return f"| {' | '.join(texts)} |\n"

    rule = ["---"] * table.labels + ["--:"] * (len(table.header) - table.labels)
    return "".join(map(line, [table.header, rule, *table.rows]))


def as_latex(table: Table) -> str:
    """A tabular that needs no package."""

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in cells) + r" \\"

    columns = "l" * table.labels + "r" * (len(table.header) - table.labels)
    body = [r"\hline", line(table.header), r"\hline", *map(line, table.rows), r"\hline"]
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}", *body, r"\end{tabular}", ""])
