# LBBD_DATA=... python benchmarks/mip/models.py out/models
# MODELS=out/models lbbd compare benchmarks/mip/plant-location.yaml --out out/plant-location
title: The integer program of plant location, as MPS
instances: ["${MODELS}/plant-location/*.mps"]
time_limit: 300
shift: 0
strategies:
  lbbd: {problem: mip, options: {master: [p, x, numVeh]}}
  highs: {problem: peer, plugins: [peers.py], preset: highs}
