# lbbd cdcplp generate --clients 14 --sites 3 --truck-cost 150 --uncorrelated --seed 3
vehicle: {cost: 150, range: 50}
sites:
  - {name: "1", fixed_cost: 1301, capacity: 204}
  - {name: "2", fixed_cost: 1667, capacity: 250}
  - {name: "3", fixed_cost: 1423, capacity: 247}
clients:
  - {name: "1", demand: 11}
  - {name: "2", demand: 29}
  - {name: "3", demand: 29}
  - {name: "4", demand: 11}
  - {name: "5", demand: 26}
  - {name: "6", demand: 12}
  - {name: "7", demand: 27}
  - {name: "8", demand: 27}
  - {name: "9", demand: 26}
  - {name: "10", demand: 26}
  - {name: "11", demand: 20}
  - {name: "12", demand: 10}
  - {name: "13", demand: 16}
  - {name: "14", demand: 27}
cost:
  - [2, 57, 33]
  - [93, 11, 27]
  - [99, 9, 91]
  - [22, 46, 0]
  - [77, 57, 4]
  - [66, 31, 11]
  - [42, 95, 97]
  - [45, 77, 49]
  - [2, 54, 65]
  - [52, 78, 72]
  - [81, 41, 42]
  - [1, 66, 24]
  - [61, 20, 73]
  - [41, 9, 82]
distance:
  - [12, 11, 47]
  - [15, 14, 20]
  - [25, 41, 10]
  - [23, 29, 36]
  - [27, 49, 36]
  - [38, 33, 11]
  - [35, 22, 40]
  - [47, 30, 29]
  - [34, 26, 16]
  - [39, 39, 27]
  - [22, 16, 15]
  - [20, 46, 10]
  - [35, 31, 30]
  - [21, 28, 23]
