"""Hooker's analytic makespan cut. The no-good cuts come with the core."""

from __future__ import annotations

from collections.abc import Iterator

from lbbd_core import Conflict, Cut, CutGenerator
from lbbd_examples.scheduling.instance import Instance
from lbbd_examples.scheduling.variables import makespan, x


class Analytic(CutGenerator):
    """Taking a job off a machine saves at most its duration, and more only if it is due early.

    Say the jobs cannot end before B, and some go while the rest end by the makespan M. Run those
    that went one after another from M, which is past every release. Either that is a schedule, so
    M + their durations >= B, or one misses its deadline d, so M + their durations >= d + 1.
    """

    name = "analytic"

    def cuts(self, conflict: Conflict) -> Iterator[Cut]:
        if conflict.bound is None:
            yield conflict.changes() >= 1
            return
        instance: Instance = self.problem.instance
        machine, bound = conflict.task.key, conflict.bound
        most = max(0, bound - instance.least_makespan)  # beyond this the cut asks nothing anyway

        def saving(j: int) -> float:
            operation = instance.operations[machine][j]
            return min(most, operation.duration + max(0, bound - 1 - operation.deadline))

        yield makespan >= bound - sum(saving(j) * (1 - x[j, machine]) for j in conflict.task.items)
