# What would each of these decisions cost?
#   lbbd compare plugins/cdcplp/samples/what-if-study.yaml --out out/what-if
title: Which depots should we keep?
problem: cdcplp
instances: depots.yaml
scenarios:
  free choice: {}
  keep Hull: {options: {open: [Hull]}}
  close Leeds: {options: {closed: [Leeds]}}
  Goole from Leeds: {options: {assign: {Goole: Leeds}}}
  at least three depots: {options: {min_sites: 3}}
  a single depot: {options: {max_sites: 1}}
  one truck a depot: {options: {vehicle: {max_per_site: 1}}}
