"""The data of one instance. Jobs and machines count from 0 here, and from 1 for people."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, permutations


@dataclass(frozen=True)
class Machine:
    times: tuple[int, ...]
    """The processing time of each job."""

    setups: tuple[tuple[int, ...], ...]
    """``setups[a][b]`` passes between job a and job b. The first job needs none."""

    def length(self, sequence: Sequence[int]) -> int:
        setups = sum(self.setups[a][b] for a, b in pairwise(sequence))
        return setups + sum(self.times[j] for j in sequence)

    @cached_property
    def shortcuts(self) -> tuple[int, ...]:
        """For each job, the most time that can be *saved* by running it between two others.

        It is above 0 only where the setups break the triangle inequality by more than the job's
        own processing time.
        """
        setups, jobs = self.setups, range(len(self.times))

        def saving(k: int) -> int:
            pairs = permutations((j for j in jobs if j != k), 2)
            return max((setups[a][b] - setups[a][k] - setups[k][b] for a, b in pairs), default=0)

        return tuple(max(0, saving(k) - self.times[k]) for k in jobs)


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
