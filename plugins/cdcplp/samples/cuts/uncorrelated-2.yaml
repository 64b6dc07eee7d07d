# lbbd cdcplp generate --clients 14 --sites 3 --truck-cost 150 --uncorrelated --seed 2
vehicle: {cost: 150, range: 50}
sites:
  - {name: "1", fixed_cost: 561, capacity: 193}
  - {name: "2", fixed_cost: 414, capacity: 228}
  - {name: "3", fixed_cost: 839, capacity: 214}
clients:
  - {name: "1", demand: 26}
  - {name: "2", demand: 21}
  - {name: "3", demand: 29}
  - {name: "4", demand: 18}
  - {name: "5", demand: 25}
  - {name: "6", demand: 19}
  - {name: "7", demand: 15}
  - {name: "8", demand: 20}
  - {name: "9", demand: 18}
  - {name: "10", demand: 11}
  - {name: "11", demand: 18}
  - {name: "12", demand: 22}
  - {name: "13", demand: 18}
  - {name: "14", demand: 11}
cost:
  - [36, 98, 1]
  - [31, 51, 0]
  - [0, 60, 53]
  - [19, 82, 10]
  - [96, 32, 79]
  - [78, 91, 90]
  - [98, 36, 77]
  - [81, 91, 17]
  - [3, 49, 99]
  - [32, 60, 88]
  - [23, 25, 71]
  - [83, 56, 83]
  - [15, 15, 50]
  - [47, 97, 84]
distance:
  - [23, 16, 50]
  - [31, 49, 33]
  - [15, 15, 19]
  - [34, 12, 19]
  - [30, 29, 31]
  - [45, 31, 13]
  - [41, 20, 24]
  - [21, 50, 42]
  - [25, 20, 46]
  - [43, 19, 47]
  - [38, 16, 19]
  - [36, 50, 38]
  - [24, 10, 17]
  - [42, 46, 44]
