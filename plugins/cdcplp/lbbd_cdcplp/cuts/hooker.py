"""The paper's cut."""

from collections.abc import Iterator

from lbbd_cdcplp.variables import num_veh
from lbbd_core import Conflict, Cut, CutGenerator


class Hooker(CutGenerator):
    """A site needs its proven truck count, less one for each client that it gives up.

    Valid because a client that leaves frees one truck at most, and one that arrives frees none.
    """

    name = "hooker"

    def cuts(self, conflict: Conflict) -> Iterator[Cut]:
        j = conflict.task.key
        given_up = conflict.changes()
        if conflict.bound is None:  # the clients exceed the site's capacity
            yield given_up >= 1
        else:
            yield num_veh[j] >= conflict.bound - given_up
