"""The cut from the duals of a site's bin-packing LP."""

from __future__ import annotations

from collections.abc import Iterator

from lbbd_cdcplp.cuts.site_cuts import SiteCuts
from lbbd_core import Conflict, Cut
from lbbd_core.subproblems import BinPacking


class Dual(SiteCuts):
    """Weigh a site's clients by the duals of its bin-packing LP, and make the fleet carry them.

    Lifting favours the clients that are cheap to serve from the site.
    """

    name = "dual"

    def fleet_cuts(self, conflict: Conflict, needed: int) -> Iterator[Cut]:
        assert isinstance(conflict.subproblem, BinPacking)
        return conflict.subproblem.cuts(conflict, self.data.costs[conflict.task.key].__getitem__)
