"""The whole problem as one integer program: the paper's Figure 1, and the baseline."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from lbbd_cdcplp.data import Data
from lbbd_cdcplp.masters.compact import location_allocation, scaled


def whole_model(data: Data) -> Any:
    """``rides`` is the figure's x_ijk and ``used`` its z_jk. Their sums x and numVeh carry the
    objective, so that this model's answers pass through the same checker as any master's."""
    m = location_allocation(data)
    reach = data.range
    fleets = [range(size) for size in data.fleet]
    trucks = [(j, k) for j in data.sites for k in fleets[j]]
    seats = [(i, j, k) for i, j in data.lanes for k in fleets[j]]
    m.used = pyo.Var(trucks, within=pyo.Binary)
    m.rides = pyo.Var(seats, within=pyo.Binary)

    def respect_the_range(m: Any, j: int, k: int) -> Any:
        """(2)"""
        driven = sum(scaled(trip, reach) * m.rides[i, j, k] for i, trip in data.trips[j].items())
        return driven <= scaled(reach, reach) * m.used[j, k]

    m.respect_the_range = pyo.Constraint(trucks, rule=respect_the_range)
    m.trucks_at_open_sites = pyo.Constraint(trucks, rule=lambda m, j, k: m.used[j, k] <= m.p[j])
    m.ride_used_trucks = pyo.Constraint(
        seats, rule=lambda m, i, j, k: m.rides[i, j, k] <= m.used[j, k]
    )
    m.use_trucks_in_order = pyo.Constraint(
        [(j, k) for j, k in trucks if k], rule=lambda m, j, k: m.used[j, k] <= m.used[j, k - 1]
    )
    m.sum_the_seats = pyo.Constraint(
        data.lanes, rule=lambda m, i, j: m.x[i, j] == sum(m.rides[i, j, k] for k in fleets[j])
    )
    m.sum_the_trucks = pyo.Constraint(
        data.sites, rule=lambda m, j: m.numVeh[j] == sum(m.used[j, k] for k in fleets[j])
    )
    return m
