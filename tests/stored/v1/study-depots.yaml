vehicle: {cost: 50, range: 40, max_per_site: 3}
sites:
  - {name: North, fixed_cost: 180, capacity: 60}
  - {name: South, fixed_cost: 150, capacity: 30}
clients:
  - {name: A, demand: 12}
  - {name: B, demand: 18}
  - {name: C, demand: 20}
cost: [[8, 30], [9, 4], [8, null]]
distance: [[13, 38], [22, 15], [27, null]]
