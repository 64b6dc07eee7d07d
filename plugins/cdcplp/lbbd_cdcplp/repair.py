"""Makes an earlier plan fit an instance that has changed, and moves few clients to do so."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from lbbd_cdcplp.data import Data
from lbbd_cdcplp.instance import Instance
from lbbd_cdcplp.plan import Plan

Trucks = dict[int, list[list[int]]]


class _Seat(NamedTuple):
    cost: float
    site: int
    truck: int


def known_part(instance: Instance, plan: Plan) -> Trucks:
    """The plan by position, without the sites and clients that the instance lacks."""
    sites = {site.name: j for j, site in enumerate(instance.sites)}
    clients = {client.name: i for i, client in enumerate(instance.clients)}
    return {
        sites[entry["site"]]: [[clients.pop(n) for n in t if n in clients] for t in entry["trucks"]]
        for entry in plan["sites"]
        if entry["site"] in sites
    }


def repaired(data: Data, old: Trucks) -> Trucks | None:
    """Each client keeps its seat while there is room, and the others get the cheapest that are
    left. Where that fails, the smallest clients give up their seats too, in growing numbers."""
    by_demand, freed = sorted(data.clients, key=data.demand.__getitem__), 0
    while freed < 2 * len(by_demand):
        layout = _Layout(data)
        layout.keep(old, but={*by_demand[:freed]})
        if layout.seat_the_rest():
            return layout.trucks
        freed = 2 * freed or 1
    return None


class _Layout:
    def __init__(self, data: Data) -> None:
        self._data, self._waiting = data, {*data.clients}
        self.trucks: Trucks = {}
        self._room = [*data.capacity]

    def keep(self, old: Trucks, but: set[int]) -> None:
        """The sites with the most clients go first, and at each the largest clients."""
        data = self._data
        for j in sorted(old, key=lambda j: -sum(map(len, old[j]))):
            riders = [(i, k) for k, truck in enumerate(old[j]) for i in truck if i not in but]
            numbers: dict[int, int] = {}
            for i, k in sorted(riders, key=lambda rider: -data.demand[rider[0]]):
                truck = numbers.get(k, len(self.trucks.get(j, ())))
                if any(seat.truck == truck for seat in self._seats(i, j)):
                    self._take(i, j, numbers.setdefault(k, truck))

    def seat_the_rest(self) -> bool:
        """The clients with the fewest lanes go first, and then the largest."""
        data = self._data
        lanes = {i: [j for j in data.sites if i in data.trips[j]] for i in sorted(self._waiting)}
        for i in sorted(lanes, key=lambda i: (len(lanes[i]), -data.demand[i])):
            seat = min((seat for j in lanes[i] for seat in self._seats(i, j)), default=None)
            if seat is None:
                return False
            self._take(i, seat.site, seat.truck)
        return True

    def _seats(self, i: int, j: int) -> Iterator[_Seat]:
        data, fleet = self._data, self.trucks.get(j, [])
        if i not in data.trips[j] or data.demand[i] > self._room[j]:
            return
        cost = data.costs[j][i]
        if not fleet and j not in data.kept_open:
            if len(data.kept_open | self.trucks.keys()) >= data.most_sites:
                return
            cost += data.fixed_cost[j]
        for k, truck in enumerate(fleet):
            if sum(data.trips[j][rider] for rider in (*truck, i)) <= data.range:
                yield _Seat(cost, j, k)
        if len(fleet) < data.fleet[j]:
            yield _Seat(cost + data.truck_cost, j, len(fleet))

    def _take(self, i: int, j: int, truck: int) -> None:
        fleet = self.trucks.setdefault(j, [])
        if truck == len(fleet):
            fleet.append([])
        fleet[truck].append(i)
        self._room[j] -= self._data.demand[i]
        self._waiting.remove(i)
