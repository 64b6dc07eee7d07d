# LBBD_DATA=... lbbd compare benchmarks/mip/sslp-large.yaml --out out/sslp-large
title: Stochastic server location, 500 to 2,000 scenarios
problem: mip
instances: ["${LBBD_DATA}/siplib/sslp_10_50_500.cor", "${LBBD_DATA}/siplib/sslp_10_50_?000.cor"]
time_limit: 600
shift: 0
strategies:
  one-worker: {workers: 1}
  two-workers: {workers: 2}
