"""The paper's cut."""

from collections.abc import Iterator

from lbbd_cdcplp.cuts.site_cuts import SiteCuts
from lbbd_cdcplp.variables import num_veh
from lbbd_core import Conflict, Cut


class Hooker(SiteCuts):
    """A site needs its proven truck count, less one for each client that it gives up.

    Valid because a client that leaves frees one truck at most, and one that arrives frees none.
    """

    name = "hooker"

    def fleet_cuts(self, conflict: Conflict, needed: int) -> Iterator[Cut]:
        yield num_veh[conflict.task.key] >= needed - conflict.changes()
