plugins: [my_problem.py]
problem: offcuts
instance: order.yaml
executor: processes
workers: 2
