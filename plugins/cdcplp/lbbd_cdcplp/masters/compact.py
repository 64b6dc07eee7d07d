"""The location-allocation master problem (LAMP) in Pyomo: the paper's, and a tight one."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo

from lbbd_cdcplp.data import Data, coarse
from lbbd_core import Cut
from lbbd_core.subproblems import dual_feasible

LARGEST_COEFFICIENT = 10**5
"""Beyond this a solver's tolerance could hide a whole unit, so rows are scaled and rounded down."""


def scaled(size: int, limit: int) -> int:
    return coarse(size, limit, LARGEST_COEFFICIENT)


def location_allocation(data: Data) -> Any:
    """What Figures 1 and 2 share. Constraint (10) is met by leaving long lanes out."""
    m = pyo.ConcreteModel()
    m.p = pyo.Var(data.sites, within=pyo.Binary, bounds=lambda m, j: data.opening_bounds(j))
    m.x = pyo.Var(data.lanes, within=pyo.Binary)
    m.numVeh = pyo.Var(
        data.sites, within=pyo.NonNegativeIntegers, bounds=lambda m, j: (0, data.fleet[j])
    )
    m.cost = pyo.Objective(
        expr=sum(data.fixed_cost[j] * m.p[j] + data.truck_cost * m.numVeh[j] for j in data.sites)
        + sum(data.costs[j][i] * m.x[i, j] for i, j in data.lanes)
    )

    def serve_each_client_once(m: Any, i: int) -> Any:
        """(1), (8)"""
        lanes = [m.x[i, j] for j in data.sites if i in data.trips[j]]
        return sum(lanes) == 1 if lanes else pyo.Constraint.Infeasible

    def respect_capacity(m: Any, j: int) -> Any:
        """(3), (11)"""
        room = data.capacity[j]
        load = sum(scaled(data.demand[i], room) * m.x[i, j] for i in data.trips[j])
        return load <= scaled(room, room) * m.p[j]

    m.serve_each_client_once = pyo.Constraint(data.clients, rule=serve_each_client_once)
    m.respect_capacity = pyo.Constraint(data.sites, rule=respect_capacity)
    return m


def add_rows(m: Any, rows: Iterable[Cut]) -> None:
    m.keep_the_rules = pyo.ConstraintList()
    for row in rows:
        terms = (a * m.component(var.name)[var.index] for var, a in row.terms.items())
        m.keep_the_rules.add(sum(terms) >= row.lower)


def paper_master(data: Data) -> Any:
    """Figure 2. The bound on numVeh does the work of (9), and still holds once cuts arrive."""
    m = location_allocation(data)
    reach = data.range

    def cover_the_distance(m: Any, j: int) -> Any:
        """(12)"""
        driven = sum(scaled(trip, reach) * m.x[i, j] for i, trip in data.trips[j].items())
        return driven <= scaled(reach, reach) * m.numVeh[j]

    m.cover_the_distance = pyo.Constraint(data.sites, rule=cover_the_distance)
    m.serve_from_open_sites = pyo.Constraint(data.lanes, rule=lambda m, i, j: m.x[i, j] <= m.p[j])
    m.a_trip_of_no_length_needs_a_truck = pyo.Constraint(
        [(i, j) for i, j in data.lanes if not scaled(data.trips[j][i], reach)],
        rule=lambda m, i, j: m.x[i, j] <= m.numVeh[j],
    )
    return m


def tight_master(data: Data) -> Any:
    """Figure 2 with bin-packing bounds on each fleet, and totals to branch on."""
    m = paper_master(data)
    busy = [j for j in data.sites if j not in data.may_idle]
    m.an_open_site_has_a_truck = pyo.Constraint(busy, rule=lambda m, j: m.p[j] <= m.numVeh[j])
    m.a_shut_site_has_none = pyo.Constraint(
        data.sites, rule=lambda m, j: m.numVeh[j] <= data.fleet[j] * m.p[j]
    )
    total = sum(data.demand)
    # Capacities are rounded up here, by rounding their negatives down.
    room = sum(-scaled(-data.capacity[j], total) * m.p[j] for j in data.sites)
    m.open_enough_capacity = pyo.Constraint(expr=room >= scaled(total, total))

    m.cover_each_function = pyo.ConstraintList()
    for j in data.sites:
        trips = [scaled(trip, data.range) for trip in data.trips[j].values()]
        for weights, holds in dual_feasible(trips, scaled(data.range, data.range)):
            weight = sum(w * m.x[i, j] for i, w in zip(data.trips[j], weights, strict=True) if w)
            if weights != trips:
                m.cover_each_function.add(weight <= holds * m.numVeh[j])

    m.open_sites = pyo.Var(within=pyo.Integers, bounds=(0, len(data.sites)))
    m.trucks = pyo.Var(within=pyo.Integers, bounds=(0, sum(data.fleet)))
    m.count_open_sites = pyo.Constraint(expr=m.open_sites == sum(m.p.values()))
    m.count_trucks = pyo.Constraint(expr=m.trucks == sum(m.numVeh.values()))

    m.priority = pyo.Suffix()
    for rank, variable in enumerate((m.numVeh, m.p, m.trucks, m.open_sites), start=1):
        m.priority.set_value(variable, rank)
    m.lazy = pyo.Suffix()
    m.lazy.set_value(m.serve_from_open_sites, True)
    m.lazy.set_value(m.cover_each_function, True)
    return m
