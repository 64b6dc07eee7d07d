# lbbd cdcplp generate --clients 14 --sites 3 --truck-cost 150 --correlated --seed 5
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
  - [34, 24, 39]
  - [35, 27, 17]
  - [42, 33, 44]
  - [32, 22, 23]
  - [41, 27, 29]
  - [28, 13, 28]
  - [18, 34, 25]
  - [13, 22, 40]
  - [12, 25, 25]
  - [22, 21, 11]
  - [23, 27, 46]
  - [25, 46, 19]
  - [34, 22, 45]
  - [32, 21, 21]
