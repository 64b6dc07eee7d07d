# LBBD_DATA=... lbbd compare dual-cuts-study.yaml --out out/dual-cuts
title: Dual cuts, with and without stabilisation
problem: facilities
instances: ["${LBBD_DATA}/orlib-splittable/cap1[1-3][24].txt"]
time_limit: 60
workers: 1
shift: 0
strategies:
  benders: {cuts: benders}
  benders-unstabilised: {cuts: benders, search: {stabilise: false}}
  pareto: {cuts: pareto}
  pareto-unstabilised: {cuts: pareto, search: {stabilise: false}}
  whole: {preset: whole}
