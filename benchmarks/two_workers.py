"""Time the default on large plant location files with one worker and with two, on idle cores.

python benchmarks/cdcplp_large.py out/large-instances
python benchmarks/two_workers.py out/large-instances/p4[2-9].json out/large-instances/p5?.json
"""

import sys
from statistics import geometric_mean

import lbbd_core as lbbd

times = []
for file in sys.argv[1:]:
    one, two = (lbbd.solve("cdcplp", file, workers=n, time_limit=60) for n in (1, 2))
    if one.status == two.status == "optimal":
        assert one.objective == two.objective, file
        times.append((one.seconds, two.seconds))
    print(f"{file}: {one.status} in {one.seconds:.2f} s, {two.status} in {two.seconds:.2f} s")
totals = [sum(column) for column in zip(*times, strict=True)]
mean = geometric_mean(one / two for one, two in times)
print(
    f"{len(times)} proven: {totals[0] / totals[1]:.2f}x in total, {mean:.2f}x in the geometric mean"
)
