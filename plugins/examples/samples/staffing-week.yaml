# lbbd solve staffing staffing-week.yaml
skills:
  fitter: {cost: 5, most: 8}
  welder: {cost: 7, most: 6}
days:
  monday:
    boiler: {release: 0, deadline: 8, hours: 5, crew: {fitter: 2, welder: 1}}
    pipes: {release: 0, deadline: 8, hours: 4, crew: {fitter: 1, welder: 2}}
    valves: {release: 2, deadline: 8, hours: 3, crew: {fitter: 2}}
  tuesday:
    frame: {release: 0, deadline: 6, hours: 4, crew: {fitter: 1, welder: 2}}
    pump: {release: 1, deadline: 8, hours: 4, crew: {fitter: 3}}
    rails: {release: 0, deadline: 8, hours: 3, crew: {fitter: 1, welder: 1}}
