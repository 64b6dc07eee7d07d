# lbbd compare strengtheners-study.yaml --out out/strengtheners
# Each job has its own time window, so a conflict is a few jobs among the many on a machine.
# The preset has a plain relaxation and CP-SAT alone, which leaves the work to the cuts.
title: Strengthening the cuts of planning and scheduling
problem: scheduling
instances: ["windows/*.dzn"]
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
