"""The core's no-good cut, made to follow ``options.share_conflicts``."""

from collections.abc import Iterator

from lbbd_cdcplp.cuts.site_cuts import SiteCuts
from lbbd_core import Conflict, Cut, NoGood


class SiteNoGood(SiteCuts):
    """A site needs its proven truck count until it gives up one of these clients.

    Valid because it asks for nothing once a client leaves, and one that arrives frees no truck.
    """

    name = "nogood"

    def fleet_cuts(self, conflict: Conflict, needed: int) -> Iterator[Cut]:
        return NoGood(self.problem).cuts(conflict)
