# LBBD_DATA=... lbbd compare benchmarks/cdcplp-paper.yaml --out out/cdcplp-paper
#
# The paper's method on both of its solvers, on one file of each 20x10 base. A study flags any
# optimum or bound on which its strategies disagree.
title: The paper's method on HiGHS and on CBC
problem: cdcplp
instances: ["${LBBD_DATA}/cdcplp/p0[1-6]-l100-c150-correlated.dzn"]
time_limit: 60
shift: 0
strategies:
  fast: {preset: fast}
  paper-highs: {preset: paper, master: {solver: highs}}
  paper-cbc: {preset: paper, master: {solver: cbc}}
