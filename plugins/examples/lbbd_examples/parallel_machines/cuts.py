"""An analytic makespan cut that needs no triangle inequality. The no-good comes with the core."""

from __future__ import annotations

from collections.abc import Iterator

from lbbd_core import Conflict, Cut, CutGenerator
from lbbd_examples.parallel_machines.instance import Instance
from lbbd_examples.parallel_machines.variables import makespan, x


class Analytic(CutGenerator):
    """Charge a machine its proven length, less the most that each change of jobs can save.

    From any sequence, take out the jobs that were added: each lengthens it by at most its shortcut.
    Then append the jobs that were removed: each costs at most its time and its dearest setup. The
    result is a sequence of the conflict's jobs, so it is no shorter than their bound.
    """

    name = "analytic"

    def cuts(self, conflict: Conflict) -> Iterator[Cut]:
        instance: Instance = self.problem.instance
        i: int = conflict.task.key
        jobs, bound = conflict.task.items, conflict.bound
        assert bound is not None  # any jobs can be sequenced, so no task is infeasible
        machine = instance.machines[i]
        most = max(0, bound - instance.least_makespan)  # beyond this the cut asks nothing anyway

        def appending(j: int) -> int:
            return machine.times[j] + max((machine.setups[a][j] for a in jobs if a != j), default=0)

        removed = sum(min(most, appending(j)) * (1 - x[j, i]) for j in jobs)
        others = (j for j in instance.jobs if j not in jobs)
        added = sum(min(most, machine.shortcuts[j]) * x[j, i] for j in others)
        yield makespan >= bound - removed - added
