# lbbd run parallel-machines.yaml
problem: parallel-machines
instance: parallel-machines.txt
time_limit: 60
