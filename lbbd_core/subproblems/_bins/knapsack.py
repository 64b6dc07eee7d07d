"""The heaviest load of one bin, exactly, for whole weights that are modest, and sizes of any."""

from __future__ import annotations

from bisect import bisect_right
from typing import Any, NamedTuple


class Load(NamedTuple):
    size: int
    weight: int
    items: tuple[Any, ...]


class Knapsack:
    """Keeps the smallest load of each weight, so its work does not grow with the sizes."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._loads = [Load(0, 0, ())]  # each is larger and heavier than the one before

    def add(self, item: Any, size: int, weight: int) -> None:
        if weight <= 0:
            return
        extended = [
            Load(load.size + size, load.weight + weight, (*load.items, item))
            for load in self._loads
            if load.size + size <= self._capacity
        ]
        loads = sorted(self._loads + extended, key=lambda load: (load.size, -load.weight))
        self._loads = loads[:1]
        for load in loads:
            if load.weight > self._loads[-1].weight:
                self._loads.append(load)

    def heaviest(self, beside: int = 0) -> Load:
        """The heaviest load that leaves room for an item of size ``beside``."""
        room = self._capacity - beside
        return self._loads[bisect_right(self._loads, room, key=lambda load: load.size) - 1]
