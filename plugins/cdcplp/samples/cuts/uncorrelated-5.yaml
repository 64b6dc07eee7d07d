# lbbd cdcplp generate --clients 14 --sites 3 --truck-cost 150 --uncorrelated --seed 5
vehicle: {cost: 150, range: 50}
sites:
  - {name: "1", fixed_cost: 1203, capacity: 216}
  - {name: "2", fixed_cost: 1640, capacity: 210}
  - {name: "3", fixed_cost: 992, capacity: 211}
clients:
  - {name: "1", demand: 21}
  - {name: "2", demand: 25}
  - {name: "3", demand: 23}
  - {name: "4", demand: 23}
  - {name: "5", demand: 14}
  - {name: "6", demand: 23}
  - {name: "7", demand: 19}
  - {name: "8", demand: 11}
  - {name: "9", demand: 19}
  - {name: "10", demand: 23}
  - {name: "11", demand: 17}
  - {name: "12", demand: 27}
  - {name: "13", demand: 13}
  - {name: "14", demand: 19}
cost:
  - [56, 23, 72]
  - [67, 50, 1]
  - [77, 58, 94]
  - [53, 26, 15]
  - [85, 50, 54]
  - [57, 3, 28]
  - [0, 76, 24]
  - [9, 10, 75]
  - [6, 31, 19]
  - [7, 17, 3]
  - [11, 25, 94]
  - [34, 89, 17]
  - [43, 6, 85]
  - [37, 25, 29]
distance:
  - [36, 40, 36]
  - [27, 17, 41]
  - [41, 27, 26]
  - [30, 26, 43]
  - [27, 17, 19]
  - [12, 18, 47]
  - [42, 12, 41]
  - [10, 49, 34]
  - [10, 31, 49]
  - [35, 10, 48]
  - [46, 36, 29]
  - [42, 27, 43]
  - [25, 19, 48]
  - [35, 36, 36]
