"""Hooker's cuts."""

from __future__ import annotations

from collections.abc import Iterable

from lbbd_core import Conflict, Cut, CutGenerator
from lbbd_core.subproblems import Cumulative


class Analytic(CutGenerator):
    """The plain no-good for jobs that do not fit, and the analytic cut for a late makespan."""

    name = "analytic"

    def cuts(self, conflict: Conflict) -> Iterable[Cut]:
        if conflict.bound is None:
            return [conflict.changes() >= 1]
        assert isinstance(conflict.subproblem, Cumulative)
        return conflict.subproblem.cuts(conflict)
