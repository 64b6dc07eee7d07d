"""An analytic makespan cut that needs no triangle inequality. The no-good comes with the core."""

from __future__ import annotations

from collections.abc import Iterator

from lbbd_core import Conflict, Cut, CutGenerator
from lbbd_core.subproblems import Sequencing


class Analytic(CutGenerator):
    """Charge a machine its proven length, less the most that each change of jobs can save."""

    name = "analytic"

    def cuts(self, conflict: Conflict) -> Iterator[Cut]:
        assert isinstance(conflict.subproblem, Sequencing)
        return conflict.subproblem.cuts(conflict)
