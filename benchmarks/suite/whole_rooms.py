"""Operating rooms as one model, with a variable for each patient, hospital-day and room."""

import pyomo.environ as pyo
from rooms import Rooms
from whole import Whole
from whole_bins import add_bins, read_bins


class WholeRooms(Whole, Rooms):
    name = "whole-rooms"

    def mip(self):
        patients, days, m = self.instance.patients, self.instance.days, pyo.ConcreteModel()
        m.x = pyo.Var(list(patients), list(days), within=pyo.Binary)
        m.y = pyo.Var(list(days), within=pyo.Binary)
        minutes = {k: {p: patient.minutes for p, patient in patients.items()} for k in days}
        add_bins(m, minutes, {k: days[k].minutes for k in days}, {k: days[k].rooms for k in days})
        m.operate_once = pyo.ConstraintList()
        cost = sum(days[k].cost * m.y[k] for k in days)
        cost += sum(days[k].room_cost * m.used[k, room] for k, room in m.used)
        for p, patient in patients.items():
            m.operate_once.add((int(patient.mandatory), sum(m.x[p, :]), 1))
            cost += sum(patient.costs[days[k].day] * m.x[p, k] for k in days)
            cost += patient.postponed * (1 - sum(m.x[p, :]))
        m.cost = pyo.Objective(expr=cost)
        return m

    def assemble(self, candidate, parts):
        return read_bins(candidate)
