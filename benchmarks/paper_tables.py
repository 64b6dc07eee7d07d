"""The paper's Table 1, Figure 4 and Table 2, from finished studies, as Markdown.

python benchmarks/paper_tables.py --table-1 out/peers --table-2 out/first-plan
"""

import argparse
import csv
import json
import re
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median

IP, BENDERS = "ip-highs", "paper"
FIRST, TABU = "first-iteration", "tabu"
SIZES = {"20x10": range(1, 7), "30x15": range(7, 18), "40x20": range(18, 26)}
KINDS = ("uncorrelated", "correlated")
PUBLIC_NAME = re.compile(r"p(\d\d)-l\d+-c\d+-((?:un)?correlated)")
SHORTEST = 0.001


class Unusable(Exception):
    pass


@dataclass(frozen=True)
class Run:
    row: dict[str, str]
    limit: float | None

    def number(self, column):
        return float(self.row[column]) if self.row[column] else None

    @property
    def proven(self):
        sound = self.row["stop_reason"] == "converged"
        return sound and self.row["contradicted"].lower() in ("", "false")

    @property
    def ran_out_of_time(self):
        """By the clock: an iteration that the time limit cut short still reaches its own limit."""
        return self.limit is not None and (self.number("seconds") or self.limit) > 0.98 * self.limit

    @property
    def time_to_prove(self):
        """An unfinished run counts as its limit."""
        seconds = self.number("seconds") if self.proven or self.limit is None else self.limit
        return max(SHORTEST, seconds or 0)


@dataclass(frozen=True)
class Pair:
    """Two strategies' runs on one public file, with one seed."""

    name: str
    size: str
    kind: str
    one: Run
    other: Run


def read_pairs(folder, one, other):
    strategies = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))["strategies"]
    runs = {}
    with open(folder / "runs.csv", newline="", encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            limit = strategies[row["strategy"]]["time_limit"]
            runs.setdefault((row["instance"], row["seed"]), {})[row["strategy"]] = Run(row, limit)
    pairs = []
    for (instance, _), both in runs.items():
        name = PUBLIC_NAME.search(instance)
        sizes = [size for size, bases in SIZES.items() if name and int(name[1]) in bases]
        if not sizes:
            raise Unusable(f"{folder}: {instance} is not one of the 300 public files")
        if one in both and other in both:
            pairs.append(Pair(name[0], sizes[0], name[2], both[one], both[other]))
    if not pairs:
        raise Unusable(f"{folder}: no instance has a run of both {one!r} and {other!r}")
    return pairs


def by_size(pairs):
    groups = {size: [pair for pair in pairs if pair.size == size] for size in SIZES}
    return [(size, group) for size, group in (*groups.items(), ("Overall", pairs)) if group]


def markdown(headings, rows):
    rule = ["---", *["---:"] * (len(headings) - 1)]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (headings, rule, *rows))


def mean(values, form):
    known = [value for value in values if value is not None]
    return format(fmean(known), form) if known else "-"


def table_1(pairs):
    rows = [
        [
            f"{kind}, {size}",
            len(group),
            mean((pair.one.time_to_prove for pair in group), ".1f"),
            mean((not pair.one.proven for pair in group), ".0%"),
            mean((pair.other.time_to_prove for pair in group), ".1f"),
            mean((not pair.other.proven for pair in group), ".0%"),
            mean((pair.other.number("iterations") for pair in group), ".1f"),
            mean((pair.one.time_to_prove / pair.other.time_to_prove for pair in group), ".1f"),
        ]
        for kind in KINDS
        for size, group in by_size([pair for pair in pairs if pair.kind == kind])
    ]
    headings = ["Set", "Files", "IP (s)", "IP unproven", "Benders (s)", "Benders unproven"]
    neither = sum(not pair.one.proven and not pair.other.proven for pair in pairs)
    slower = sum(pair.other.time_to_prove > pair.one.time_to_prove for pair in pairs)
    return (
        f"{markdown([*headings, 'Iterations', 'Time ratio'], rows)}\n\n"
        "Times are means, with an unfinished run at its limit. The time ratio is the mean of each "
        f"file's IP time over its Benders time. Benders was slower on {slower} of {len(pairs)} "
        f"files. On {neither} neither method finished, which counts as a ratio of 1."
    )


