# lbbd run scheduling.yaml
problem: scheduling
instance: scheduling.dzn
options:
  objective: cost   # or makespan
time_limit: 60
