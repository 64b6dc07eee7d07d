# LBBD_DATA=... lbbd compare benchmarks/cdcplp-300.yaml --out out/cdcplp-300
# python benchmarks/cdcplp_optima.py out/cdcplp-300
title: The default on all 300 public plant location files
problem: cdcplp
instances:
  20x10: ${LBBD_DATA}/cdcplp/p0[1-6]-*.dzn
  30x15: ["${LBBD_DATA}/cdcplp/p0[7-9]-*.dzn", "${LBBD_DATA}/cdcplp/p1[0-7]-*.dzn"]
  40x20: ["${LBBD_DATA}/cdcplp/p1[89]-*.dzn", "${LBBD_DATA}/cdcplp/p2[0-5]-*.dzn"]
time_limit: 60
shift: 0
strategies:
  fast: {preset: fast}
