"""The plant location cuts. docs/cuts.md says why each is valid."""

from lbbd_cdcplp.cuts.dual import Dual
from lbbd_cdcplp.cuts.hooker import Hooker
from lbbd_cdcplp.cuts.lifted import Lifted
from lbbd_cdcplp.cuts.nogood import SiteNoGood

GENERATORS = (SiteNoGood, Hooker, Lifted, Dual)
