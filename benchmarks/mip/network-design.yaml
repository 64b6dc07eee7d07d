# LBBD_DATA=... python benchmarks/mip/models.py out/models
# MODELS=out/models lbbd compare benchmarks/mip/network-design.yaml --out out/network-design
title: Network design, as MPS
instances: ["${MODELS}/network-design/*.mps"]
time_limit: 60
shift: 0
strategies:
  lbbd: {problem: mip}
  highs: {problem: peer, plugins: [peers.py], preset: highs}
  scip: {problem: peer, plugins: [peers.py], preset: scip}
