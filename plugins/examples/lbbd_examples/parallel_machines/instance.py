"""The data of one instance. Jobs and machines count from 0 here, and from 1 for people."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise


@dataclass(frozen=True)
class Machine:
    times: tuple[int, ...]
    """The processing time of each job."""

    setups: tuple[tuple[int, ...], ...]
    """``setups[a][b]`` passes between job a and job b. The first job needs none."""

    def length(self, sequence: Sequence[int]) -> int:
        setups = sum(self.setups[a][b] for a, b in pairwise(sequence))
        return setups + sum(self.times[j] for j in sequence)


@dataclass(frozen=True)
class Instance:
    machines: tuple[Machine, ...]

    @property
    def jobs(self) -> range:
        return range(len(self.machines[0].times))

    @cached_property
    def least_makespan(self) -> int:
        """No schedule ends before every job has run on its fastest machine."""
        return max((min(each.times[j] for each in self.machines) for j in self.jobs), default=0)
