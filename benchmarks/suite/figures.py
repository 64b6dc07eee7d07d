"""The suite's figures, from the rows of its studies."""

import math
from statistics import fmean, geometric_mean

WHOLE = ("whole-cpsat", "whole-highs")
SINGLE = ("patterns", "scip")
FAILURES = ("error", "fault", "crashed", "overran")


def proven(run):
    failed = run["stop_reason"] in FAILURES
    return run["status"] in ("optimal", "infeasible") and not failed and not run["contradicted"]


def seconds(run):
    return max(run["seconds"], 1e-3) if proven(run) else run["time_limit"]


def gap(run):
    return 1.0 if run["gap"] is None or run["contradicted"] else min(run["gap"], 1.0)


def off_best(run, runs):
    """How far the run's plan is from the best that any of the runs found."""
    if run["objective"] is None:
        return 1.0
    best = min(
        (r["objective"] for r in runs if r["objective"] is not None), key=run["sign"].__mul__
    )
    return abs(run["objective"] - best) / (max(abs(run["objective"]), abs(best)) or 1)


def against_whole(instances, subject):
    """Each instance is {strategy: run}. The better whole model is taken figure by figure."""
    ratios, own_proofs, whole_proofs, unproven = [], 0, 0, []
    for runs in instances:
        whole = [runs[name] for name in WHOLE if name in runs]
        if subject not in runs or not whole:
            continue
        own, everyone = runs[subject], runs.values()
        own_proofs += proven(own)
        whole_proofs += any(map(proven, whole))
        if any(map(proven, [own, *whole])):
            ratios.append(min(map(seconds, whole)) / seconds(own))
        else:
            plans = off_best(own, everyone), min(off_best(run, everyone) for run in whole)
            unproven.append((gap(own), min(map(gap, whole)), *plans))
    means = [f"{fmean(column):.2%}" for column in zip(*unproven, strict=True)]
    return [
        f"{own_proofs} / {whole_proofs} of {len(ratios) + len(unproven)}",
        f"{geometric_mean(ratios):.2f}x on {len(ratios)}" if ratios else "",
        str(len(unproven)),
        " / ".join(means[:2]),
        " / ".join(means[2:]),
    ]


def against_single(instances, subject):
    """The single master with the least mean time, then gap, and the subject's time over its."""
    standings = []
    for name in SINGLE:
        pairs = [(runs[subject], runs[name]) for runs in instances if {subject, name} <= set(runs)]
        if pairs and name != subject:
            ratio = geometric_mean(seconds(own) / seconds(other) for own, other in pairs)
            standings.append((ratio, -fmean(gap(other) for _, other in pairs), name))
    ratio, _, name = max(standings, default=(math.nan, 0, None))
    return ratio, name


def table(problems, subject):
    """Markdown, from each problem's list of instances."""
    rows = [
        [
            "Problem",
            f"Proven: {subject} / whole",
            f"Whole's time over {subject}'s",
            "Open",
            f"Their gap: {subject} / whole",
            f"Their plan off the best: {subject} / whole",
            f"{subject}'s time over the best single master's",
        ],
        ["---"] * 7,
    ]
    ratios = []
    for problem, instances in problems.items():
        ratio, name = against_single(instances, subject)
        ratios += [ratio] if name else []
        single = f"{ratio:.2f}x ({name})" if name else ""
        rows.append([problem, *against_whole(instances, subject), single])
    everything = [runs for instances in problems.values() for runs in instances]
    single = f"{geometric_mean(ratios):.2f}x, at worst {max(ratios):.2f}x" if ratios else ""
    rows.append(["**all**", *against_whole(everything, subject), single])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
