"""Reads a circuit, with the rows that its arcs enforce, as a network of routes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, Self

import numpy as np

from lbbd_core._model.algebra import Var
from lbbd_core.subproblems._constraints.program import Affine, Constraint
from lbbd_core.subproblems._constraints.structure.costs import Costs
from lbbd_core.subproblems._constraints.structure.dimensions import (
    TERMINAL,
    Arcs,
    Dimension,
    dimensions,
)
from lbbd_core.subproblems._constraints.structure.implications import Implications
from lbbd_core.subproblems._constraints.structure.knapsacks import knapsacks
from lbbd_core.subproblems._constraints.structure.structure import Structure
from lbbd_core.subproblems._networks.network import LARGEST_VALUE, Network
from lbbd_core.subproblems._ready import Ready
from lbbd_core.subproblems._routes.sequencing import OnSequences
from lbbd_core.subproblems._routes.subproblem import OnNetworks


def arcs_of(circuit: Constraint, key: Implications) -> Arcs | None:
    """None unless it is one route from a terminal: each item has a node, which is visited exactly
    if the item is present, and the only other node is visited with any item."""
    fields, arcs, loops = circuit.fields, circuit.arcs(), circuit.loops()
    if len({arc[:2] for arc in arcs}) + len(loops) < len(fields["literals"]):
        return None  # some arc is there twice
    terminals = []
    nodes: dict[int, int] = {}
    for node in {*fields["tails"], *fields["heads"]}:
        visited = [~loops[node]] if node in loops else []
        if (number := key.owner(visited)) is not None and number not in nodes.values():
            nodes[node] = number
        elif all(item.are_true(visited) for item in key.items.values()):
            terminals.append(node)
        elif key.may_be_true(visited[0]):
            return None  # otherwise it is the node of an item that is never present
    if len(terminals) != 1 or not nodes or len(nodes) < len(key.items):
        return None
    nodes[terminals[0]] = TERMINAL
    return {
        (nodes[tail], nodes[head]): literal
        for tail, head, literal in arcs
        if tail in nodes and head in nodes and key.may_be_true(literal)
    }


class _ByFinishTime(OnSequences):
    _has_finish = True


class Route(Structure):
    def __init__(self, circuit: Constraint, arcs: Arcs, key: Implications, costs: Costs) -> None:
        self._key, self._arcs, self._nodes = key, arcs, [*key.items, TERMINAL]
        self.sources, self.is_valued = [circuit], costs.are_read
        self._features: list[str] = []
        self._has_finish = False
        found = [*dimensions(arcs, key)]
        load = next((each for each in found if each.loads is not None), None)
        time = next((each for each in found if each is not load), None)
        self.sources += [source for each in (load, time) if each for source in each.sources]
        tables = self._loads(load) | self._times(time)
        if self.is_valued:
            tables |= self._values(time, costs, tables)
        self._forbid_missing_arcs(tables)
        self._network = Network([key.key.items[number] for number in key.items], **tables)
        listed = " and ".join(filter(None, [", ".join(self._features[:-1]), *self._features[-1:]]))
        self.description = f"a route with {listed}" if listed else "a route"

    @property
    def signature(self) -> Any:
        return Route, self.is_valued, self._has_finish

    @classmethod
    def joined(cls, x: Var, keys: Mapping[Any, Self], estimates: Mapping[Any, Var]) -> Ready:
        networks = {key: own._network for key, own in keys.items()}
        items = dict.fromkeys(item for network in networks.values() for item in network.items)
        kind = _ByFinishTime if next(iter(keys.values()))._has_finish else OnNetworks
        return kind(x, items, networks, estimates)

    def decisions(self, solution: Any) -> Iterator[tuple[Affine, int]]:
        order = [TERMINAL, *(self._key.key.numbers[item] for item in solution), TERMINAL]
        for arc in filter(self._arcs.__contains__, pairwise(order)):
            yield Affine.of_literals([(self._arcs[arc], 1)]), 1

    def _matrix(self, entries: Mapping[tuple[int, int], int]) -> Any:
        nodes = self._nodes
        return np.array([[entries.get((a, b), 0) for b in nodes] for a in nodes], object)

    def _column(self, entries: Mapping[int, int]) -> list[int]:
        return [entries.get(node, 0) for node in self._nodes]

    def _loads(self, load: Dimension | None) -> dict[str, Any]:
        """From a load that grows along the route, or else from the fullest knapsack row."""
        if load is not None and load.loads is not None:
            sizes, capacity = load.loads, max(load.closes.values())
        elif rows := [*knapsacks(self._key, self._key.items)]:
            fullest = max(rows, key=lambda row: sum(row.sizes.values()) / (row.capacity + 1))
            sizes, capacity, source = fullest
            self.sources.append(source)
        else:
            return {}
        self._features.append("a capacity")
        return {"loads": self._column(sizes), "capacity": min(capacity, sum(sizes.values()))}

    def _times(self, time: Dimension | None) -> dict[str, Any]:
        if time is None:
            return {"steps": self._matrix({}), "closes": self._column({})}
        self._features.append("times")
        steps, opens = self._matrix(time.steps), self._column(time.opens)
        return {"steps": steps, "opens": opens, "closes": self._column(time.closes)}

    def _values(self, time: Dimension | None, costs: Costs, tables: Any) -> dict[str, Any]:
        times = {} if time is None else time.variables
        lags = costs.finish_lags(times)
        if lags is not None and len(lags) > 1 and (finish := self._finish(lags, tables)):
            return finish
        dates = costs.due_dates(times)
        counted = {date.variable for date in dates.values()}
        paid = {}
        for arc, literal in self._arcs.items():
            is_free = literal in costs.rates and self._key.program.is_boolean(literal)
            if is_free and literal not in counted:
                paid[arc] = costs.rates[literal]
                counted.add(literal)
        self._features += ["costs of arcs"] * bool(paid) + ["tardiness"] * bool(dates)
        fixed, by_item = costs.charges(counted)
        # An item that is due before the time 0 pays for the time until then as a charge.
        by_item |= {n: by_item[n] - d.weight * d.due for n, d in dates.items() if d.due < 0}
        matrix = self._matrix(paid) + np.array(self._column(by_item), object)
        matrix[-1] += fixed
        due = self._column({number: max(date.due, 0) for number, date in dates.items()})
        weights = self._column({number: date.weight for number, date in dates.items()})
        return {"costs": matrix, "due": due, "weights": weights}

    def _finish(self, lags: Mapping[int, int], tables: Any) -> dict[str, Any] | None:
        """Each item's time becomes that of its end, which the objective is at least."""
        shifts = np.array(self._column(lags), object)
        steps = tables["steps"] + shifts - shifts[:, None]
        steps[:, -1] = 0
        steps *= self._matrix(dict.fromkeys(self._arcs, 1))
        if min(steps.min(), shifts.min()) < 0:
            return None
        self._features.append("a finish time")
        self._has_finish = True
        ends = {"steps": steps, "closes": [*(tables["closes"] + shifts)[:-1], LARGEST_VALUE]}
        if not any(tables["opens"]):  # it never waits
            return ends | {"costs": steps.copy()}
        return ends | {"opens": tables["opens"] + shifts, "weights": self._column({TERMINAL: 1})}

    def _forbid_missing_arcs(self, tables: dict[str, Any]) -> None:
        """Such an arc arrives after its head has closed. So no node may close later than needed."""
        steps, nodes = tables["steps"], self._nodes
        horizon = max(tables.get("opens", [0])) + sum(steps.max(axis=0))
        closes = tables["closes"] = [min(close, horizon) for close in tables["closes"]]
        for a, tail in enumerate(nodes):
            for b, head in enumerate(nodes):
                if a != b and (tail, head) not in self._arcs:
                    steps[a, b] = closes[b] + 1
