"""The heaviest load of one truck, exactly, for whole weights of modest size and trips of any."""

from __future__ import annotations

from bisect import bisect_right
from typing import NamedTuple


class Load(NamedTuple):
    distance: int
    weight: int
    clients: tuple[int, ...]


class Knapsack:
    """Keeps the shortest load of each weight, so its work does not grow with the distances."""

    def __init__(self, reach: int) -> None:
        self._reach = reach
        self._loads = [Load(0, 0, ())]  # each is longer and heavier than the one before

    def add(self, client: int, trip: int, weight: int) -> None:
        if weight <= 0:
            return
        extended = [
            Load(load.distance + trip, load.weight + weight, (*load.clients, client))
            for load in self._loads
            if load.distance + trip <= self._reach
        ]
        loads = sorted(self._loads + extended, key=lambda load: (load.distance, -load.weight))
        self._loads = loads[:1]
        for load in loads:
            if load.weight > self._loads[-1].weight:
                self._loads.append(load)

    def heaviest(self, beside: int = 0) -> Load:
        """The heaviest load that leaves room for a trip of length ``beside``."""
        room = self._reach - beside
        return self._loads[bisect_right(self._loads, room, key=lambda load: load.distance) - 1]
