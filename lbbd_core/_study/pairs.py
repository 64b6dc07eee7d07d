"""Each strategy against the baseline, instance by instance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from lbbd_core._study.runs import Runs

TIE_FACTOR = 1.1
TIE_SECONDS = 0.01
"""Two times tie unless one is longer by this factor and by this much. Gaps go by the factor."""


class Tally(NamedTuple):
    wins: int
    ties: int
    losses: int

    @property
    def p_value(self) -> float:
        """Of the exact two-sided sign test, which leaves the ties out. Unlike tests on the sizes of
        the differences, it needs no time for a run that ended at its limit."""
        count, fewer = self.wins + self.losses, min(self.wins, self.losses)
        tail: float = sum(math.comb(count, k) for k in range(fewer + 1)) / 2**count
        return min(1.0, 2 * tail)


def tally(
    runs: Runs, strategy: str, instances: Sequence[str], times: Sequence[tuple[float, float]]
) -> Tally:
    """``times`` has the strategy's and the baseline's, for each instance."""
    signs = [_sign(runs, strategy, *each) for each in zip(instances, times, strict=True)]
    return Tally(signs.count(1), signs.count(0), signs.count(-1))


def _sign(runs: Runs, strategy: str, instance: str, times: tuple[float, float]) -> int:
    """More proofs win. Then comes the time or, where neither has a proof, the gap."""
    both = [runs.of(name, instance) for name in (strategy, runs.manifest.baseline)]
    own, base = (fmean(run.proven for run in each) for each in both)
    if own != base:
        return 1 if own > base else -1
    margin = TIE_SECONDS if own else 0.0
    own, base = times if own else (fmean(run.gap for run in each) for each in both)
    if max(own, base) <= max(TIE_FACTOR * min(own, base), min(own, base) + margin):
        return 0
    return 1 if own < base else -1
