# lbbd run run.yaml
problem: cdcplp
instance: depots.yaml
preset: paper             # the paper's loop; without this line, the default preset
master: {solver: highs}   # or scip, or cbc
cuts: [dual]              # or nogood, hooker, lifted, or several
strengthen: none          # or deletion, binary-search, core, ...
time_limit: 60
options:
  share_conflicts: false
