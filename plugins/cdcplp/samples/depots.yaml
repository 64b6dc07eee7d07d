# Four possible depots for ten shops. The costs and distances are made up.
vehicle: {cost: 90, range: 120, max_per_site: 3}
sites:
  - {name: Leeds, fixed_cost: 420, capacity: 90}
  - {name: Sheffield, fixed_cost: 360, capacity: 70}
  - {name: York, fixed_cost: 310, capacity: 60}
  - {name: Hull, fixed_cost: 280, capacity: 55}
clients:
  - {name: Bradford, demand: 22}
  - {name: Harrogate, demand: 12}
  - {name: Wakefield, demand: 16}
  - {name: Huddersfield, demand: 14}
  - {name: Barnsley, demand: 11}
  - {name: Doncaster, demand: 18}
  - {name: Selby, demand: 8}
  - {name: Beverley, demand: 9}
  - {name: Malton, demand: 7}
  - {name: Goole, demand: 10}
cost: # a row per client, a column per site; null where the lane is closed
  - [18, 62, 55, null]
  - [21, 70, 27, null]
  - [17, 36, 48, 83]
  - [27, 38, 64, null]
  - [29, 18, 53, 80]
  - [49, 33, 55, 71]
  - [25, 51, 16, 41]
  - [66, null, 35, 12]
  - [46, null, 20, 44]
  - [43, 50, 33, 35]
distance: # round trips
  - [20, 84, 72, null]
  - [32, 104, 44, null]
  - [24, 52, 66, 118]
  - [40, 56, 92, null]
  - [46, 28, 84, 116]
  - [66, 44, 74, 96]
  - [44, 90, 28, 70]
  - [112, null, 60, 18]
  - [84, null, 36, 78]
  - [72, 84, 54, 58]
