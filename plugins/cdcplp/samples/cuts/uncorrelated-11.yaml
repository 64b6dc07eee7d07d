# lbbd cdcplp generate --clients 14 --sites 3 --truck-cost 150 --uncorrelated --seed 11
vehicle: {cost: 150, range: 50}
sites:
  - {name: "1", fixed_cost: 2694, capacity: 213}
  - {name: "2", fixed_cost: 4333, capacity: 210}
  - {name: "3", fixed_cost: 4241, capacity: 237}
clients:
  - {name: "1", demand: 26}
  - {name: "2", demand: 25}
  - {name: "3", demand: 14}
  - {name: "4", demand: 28}
  - {name: "5", demand: 19}
  - {name: "6", demand: 26}
  - {name: "7", demand: 20}
  - {name: "8", demand: 12}
  - {name: "9", demand: 13}
  - {name: "10", demand: 20}
  - {name: "11", demand: 20}
  - {name: "12", demand: 17}
  - {name: "13", demand: 20}
  - {name: "14", demand: 21}
cost:
  - [1, 80, 64]
  - [72, 20, 90]
  - [7, 26, 24]
  - [59, 91, 1]
  - [20, 28, 38]
  - [19, 91, 79]
  - [90, 37, 28]
  - [91, 52, 23]
  - [53, 94, 42]
  - [58, 21, 30]
  - [69, 69, 8]
  - [81, 20, 65]
  - [25, 49, 29]
  - [38, 88, 78]
distance:
  - [37, 27, 19]
  - [44, 35, 39]
  - [26, 47, 22]
  - [31, 17, 27]
  - [29, 45, 50]
  - [13, 31, 15]
  - [18, 25, 43]
  - [46, 21, 33]
  - [13, 40, 19]
  - [39, 30, 14]
  - [47, 25, 43]
  - [46, 47, 23]
  - [10, 17, 18]
  - [28, 16, 12]
