vehicle: {cost: 80, range: 50}
sites:
  - {name: "1", fixed_cost: 1610, capacity: 238}
  - {name: "2", fixed_cost: 2553, capacity: 268}
clients:
  - {name: "1", demand: 23}
  - {name: "2", demand: 19}
  - {name: "3", demand: 24}
  - {name: "4", demand: 23}
  - {name: "5", demand: 24}
  - {name: "6", demand: 12}
cost:
  - [48, 84]
  - [14, 13]
  - [49, 35]
  - [90, 3]
  - [13, 49]
  - [77, 34]
distance:
  - [37, 35]
  - [42, 30]
  - [40, 37]
  - [27, 12]
  - [33, 23]
  - [49, 16]
