# LBBD_DATA=... lbbd compare benchmarks/peers.yaml --out out/peers
# python benchmarks/paper_tables.py --table-1 out/peers
#
# Needs `pip install -r benchmarks/requirements.txt`. At most 144 minutes on one core.
#
# The sample follows a rule, and no result. The sizes get 6, 10 and 8 files, near their shares of
# the 300: that is each base file but p08, whose public copies are shifted by one token. The k-th
# base file, from 0, takes pair k mod 6 of the paper's six (l, u), and is correlated where
# k + k div 6 is even. So each of the twelve conditions occurs twice, and each size is half correlated.
title: The default against its peers
problem: cdcplp
plugins: [benderslib_peer.py]
instances:
  20x10:
    - ${LBBD_DATA}/cdcplp/p01-l40-c50-correlated.dzn
    - ${LBBD_DATA}/cdcplp/p02-l40-c100-uncorrelated.dzn
    - ${LBBD_DATA}/cdcplp/p03-l50-c80-correlated.dzn
    - ${LBBD_DATA}/cdcplp/p04-l50-c150-uncorrelated.dzn
    - ${LBBD_DATA}/cdcplp/p05-l100-c150-correlated.dzn
    - ${LBBD_DATA}/cdcplp/p06-l100-c300-uncorrelated.dzn
  30x15:
    - ${LBBD_DATA}/cdcplp/p07-l40-c50-uncorrelated.dzn
    - ${LBBD_DATA}/cdcplp/p09-l40-c100-correlated.dzn
    - ${LBBD_DATA}/cdcplp/p10-l50-c80-uncorrelated.dzn
    - ${LBBD_DATA}/cdcplp/p11-l50-c150-correlated.dzn
    - ${LBBD_DATA}/cdcplp/p12-l100-c150-uncorrelated.dzn
    - ${LBBD_DATA}/cdcplp/p13-l100-c300-correlated.dzn
    - ${LBBD_DATA}/cdcplp/p14-l40-c50-correlated.dzn
    - ${LBBD_DATA}/cdcplp/p15-l40-c100-uncorrelated.dzn
    - ${LBBD_DATA}/cdcplp/p16-l50-c80-correlated.dzn
    - ${LBBD_DATA}/cdcplp/p17-l50-c150-uncorrelated.dzn
  40x20:
    - ${LBBD_DATA}/cdcplp/p18-l100-c150-correlated.dzn
    - ${LBBD_DATA}/cdcplp/p19-l100-c300-uncorrelated.dzn
    - ${LBBD_DATA}/cdcplp/p20-l40-c50-uncorrelated.dzn
    - ${LBBD_DATA}/cdcplp/p21-l40-c100-correlated.dzn
    - ${LBBD_DATA}/cdcplp/p22-l50-c80-uncorrelated.dzn
    - ${LBBD_DATA}/cdcplp/p23-l50-c150-correlated.dzn
    - ${LBBD_DATA}/cdcplp/p24-l100-c150-uncorrelated.dzn
    - ${LBBD_DATA}/cdcplp/p25-l100-c300-correlated.dzn
time_limit: 60
shift: 0
baseline: fast
strategies:
  fast:       {preset: fast}
  paper:      {preset: paper}
  ip-highs:   {preset: ip, master: {solver: highs}}
  ip-scip:    {preset: ip, master: {solver: scip}}
  ip-cpsat:   {preset: ip, master: {solver: cpsat}}
  benderslib: {preset: benderslib}
