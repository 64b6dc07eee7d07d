"""The master's variables, in which the cuts are written."""

from lbbd_core import Var

x = Var("x")
"""``x[j, i]`` is 1 where job j runs on machine i. It exists only where the job could."""

makespan = Var("makespan")
"""The time by which every machine is done. It exists under the makespan objective only."""
