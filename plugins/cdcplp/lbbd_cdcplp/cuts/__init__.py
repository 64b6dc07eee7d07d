"""The plant location cuts. ``nogood`` is the core's."""

from lbbd_cdcplp.cuts.hooker import Hooker

GENERATORS = (Hooker,)
