format: 1
title: A stored study
problem: cdcplp
instances: [study-depots.yaml]
groups: {all: "*"}
time_limit: 60
seeds: [0, 1]
baseline: loop
strategies:
  loop: {preset: paper, cuts: [nogood]}
  tree: {preset: tight, options: {share_conflicts: true}}
