"""Sum up a study of the 300 public files, and hold it against the tables of optima.

    LBBD_DATA=... python benchmarks/cdcplp_optima.py out/cdcplp-300 [--write]

The exit code is 1 if a proven value differs from a listed one.
"""

import argparse
import csv
import json
import os
import sys
from pathlib import Path
from statistics import fmean, median

from paper_tables import SIZES

TABLE = Path(__file__).with_name("cdcplp-optima.csv")
EARLY = 0.2


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def summary(label, runs):
    seconds = [float(run["seconds"]) for run in runs]
    proven = sum(run["status"] == "optimal" for run in runs)
    memory = max(float(run["peak_memory_mb"]) for run in runs)
    return (
        f"| {label} | {proven} of {len(runs)} | {median(seconds):.2f} s | {max(seconds):.2f} s "
        f"| {sum(seconds):.1f} s | {memory:.0f} MB |"
    )


def early_plans(folder, runs):
    """How far above the final plan the first one is, and the best one after ``EARLY`` seconds."""
    first, early = [], []
    for run in runs:
        trace = json.loads((folder / run["file"]).read_text(encoding="utf-8"))["trace"]
        plans = [point for point in trace if point["event"] == "incumbent"]
        excess = [point["objective"] / float(run["objective"]) - 1 for point in plans]
        first.append((plans[0]["seconds"], excess[0]))
        in_time = [e for point, e in zip(plans, excess, strict=True) if point["seconds"] <= EARLY]
        early += in_time[-1:]
    return (
        f"40x20: the first plan comes after {fmean(s for s, _ in first):.3f} s and is "
        f"{fmean(e for _, e in first):.1%} above the optimum. After {EARLY} s, {len(early)} of "
        f"{len(runs)} runs have a plan, {fmean(early):.2%} above it. All are means."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--write", action="store_true", help=f"replace {TABLE.name}")
    given = parser.parse_args()
    runs = rows_of(given.folder / "runs.csv")
    groups = {
        size: [run for run in runs if int(run["instance"][1:3]) in bases]
        for size, bases in SIZES.items()
    }
    print("| Size | Proven | Median | Longest | Total | Peak memory |\n|---|" + "---:|" * 5)
    print(*(summary(*group) for group in (*groups.items(), ("All", runs))), sep="\n")
    print("\n" + early_plans(given.folder, groups["40x20"]))
    print(f"Cuts in all runs: {sum(int(run['cuts']) for run in runs)}.")

    proven = {Path(r["instance"]).stem: r["objective"] for r in runs if r["status"] == "optimal"}
    if given.write:
        lines = [f"{name},{value}\n" for name, value in sorted(proven.items())]
        TABLE.write_text("instance,optimum\n" + "".join(lines), encoding="utf-8")
    tables = [TABLE, Path(os.environ.get("LBBD_DATA", "."), "cdcplp", "optima.csv")]
    wrong = []
    for table in filter(Path.exists, tables):
        listed = [row for row in rows_of(table) if row["instance"] in proven]
        differing = [row["instance"] for row in listed if row["optimum"] != proven[row["instance"]]]
        print(f"{table.name}: {len(listed) - len(differing)} of {len(listed)} equal", *differing)
        wrong += differing
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
