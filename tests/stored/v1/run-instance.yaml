vehicle: {cost: 80, range: 50}
sites:
  - {name: "1", fixed_cost: 1471, capacity: 130}
  - {name: "2", fixed_cost: 959, capacity: 139}
  - {name: "3", fixed_cost: 1049, capacity: 130}
clients:
  - {name: "1", demand: 20}
  - {name: "2", demand: 24}
  - {name: "3", demand: 13}
  - {name: "4", demand: 13}
  - {name: "5", demand: 27}
  - {name: "6", demand: 25}
  - {name: "7", demand: 15}
  - {name: "8", demand: 18}
cost:
  - [59, 64, 3]
  - [58, 74, 27]
  - [50, 2, 37]
  - [48, 93, 1]
  - [39, 48, 44]
  - [49, 31, 76]
  - [11, 36, 80]
  - [75, 32, 30]
distance:
  - [44, 32, 36]
  - [37, 35, 45]
  - [33, 33, 47]
  - [32, 21, 16]
  - [48, 24, 48]
  - [36, 22, 49]
  - [40, 48, 21]
  - [12, 10, 15]
