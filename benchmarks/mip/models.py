"""Write the public files that are no MPS as MPS, the way that a user of Pyomo would."""

import argparse
import logging
import os
from pathlib import Path
from types import SimpleNamespace

import pyomo.environ as pyo

import lbbd_core as lbbd
from lbbd_cdcplp.masters.whole import whole_model
from lbbd_cdcplp.problem import PlantLocation
from lbbd_examples.facilities import Facilities

LARGE = (("capa", 8000), ("capb", 5000), ("capc", 5000))


def network_design(path):
    """Multicommodity capacitated fixed-charge network design, in the strong formulation."""
    head, *lines = (
        [*map(int, line.split())] for line in path.read_text().splitlines()[1:] if line.strip()
    )
    arcs, goods = lines[: head[1]], lines[head[1] :]
    m, every_arc, every_good = pyo.ConcreteModel(), range(len(arcs)), range(len(goods))
    m.open = pyo.Var(every_arc, within=pyo.Binary)
    m.flow = pyo.Var(every_arc, every_good, within=pyo.NonNegativeReals)

    def balance(m, node, k):
        origin, destination, demand = goods[k]
        net = sum(
            ((arc[0] == node) - (arc[1] == node)) * m.flow[a, k] for a, arc in enumerate(arcs)
        )
        return net == demand * ((node == origin) - (node == destination))

    m.balance = pyo.Constraint(range(1, head[0] + 1), every_good, rule=balance)
    m.capacity = pyo.Constraint(
        every_arc, rule=lambda m, a: sum(m.flow[a, :]) <= arcs[a][3] * m.open[a]
    )
    m.only_if_open = pyo.Constraint(
        every_arc,
        every_good,
        rule=lambda m, a, k: m.flow[a, k] <= min(goods[k][2], arcs[a][3]) * m.open[a],
    )
    m.cost = pyo.Objective(
        expr=sum(arc[4] * m.open[a] + arc[2] * sum(m.flow[a, :]) for a, arc in enumerate(arcs))
    )
    return m


def plant_location(path):
    instance = PlantLocation.read(path, PlantLocation.Options())
    return whole_model(PlantLocation(instance, lbbd.Settings(problem="cdcplp")).data)


def facilities(path, capacity):
    """Without a capacity, each client is a block."""
    data = Facilities.read(path, SimpleNamespace(capacity=capacity or 0))
    m, _ = Facilities(data, lbbd.Settings(problem="facilities")).whole_model()
    for name in () if capacity else ("room", "enough"):
        m.del_component(name)
    return m


def write(model, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    model.write(str(path), io_options={"symbolic_solver_labels": True}, int_marker=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--data", type=Path, default=os.environ.get("LBBD_DATA", "."))
    flags = parser.parse_args()
    logging.getLogger("pyomo").setLevel(logging.ERROR)
    listed = (flags.data / "network-design" / "optima.csv").read_text().splitlines()[1:]
    for path in (flags.data / "network-design" / f"{row.split(',')[0]}.dow" for row in listed):
        write(network_design(path), flags.out / "network-design" / f"{path.stem}.mps")
    for path in sorted(flags.data.glob("cdcplp/p0[1-6]-l100-c150-correlated.dzn")):
        write(plant_location(path), flags.out / "plant-location" / f"{path.stem}.mps")
    for name, capacity in (*LARGE, ("capa", None)):
        model = facilities(flags.data / "orlib-splittable" / f"{name}.txt", capacity)
        write(model, flags.out / "facilities" / f"{name}-{capacity or 'uncapacitated'}.mps")


if __name__ == "__main__":
    main()
