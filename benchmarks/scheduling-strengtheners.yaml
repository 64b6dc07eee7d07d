# lbbd compare benchmarks/scheduling-strengtheners.yaml --out out/scheduling-strengtheners
# The preset has a plain relaxation and CP-SAT alone, which leaves the work to the cuts.
title: Strengthening on Hooker's planning and scheduling files, least cost
problem: scheduling
instances:
  one window: ["${LBBD_DATA}/scheduling/c18j4m?.dzn"]
  own deadlines: ["${LBBD_DATA}/scheduling/de24j3m?.dzn"]
  own windows: ["${LBBD_DATA}/scheduling/df24j3m?.dzn"]
preset: hooker
engine: branch-and-check
time_limit: 10
strategies:
  none: {strengthen: none}
  greedy: {strengthen: greedy}
  deletion: {strengthen: deletion}
  additive: {strengthen: additive}
  additive-deletion: {strengthen: additive-deletion}
  binary-search: {strengthen: binary-search}
  core: {strengthen: core}
  core then deletion: {strengthen: [core, deletion]}
