"""The variables that every master shares, and that cuts are written in."""

from lbbd_core import Var

p = Var("p")
"""``p[j]`` is 1 where site j is open."""

x = Var("x")
"""``x[i, j]`` is 1 where site j serves client i. It exists for usable lanes only."""

num_veh = Var("numVeh")
"""``num_veh[j]`` is the number of trucks at site j."""
