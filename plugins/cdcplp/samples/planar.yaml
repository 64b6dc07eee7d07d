# No lanes: each is a straight line there and back, at 1.5 for each unit of distance.
vehicle: {cost: 60, range: 100, cost_per_distance: 1.5}
sites:
  - {name: West, fixed_cost: 200, capacity: 50, x: 10, y: 20}
  - {name: Centre, fixed_cost: 320, capacity: 80, x: 30, y: 25}
  - {name: East, fixed_cost: 180, capacity: 45, x: 52, y: 18}
clients:
  - {name: Mill, demand: 12, x: 4, y: 28}
  - {name: Quarry, demand: 9, x: 13, y: 6}
  - {name: Market, demand: 15, x: 22, y: 31}
  - {name: Station, demand: 11, x: 35, y: 13}
  - {name: School, demand: 7, x: 41, y: 36}
  - {name: Harbour, demand: 16, x: 60, y: 12}
  - {name: Airfield, demand: 10, x: 57, y: 30}