def figure_4(pairs, path):
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullFormatter

    figure = Figure(figsize=(5, 5), layout="constrained")
    axes = figure.subplots()
    times = [run.time_to_prove for pair in pairs for run in (pair.one, pair.other)]
    span = (min(*times, max(times) / 10) / 1.5, max(times) * 1.5)
    axes.plot(span, span, color="grey", linewidth=1)
    for size, marker, colour in zip(SIZES, "os^", ("#0072b2", "#d55e00", "#009e73"), strict=True):
        for kind in KINDS:
            group = [pair for pair in pairs if (pair.size, pair.kind) == (size, kind)]
            if group:
                axes.scatter(
                    [pair.one.time_to_prove for pair in group],
                    [pair.other.time_to_prove for pair in group],
                    marker=marker,
                    edgecolors=colour,
                    facecolors=colour if kind == "correlated" else "none",
                    label=f"{size} {kind}",
                )
    axes.set(xscale="log", yscale="log", xlim=span, ylim=span, aspect="equal")
    axes.set(xlabel="IP on HiGHS (s)", ylabel="The paper's Benders on HiGHS (s)")
    axes.set_title("Below the line, Benders is faster\nUnfinished runs are at the limit", size=10)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 3)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    axes.legend(fontsize=8)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=150)


def table_2(pairs, optima_file):
    with open(optima_file, newline="", encoding="utf-8-sig") as file:
        optima = {row["instance"]: float(row["optimum"]) for row in csv.DictReader(file)}
    for pair in pairs:
        if pair.name not in optima:
            raise Unusable(f"{optima_file} has no optimum for {pair.name}")

    def gap(run, name):
        objective = run.number("objective")
        return None if objective is None else objective / optima[name] - 1

    def dominates(run, rival):
        cost, rivals = run.number("objective"), rival.number("objective")
        cheaper = cost is not None and (rivals is None or cost < rivals)
        return cheaper and run.number("seconds") < (rival.number("seconds") or rival.limit)

    def cells(contests):
        seconds = [run.number("seconds") or run.limit for run, _, _ in contests]
        return [
            mean(seconds, ".2f"),
            format(median(seconds), ".2f"),
            mean((gap(run, name) for run, _, name in contests), ".2%"),
            sum(dominates(run, rival) for run, rival, _ in contests),
        ]

    rows = [
        [
            size,
            len(group),
            *cells([(pair.one, pair.other, pair.name) for pair in group]),
            *cells([(pair.other, pair.one, pair.name) for pair in group]),
        ]
        for size, group in by_size(pairs)
    ]
    columns = ("mean (s)", "median (s)", "gap", "dominates")
    headings = [f"{who} {column}" for who in ("Benders", "Tabu") for column in columns]
    cut_short = sum(pair.one.ran_out_of_time for pair in pairs)
    planless = sum(not run.row["objective"] for pair in pairs for run in (pair.one, pair.other))
    return (
        f"{markdown(['Set', 'Files', *headings], rows)}\n\n"
        "The gap is the mean excess of a plan's cost over the optimum. A method dominates where it "
        f"is both faster and cheaper. The time limit cut {cut_short} of {len(pairs)} first "
        f"iterations short. Runs without a plan, which no gap includes: {planless}."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    option = parser.add_argument
    option("--table-1", type=Path, metavar="FOLDER", help=f"a study of {IP} and {BENDERS}")
    option("--table-2", type=Path, metavar="FOLDER", help=f"a study of {FIRST} and {TABU}")
    option("--figure", type=Path, help="where Figure 4 goes; by default figure-4.svg in its study")
    option("--optima", type=Path, default=Path(__file__).with_name("cdcplp-optima.csv"))
    given = parser.parse_args()
    if not given.table_1 and not given.table_2:
        parser.error("give --table-1, --table-2 or both")
    try:
        if given.table_1:
            pairs = read_pairs(given.table_1, IP, BENDERS)
            figure = given.figure or given.table_1 / "figure-4.svg"
            figure_4(pairs, figure)
            print("## Table 1", table_1(pairs), sep="\n\n", end="\n\n")
            print(f"## Figure 4\n\n![IP time against Benders time]({figure.as_posix()})\n")
        if given.table_2:
            pairs = read_pairs(given.table_2, FIRST, TABU)
            print("## Table 2", table_2(pairs, given.optima), sep="\n\n")
    except (Unusable, OSError) as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
