"""Hold both engines against every listed optimum of the two scheduling problems.

    LBBD_DATA=... python benchmarks/example_optima.py --out out/example-optima.jsonl --jobs 2

Each run is saved as it ends, and the same command again runs only what is missing. The exit code
is 1 if any run fails or contradicts its listed value.
"""

import argparse
import csv
import json
import multiprocessing
import os
import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

import lbbd_core

ENDINGS = {"scheduling": ".dzn", "parallel-machines": ".txt"}
ENGINES = ("loop", "branch-and-check")
VERDICTS = ("matched", "improved", "mismatched", "unfinished", "failed")
IDENTITY = ("problem", "instance", "goal", "engine", "time_limit")


def planned(data, problems, time_limit, every):
    for problem in problems:
        rows = csv.DictReader((data / problem / "optima.csv").read_text().splitlines())
        for row in list(rows)[::every]:
            for engine in ENGINES:
                values = (problem, row["instance"], row.get("objective"), engine, time_limit)
                yield dict(zip(IDENTITY, values, strict=True), listed=int(row["optimum"]))


def solved(data, run):
    try:
        result = lbbd_core.solve(
            run["problem"],
            data / run["problem"] / (run["instance"] + ENDINGS[run["problem"]]),
            engine=run["engine"],
            time_limit=run["time_limit"],
            options={"objective": run["goal"]} if run["goal"] else {},
            workers=1,
        )
    except lbbd_core.LbbdError as error:
        return run | {"error": str(error)}
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt  # so that it is not saved as a run that had its time
    return run | result.model_dump(mode="json", include={"status", "objective", "bound", "seconds"})


def verdict(run):
    """Even an unfinished run contradicts a listed value that lies outside its bounds."""
    if "error" in run:
        return "failed"
    listed, objective, bound = run["listed"], run["objective"], run["bound"]
    if run["status"] == "infeasible" or (bound is not None and bound > listed):
        return "mismatched"
    if objective is not None and objective < listed:
        only_best_known = run["problem"] == "parallel-machines" and run["instance"][:5] == "I_12_"
        return "improved" if only_best_known else "mismatched"
    return "matched" if run["status"] == "optimal" else "unfinished"


def identity(run):
    return tuple(run[key] for key in IDENTITY)


def saved_runs(path):
    lines = path.read_text().splitlines() if path.exists() else []
    return [json.loads(line) for line in lines]


def summarise(runs):
    groups = defaultdict(list)
    for run in runs:
        groups[f"{run['problem']}, {run['engine']}"].append(run)
        if verdict(run) != "matched":
            print(f"{verdict(run)}: {json.dumps(run)}")
    print(f"\n{'':36}" + "".join(f"{x:>11}" for x in ("runs", "finished", *VERDICTS, "seconds")))
    for name, group in groups.items():
        counts = Counter(map(verdict, group))
        finished = sum(run.get("status") in ("optimal", "infeasible") for run in group)
        seconds = round(sum(run.get("seconds", 0) for run in group))
        cells = (len(group), finished, *(counts[each] for each in VERDICTS), seconds)
        print(f"{name:36}" + "".join(f"{cell:>11}" for cell in cells))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=os.environ.get("LBBD_DATA"))
    parser.add_argument("--out", type=Path, default=Path("out/example-optima.jsonl"))
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--jobs", type=int, default=1, help="runs side by side, one core each")
    parser.add_argument("--problem", choices=ENDINGS, help="only this one")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="every Nth entry only")
    args = parser.parse_args()
    if args.data is None:
        parser.error("give --data, or set LBBD_DATA to the folder of public benchmark files")

    problems = [args.problem] if args.problem else ENDINGS
    wanted = list(planned(args.data, problems, args.time_limit, args.every))
    done = {identity(run): run for run in saved_runs(args.out)}
    missing = [run for run in wanted if identity(run) not in done]
    args.out.parent.mkdir(parents=True, exist_ok=True)
    pool = ProcessPoolExecutor(args.jobs, multiprocessing.get_context("spawn"))
    try:
        futures = [pool.submit(solved, args.data, run) for run in missing]
        for count, future in enumerate(as_completed(futures), 1):
            run = done[identity(future.result())] = future.result()
            with args.out.open("a") as file:
                file.write(json.dumps(run) + "\n")
            print(f"{count}/{len(missing)} {run['instance']} {verdict(run)}", file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)

    runs = [done[identity(run)] for run in wanted]
    summarise(runs)
    return int(any(verdict(run) in ("mismatched", "failed") for run in runs))


if __name__ == "__main__":
    sys.exit(main())
