# LBBD_DATA=... lbbd compare benchmarks/cdcplp-cuts.yaml --out out/cdcplp-cuts
#
# About ten minutes on one core at most. One file for each 20x10 base, uncorrelated, with a short
# range and dear trucks, where a site's total distance says least about its fleet.
# The last two strategies show how much of the cuts' work the tight relaxation does beforehand.
title: Plant location cuts on the public files
problem: cdcplp
instances:
  range 40: ${LBBD_DATA}/cdcplp/p0[246]-l40-c100-uncorrelated.dzn
  range 50: ${LBBD_DATA}/cdcplp/p0[135]-l50-c150-uncorrelated.dzn
preset: paper
engine: branch-and-check
time_limit: 15
baseline: hooker
strategies:
  nogood:          {cuts: [nogood]}
  hooker:          {cuts: [hooker]}
  hooker-deletion: {cuts: [hooker], strengthen: deletion}
  hooker-shared:   {cuts: [hooker], options: {share_conflicts: true}}
  lifted:          {cuts: [lifted]}
  dual:            {cuts: [dual]}
  tight-hooker:    {cuts: [hooker], master: {relaxation: tight}}
  tight-dual:      {cuts: [dual], master: {relaxation: tight}}
