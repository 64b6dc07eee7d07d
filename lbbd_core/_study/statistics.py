"""The figures that rank strategies. docs/studies.md defines each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from lbbd_core._study.pairs import Tally, tally
from lbbd_core._study.runs import Runs

RESAMPLES = 2000
FEW_INSTANCES = 10
"""With fewer, a bootstrap interval is much too narrow."""


@dataclass(frozen=True)
class Standing:
    """One strategy on a set of instances. Times are in seconds, and gaps are fractions."""

    strategy: str
    runs: int
    proven: int
    failed: int
    time: float
    """The shifted geometric mean."""
    ratio: float
    """``time`` over the baseline's: under 1 is faster."""
    interval: tuple[float, float] | None
    gap: float
    mean_time: float
    longest_time: float
    mean_ratio: float
    primal_gap: float | None
    first_solution_time: float | None
    first_solution_gap: float | None
    iterations: float | None
    cuts: float | None
    cut_size: float | None
    subproblem_calls: float | None
    peak_memory_mb: float | None
    cpu_time: float | None = None
    nodes: float | None = None
    root_gap: float | None = None
    best_known_gap: float | None = None
    tally: Tally | None = None
    """Against the baseline."""


def shifted_mean(times: Any, shift: float) -> Any:
    """The shifted geometric mean along the last axis."""
    return np.exp(np.log(np.asarray(times) + shift).mean(axis=-1)) - shift


def instance_times(runs: Runs, strategy: str, instances: Sequence[str]) -> Any:
    """One time for each instance, with its seeds averaged."""
    shift = runs.manifest.shift
    by_seed = ([run.time for run in runs.of(strategy, name)] for name in instances)
    return np.array([shifted_mean(times, shift) for times in by_seed])


def ranking(runs: Runs, instances: Sequence[str]) -> list[Standing]:
    if not instances:
        return []
    standings = [_standing(runs, strategy, instances) for strategy in runs.manifest.strategies]
    return sorted(
        standings, key=lambda s: (-s.proven / s.runs, round(s.time, 9), s.gap, s.primal_gap or 0)
    )


def _standing(runs: Runs, strategy: str, instances: Sequence[str]) -> Standing:
    shift, baseline = runs.manifest.shift, runs.manifest.baseline
    own = [run for name in instances for run in runs.of(strategy, name)]
    records = [run.record for run in own if run.record.failure not in ("crashed", "overran")]
    times, base = (instance_times(runs, name, instances) for name in (strategy, baseline))
    interval, pairs = None, [*zip(times, base, strict=True)]
    if strategy != baseline and len(instances) > 1:
        # Whole instances are drawn, for both strategies alike: seeds of one are not independent.
        drawn = np.random.default_rng(0).integers(len(instances), size=(RESAMPLES, len(instances)))
        ratios = shifted_mean(times[drawn], shift) / shifted_mean(base[drawn], shift)
        low, high = np.quantile(ratios, [0.025, 0.975])
        interval = float(low), float(high)
    return Standing(
        strategy=strategy,
        runs=len(own),
        proven=sum(run.proven for run in own),
        failed=sum(run.record.failure is not None for run in own),
        time=float(shifted_mean(times, shift)),
        ratio=float(shifted_mean(times, shift) / shifted_mean(base, shift)),
        interval=interval,
        gap=fmean(run.gap for run in own),
        mean_time=fmean(run.time for run in own),
        longest_time=max(run.time for run in own),
        mean_ratio=float((times / base).mean()),
        primal_gap=_mean(run.distance(run.record.objective) for run in own),
        first_solution_time=_mean(r.statistics.first_solution_seconds for r in records),
        first_solution_gap=_mean(
            run.distance(run.record.statistics.first_solution_objective)
            for run in own
            if run.record.statistics.first_solution_objective is not None
        ),
        iterations=_mean(r.iterations for r in records),
        cuts=_mean(r.cuts for r in records),
        cut_size=_mean(r.statistics.mean_cut_size for r in records),
        subproblem_calls=_mean(r.statistics.subproblem_calls for r in records),
        peak_memory_mb=max(filter(None, (run.record.peak_memory_mb for run in own)), default=None),
        cpu_time=_mean(r.statistics.cpu_seconds for r in records),
        nodes=_mean(r.statistics.nodes for r in records),
        root_gap=_mean(run.root_gap for run in own),
        best_known_gap=_mean(run.off_best_known for run in own),
        tally=None if strategy == baseline else tally(runs, strategy, instances, pairs),
    )


def _mean(values: Iterable[float | None]) -> float | None:
    present = [value for value in values if value is not None]
    return fmean(present) if present else None
