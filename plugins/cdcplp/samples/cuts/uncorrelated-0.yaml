# lbbd cdcplp generate --clients 14 --sites 3 --truck-cost 150 --uncorrelated --seed 0
vehicle: {cost: 150, range: 50}
sites:
  - {name: "1", fixed_cost: 1475, capacity: 199}
  - {name: "2", fixed_cost: 934, capacity: 187}
  - {name: "3", fixed_cost: 705, capacity: 177}
clients:
  - {name: "1", demand: 23}
  - {name: "2", demand: 24}
  - {name: "3", demand: 12}
  - {name: "4", demand: 18}
  - {name: "5", demand: 27}
  - {name: "6", demand: 16}
  - {name: "7", demand: 26}
  - {name: "8", demand: 14}
  - {name: "9", demand: 23}
  - {name: "10", demand: 27}
  - {name: "11", demand: 11}
  - {name: "12", demand: 24}
  - {name: "13", demand: 10}
  - {name: "14", demand: 10}
cost:
  - [21, 29, 93]
  - [18, 92, 27]
  - [10, 47, 69]
  - [99, 21, 35]
  - [74, 43, 29]
  - [58, 45, 77]
  - [32, 67, 49]
  - [82, 5, 50]
  - [44, 95, 95]
  - [31, 40, 11]
  - [55, 30, 94]
  - [10, 77, 35]
  - [34, 83, 12]
  - [45, 53, 10]
distance:
  - [20, 30, 21]
  - [19, 28, 26]
  - [35, 17, 41]
  - [41, 46, 16]
  - [23, 49, 26]
  - [30, 18, 14]
  - [50, 33, 14]
  - [19, 18, 23]
  - [37, 10, 34]
  - [17, 22, 48]
  - [27, 37, 43]
  - [15, 25, 42]
  - [36, 21, 49]
  - [27, 36, 50]
