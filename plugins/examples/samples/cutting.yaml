# lbbd run cutting.yaml
problem: cutting
instance: cutting-order.yaml
time_limit: 60
