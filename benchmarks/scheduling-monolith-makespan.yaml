# lbbd compare benchmarks/scheduling-monolith-makespan.yaml --out out/scheduling-monolith-makespan
# A study holds one objective, since it flags strategies whose optima differ.
title: Decomposition against one CP-SAT model, least makespan
problem: scheduling
instances: ["${LBBD_DATA}/scheduling/*m1.dzn"]
options: {objective: makespan}
time_limit: 20
workers: 1
strategies:
  monolith: {preset: monolith}
  default: {}
