# lbbd compare cuts-study.yaml --out out/cuts        (about two minutes on one core)
#
# The instances are those of seeds 0 to 11 on which the paper's loop needs 7 iterations or more.
# The master is the paper's, which knows only each site's total distance, so the cuts do the work.
title: Plant location cuts
problem: cdcplp
instances:
  correlated: cuts/correlated-*.yaml
  uncorrelated: cuts/uncorrelated-*.yaml
preset: paper
engine: branch-and-check
time_limit: 10
seeds: [0, 1]
shift: 0.1
baseline: hooker
strategies:
  nogood:          {cuts: [nogood]}
  hooker:          {cuts: [hooker]}
  hooker-deletion: {cuts: [hooker], strengthen: deletion}
  hooker-core:     {cuts: [hooker], strengthen: core}
  hooker-shared:   {cuts: [hooker], options: {share_conflicts: true}}
  lifted:          {cuts: [lifted]}
  lifted-deletion: {cuts: [lifted], strengthen: deletion}
  dual:            {cuts: [dual]}
