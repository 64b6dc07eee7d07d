# LBBD_DATA=... lbbd compare benchmarks/cdcplp-masters.yaml --out out/cdcplp-masters
title: The plant location masters against the integer program
problem: cdcplp
instances:
  - ${LBBD_DATA}/cdcplp/p01-l40-c50-correlated.dzn
  - ${LBBD_DATA}/cdcplp/p03-l50-c150-uncorrelated.dzn
  - ${LBBD_DATA}/cdcplp/p05-l100-c300-correlated.dzn
  - ${LBBD_DATA}/cdcplp/p07-l40-c100-uncorrelated.dzn
  - ${LBBD_DATA}/cdcplp/p09-l50-c80-correlated.dzn
  - ${LBBD_DATA}/cdcplp/p12-l100-c150-uncorrelated.dzn
  - ${LBBD_DATA}/cdcplp/p15-l100-c300-correlated.dzn
time_limit: 60
shift: 0
strategies:
  ip-highs: {preset: ip, master: {solver: highs}}
  tight: {preset: tight}
  fast: {preset: fast}
  paper-scip: {preset: paper, cuts: [dual], engine: branch-and-check}
  paper-patterns: {preset: paper, cuts: [dual], engine: branch-and-check, master: {solver: patterns}}
