"""Plant location as one model, with a variable for each client, site and truck."""

from itertools import accumulate

import pyomo.environ as pyo
from location import Location, trips
from whole import Whole
from whole_bins import add_bins, read_bins


def most_trucks(d, site, trip):
    """The site serves so many clients at most, and any two trucks that fit in one are merged."""
    clients = sum(load <= d.capacity[site] for load in accumulate(sorted(d.demand)))
    longest = sorted(trip.values(), reverse=True)[:clients]
    return min(len(longest), 2 * sum(longest) // d.max_distance + 1)


class WholeLocation(Whole, Location):
    name = "whole-location"

    def mip(self):
        d, m, trip = self.instance, pyo.ConcreteModel(), trips(self.instance)
        m.x = pyo.Var([(i, j) for j in trip for i in trip[j]], within=pyo.Binary)
        m.y = pyo.Var(list(trip), within=pyo.Binary)
        most = {j: most_trucks(d, j, trip[j]) for j in trip}
        add_bins(m, trip, dict.fromkeys(trip, d.max_distance), most)
        m.serve_once = pyo.Constraint(range(d.num_clients), rule=lambda m, i: sum(m.x[i, :]) == 1)
        m.capacity = pyo.ConstraintList()
        for j in trip:
            m.capacity.add(sum(d.demand[i] * m.x[i, j] for i in trip[j]) <= d.capacity[j] * m.y[j])
        m.capacity.add(sum(d.capacity[j] * m.y[j] for j in trip) >= sum(d.demand))
        fixed = sum(d.open_cost[j] * m.y[j] for j in trip) + d.vehicle_cost * sum(m.used.values())
        m.cost = pyo.Objective(expr=fixed + sum(d.alloc_cost[i][j] * m.x[i, j] for i, j in m.x))
        return m

    def assemble(self, candidate, parts):
        return read_bins(candidate)
