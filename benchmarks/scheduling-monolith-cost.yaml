# lbbd compare benchmarks/scheduling-monolith-cost.yaml --out out/scheduling-monolith-cost
# A study holds one objective, since it flags strategies whose optima differ.
title: Decomposition against one CP-SAT model, least cost
problem: scheduling
instances: ["${LBBD_DATA}/scheduling/*m1.dzn"]
options: {objective: cost}
time_limit: 20
workers: 1
strategies:
  monolith: {preset: monolith}
  default: {}
