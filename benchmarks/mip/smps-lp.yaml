# LBBD_DATA=... lbbd compare benchmarks/mip/smps-lp.yaml --out out/smps-lp
#
# gbd is left out, since its blocks make 73 small LPs of its 646,425 scenarios for every solver here.
title: Two-stage linear programs of 1,000 scenarios and more
instances:
  - ${LBBD_DATA}/smps-lp/stormg2-1000.cor
  - ${LBBD_DATA}/smps-lp/4node-????.cor
  - ${LBBD_DATA}/smps-lp/phone.cor
  - ${LBBD_DATA}/smps-lp/rand*.cor
time_limit: 300
shift: 0
strategies:
  lbbd: {problem: mip}
  highs: {problem: peer, plugins: [peers.py], preset: highs}
  scip: {problem: peer, plugins: [peers.py], preset: scip, time_limit: 120}
  scip-benders: {problem: peer, plugins: [peers.py], preset: scip-benders, time_limit: 60}
  mpi-sppy: {problem: peer, plugins: [peers.py], preset: mpi-sppy, time_limit: 60}
