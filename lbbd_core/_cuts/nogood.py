"""The no-good cuts, which fit any subproblem whose items are chosen by binary variables."""

import math
from collections.abc import Iterator

from lbbd_core._errors import RunError
from lbbd_core._model.algebra import Cut
from lbbd_core._model.cuts import Conflict, CutGenerator
from lbbd_core._model.enums import Sense


class NoGood(CutGenerator):
    """Forbid an infeasible task, or charge a task its proven bound, until its items change.

    Valid because each cut binds only where the proof applies. After one change or more it asks
    nothing beyond the estimate's own bound in the master.
    """

    name = "nogood"

    def cuts(self, conflict: Conflict) -> Iterator[Cut]:
        changes, bound = conflict.changes(), conflict.bound
        if bound is None:
            yield changes >= 1
            return
        estimate = conflict.subproblem.estimate(conflict.task.key)
        if estimate is None:
            name = type(conflict.subproblem).__name__
            raise RunError(f"the no-good optimality cut needs {name}.estimate()")
        minimised = conflict.subproblem.sense is Sense.MIN
        best = conflict.domain(estimate).lower if minimised else conflict.domain(estimate).upper
        if math.isinf(best):
            side = "a lower" if minimised else "an upper"
            raise RunError(f"the no-good optimality cut needs {side} bound on {estimate}")
        limit = bound - (bound - best) * changes
        yield estimate >= limit if minimised else estimate <= limit
