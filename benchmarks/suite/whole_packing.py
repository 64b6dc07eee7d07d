"""Two-dimensional bin packing as one model."""

import pyomo.environ as pyo
from ortools.sat.python.cp_model import CpModel
from packing import Packing
from whole import Whole
from whole_rectangles import add_cp_layout, add_mip_layout, clash, read_mip_layout


def first_fit(sizes, room):
    """The first size in each bin."""
    bins = []
    for size in sizes:
        if (own := next((b for b in bins if sum(s[0] for s in b) + size[0] <= room), None)) is None:
            bins.append(own := [])
        own.append(size)
    return [own[0] for own in bins]


def shapes(d):
    """The items, the bins that shelves need, and the pairs that are left without symmetry.

    Large items that clash with each other get a bin each. After them, the item of rank r goes
    into one of the first r bins.
    """
    shelves = first_fit(sorted(d.items, key=lambda size: -size[1]), d.bin[0])
    bins = dict.fromkeys(range(len(first_fit([s[::-1] for s in shelves], d.bin[1]))), d.bin)
    items, apart, others = dict(enumerate(d.items)), [], []
    for i in sorted(items, key=lambda i: -items[i][0] * items[i][1]):
        (apart if all(clash(items[i], items[j], d.bin) for j in apart) else others).append(i)
    pairs = [(i, b) for b, i in enumerate(apart)]
    pairs += [(i, b) for rank, i in enumerate(others, len(apart)) for b in bins if b <= rank]
    return items, bins, pairs


class WholePacking(Whole, Packing):
    name = "whole-packing"

    def cp(self):
        (items, bins, pairs), model = shapes(self.instance), CpModel()
        x = {pair: model.new_bool_var("") for pair in pairs}
        y = [model.new_bool_var("") for _ in bins]
        for i in items:
            model.add_exactly_one(x[i, b] for b in bins if (i, b) in x)
        for i, b in x:
            model.add_implication(x[i, b], y[b])
        for b in range(1, len(bins)):
            model.add_implication(y[b], y[b - 1])
        model.minimize(sum(y))
        return model, add_cp_layout(model, x, items, bins, y)

    def mip(self):
        (items, bins, pairs), m = shapes(self.instance), pyo.ConcreteModel()
        m.x = pyo.Var(pairs, within=pyo.Binary)
        m.y = pyo.Var(list(bins), within=pyo.Binary)
        m.pack_once = pyo.Constraint(list(items), rule=lambda m, i: sum(m.x[i, :]) == 1)
        m.use = pyo.Constraint(pairs, rule=lambda m, i, b: m.x[i, b] <= m.y[b])
        m.in_order = pyo.Constraint(range(1, len(bins)), rule=lambda m, b: m.y[b] <= m.y[b - 1])
        m.count = pyo.Objective(expr=sum(m.y.values()))
        add_mip_layout(m, items, bins, m.y)
        return m

    def assemble(self, candidate, parts):
        return read_mip_layout(candidate)
