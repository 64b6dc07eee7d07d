"""Run CP-SAT models on lbbd_cp.CpSolver and on CP-SAT itself, and print the figures.

Each run has a fresh process, so lbbd's time includes loading its libraries.
"""

import argparse
import json
import multiprocessing
import os
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean, geometric_mean

import sets
from ortools.sat.python import cp_model

import lbbd_cp

SOLVERS = {"lbbd": 0, "cpsat-2": 2, "cpsat-8": 8}  # with their workers; 0 is one for each core
HARD = 5  # the seconds beyond which CP-SAT finds a model hard


def solve(build, name, time_limit):
    model, solver = build(), lbbd_cp.CpSolver() if name == "lbbd" else cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = time_limit, SOLVERS[name]
    warnings.simplefilter("ignore")
    started = time.monotonic()
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return {
        "proven": status in (cp_model.OPTIMAL, cp_model.INFEASIBLE),
        "seconds": time.monotonic() - started,
        "objective": solver.objective_value if found else None,
        "bound": solver.best_objective_bound if found else None,
    }


def stored_or_solved(path, *arguments):
    if not path.exists():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            path.write_text(json.dumps(fresh.submit(solve, *arguments).result()))
    return json.loads(path.read_text())


def runs_of(build, stem, solvers, time_limit):
    """Only the better run of CP-SAT counts, so its second ends when its first had the proof."""
    runs, to_beat = {}, time_limit
    for solver in solvers:
        limit = time_limit if solver == "lbbd" else to_beat
        run = runs[solver] = stored_or_solved(Path(f"{stem}.{solver}.json"), build, solver, limit)
        if solver != "lbbd" and run["proven"]:
            to_beat = run["seconds"]
    return runs


def gap(run):
    if run["proven"]:
        return 0
    return 1 if run["objective"] is None else 1 - run["bound"] / run["objective"]


def shown(run):
    if run["proven"]:
        return f"{run['seconds']:.1f} s"
    return "no plan" if run["objective"] is None else f"{run['objective']:g} / {run['bound']:g}"


def contradict(runs):
    """All the models minimise."""
    plans = [run["objective"] for run in runs if run["objective"] is not None]
    bounds = [run["bound"] for run in runs if run["bound"] is not None]
    infeasible = any(run["proven"] and run["objective"] is None for run in runs)
    return bool(plans) and (infeasible or max(bounds) > min(plans) + 1e-6)


def figures(pairs):
    """`pairs` has lbbd's run and the better of CP-SAT's. An open run counts with its time."""
    easy = [(a, b) for a, b in pairs if b["proven"] and b["seconds"] <= HARD]
    hard = [pair for pair in pairs if pair not in easy]
    decided = [b["seconds"] / a["seconds"] for a, b in hard if a["proven"] or b["proven"]]
    left = [(gap(a), gap(b)) for a, b in hard if not (a["proven"] or b["proven"])]
    return [
        f"{sum(a['proven'] for a, _ in hard)} / {sum(b['proven'] for _, b in hard)} of {len(hard)}",
        f"{geometric_mean(decided):.1f}x" if decided else "",
        " / ".join(f"{fmean(own):.1%}" for own in zip(*left, strict=True)),
        f"{sum(a['seconds'] <= 2 * b['seconds'] + 1 for a, b in easy)} of {len(easy)}",
    ]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("out", type=Path, help="the folder for the runs; those that it has are not repeated")
    add("--data", type=Path, default=os.environ.get("LBBD_DATA", "."), help="default: $LBBD_DATA")
    add("--sets", nargs="+", choices=sets.SETS, default=list(sets.SETS))
    add("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    add("--time-limit", type=float, default=60)
    flags, pairs, wrong = parser.parse_args(arguments), {}, False
    flags.out.mkdir(parents=True, exist_ok=True)
    for kind in flags.sets:
        for name, build in sets.SETS[kind](flags.data).items():
            runs = runs_of(build, flags.out / f"{kind}.{name}", flags.solvers, flags.time_limit)
            print(kind, name, *(f"{s}: {shown(run)}" for s, run in runs.items()), sep="  ")
            if contradict([*runs.values()]):
                print(f"the runs of {kind} {name} contradict each other")
                wrong = True
            if len(runs) > 1 and (ours := runs.pop("lbbd", None)):
                best = min(runs.values(), key=lambda run: (gap(run), run["seconds"]))
                pairs.setdefault(kind, []).append((ours, best))
            sys.stdout.flush()
    print("\n| Set | Hard: proven, lbbd / CP-SAT | Faster by | Open: gaps | Easy: in 2t + 1 s |")
    print("|---|" + "---:|" * 4)
    splitting = [pair for kind, own in pairs.items() if kind != "job-shops" for pair in own]
    for kind, own in (*pairs.items(), ("all that split", splitting)):
        print("|", " | ".join([kind, *figures(own)]), "|")
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
