"""A solution's names, joined to the instance's numbers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, localcontext
from typing import Any

from lbbd_cdcplp.instance import Client, Instance, Site


@dataclass(frozen=True)
class Trip:
    client: Client
    distance: Decimal
    cost: Decimal
    """With that of the client's move, if any."""


@dataclass(frozen=True)
class Truck:
    site: Site
    number: int
    trips: tuple[Trip, ...]

    @property
    def distance(self) -> Decimal:
        return total(trip.distance for trip in self.trips)


@dataclass(frozen=True)
class Fleet:
    """The trucks of each open site."""

    instance: Instance
    by_site: dict[Site, list[Truck]]

    @property
    def trucks(self) -> list[Truck]:
        return [truck for trucks in self.by_site.values() for truck in trucks]

    def costs(self, site: Site) -> tuple[Decimal, Decimal, Decimal]:
        """What the site, its trucks and its lanes cost."""
        trucks = self.by_site[site]
        lanes = total(trip.cost for truck in trucks for trip in truck.trips)
        return site.fixed_cost, total(self.instance.vehicle.cost for _ in trucks), lanes


def trucks_of(instance: Instance, solution: Any) -> Fleet:
    """``solution`` has passed the check."""
    columns = {site.name: column for column, site in enumerate(instance.sites)}
    rows = {client.name: row for row, client in enumerate(instance.clients)}
    current = dict(instance.rules.current)

    def trip(row: int, column: int) -> Trip:
        distance, cost = instance.distance[row][column], instance.cost[row][column]
        assert distance is not None and cost is not None
        client, site = instance.clients[row], instance.sites[column].name
        if instance.rules.move_cost and current.get(client.name, site) != site:
            cost = total((cost, instance.rules.move_cost))
        return Trip(client, distance, cost)

    by_site = {}
    for entry in solution["sites"]:
        column = columns[entry["site"]]
        site = instance.sites[column]
        by_site[site] = [
            Truck(site, number, tuple(trip(rows[name], column) for name in names))
            for number, names in enumerate(entry["trucks"], 1)
        ]
    return Fleet(instance, by_site)


def total(amounts: Iterable[Decimal]) -> Decimal:
    """An exact sum, without trailing zeros."""
    with localcontext(prec=100):
        return Decimal(format(sum(amounts, Decimal(0)).normalize(), "f"))
