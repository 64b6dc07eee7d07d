# LBBD_DATA=... lbbd compare benchmarks/mip/sslp.yaml --out out/sslp
title: Stochastic server location, up to 100 scenarios
instances:
  - ${LBBD_DATA}/siplib/sslp_5_25_*.cor
  - ${LBBD_DATA}/siplib/sslp_15_45_*.cor
  - ${LBBD_DATA}/siplib/sslp_10_50_50.cor
  - ${LBBD_DATA}/siplib/sslp_10_50_100.cor
time_limit: 300
shift: 0
strategies:
  lbbd: {problem: mip}
  highs: {problem: peer, plugins: [peers.py], preset: highs}
  scip: {problem: peer, plugins: [peers.py], preset: scip}
  scip-benders: {problem: peer, plugins: [peers.py], preset: scip-benders, time_limit: 60}
  benderslib: {problem: peer, plugins: [peers.py], preset: benderslib, time_limit: 60}
