# LBBD_DATA=... lbbd compare benchmarks/first-plan.yaml --out out/first-plan
# python benchmarks/paper_tables.py --table-2 out/first-plan
#
# The paper's Table 2: the correlated files with (l, u) = (50, 80), of 30x15 and 40x20. A first
# iteration that the limit cuts short gives the plan of the master's best solution so far.
title: The first iteration's plan against tabu search
problem: cdcplp
instances:
  30x15:
    - ${LBBD_DATA}/cdcplp/p0[7-9]-l50-c80-correlated.dzn
    - ${LBBD_DATA}/cdcplp/p1[0-7]-l50-c80-correlated.dzn
  40x20:
    - ${LBBD_DATA}/cdcplp/p1[89]-l50-c80-correlated.dzn
    - ${LBBD_DATA}/cdcplp/p2[0-5]-l50-c80-correlated.dzn
time_limit: 60
strategies:
  first-iteration: {preset: paper, iteration_limit: 1}
  tabu:            {preset: tabu}
