"""Time reading and splitting a model, against HiGHS on all of it.

python benchmarks/mip/splitting.py out/models/facilities/capa-uncapacitated.mps
"""

import sys
import time
from pathlib import Path

import lbbd_core as lbbd
from lbbd_mip.problem import Mip

path, started = Path(sys.argv[1]), time.perf_counter()
model = Mip.read(path, Mip.Options())
read = time.perf_counter()
problem = Mip(model, lbbd.Settings(problem="mip"))
problem.why_whole()
tasks = problem.subproblem()
for key in tasks.keys():  # noqa: SIM118
    tasks.inputs(key), tasks.best_case(key)
done = time.perf_counter()
print(f"{len(model.program.entries):,} nonzeros are read in {read - started:.2f} s")
print(f"{len(problem.split.blocks):,} blocks, with links and bounds, take {done - read:.2f} s")
peers = Path(__file__).with_name("peers.py")
print("lbbd:", lbbd.solve("mip", model, workers=1))
print("HiGHS:", lbbd.solve("peer", model, plugins=[peers], preset="highs", workers=1))
