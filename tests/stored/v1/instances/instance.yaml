format: 1
vehicle: {cost: 50, range: 40.5, max_per_site: 3}
sites:
  - {name: Nörd, fixed_cost: 1180.25, capacity: 60}
  - {name: NO, fixed_cost: 150, capacity: 30}
clients:
  - {name: 007, demand: 12}
  - {name: 1e3, demand: 18}
  - {name: 2026-01-05, demand: 20}
cost: [[8, 30], [9, 0.1], [8, null]]
distance: [[13, 38], [22, 15], [27, null]]
