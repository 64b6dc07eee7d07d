# lbbd cdcplp generate --clients 14 --sites 3 --truck-cost 150 --correlated --seed 3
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
  - [11, 27, 29]
  - [39, 14, 20]
  - [43, 20, 48]
  - [17, 27, 14]
  - [39, 37, 15]
  - [39, 25, 20]
  - [28, 39, 45]
  - [27, 40, 34]
  - [16, 30, 36]
  - [30, 35, 39]
  - [42, 26, 26]
  - [11, 31, 19]
  - [37, 16, 38]
  - [27, 18, 37]
