format: 1
problem: cdcplp
instance: run-instance.yaml
preset: paper
master: {solver: highs}
cuts: [hooker]
strengthen: deletion
workers: 1
time_limit: 60
options: {}
