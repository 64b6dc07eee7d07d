"""The plan as rows: one for each client, each truck, or each open site."""

from __future__ import annotations

from lbbd_cdcplp.export.trucks import Fleet, total
from lbbd_cdcplp.formats.tables.writer import Rows


def client_rows(fleet: Fleet) -> Rows:
    rows = {
        trip.client: (trip.client.name, truck.site.name, truck.number, trip.distance, trip.cost)
        for truck in fleet.trucks
        for trip in truck.trips
    }
    header = ("client", "site", "truck", "distance", "cost")
    idle = [(None, site.name, None, None, None) for site, own in fleet.by_site.items() if not own]
    return [header, *(rows[client] for client in fleet.instance.clients), *idle]


def truck_rows(fleet: Fleet) -> Rows:
    vehicle = fleet.instance.vehicle
    return [
        ("site", "truck", "clients", "distance", "range", "cost"),
        *(
            (
                each.site.name,
                each.number,
                len(each.trips),
                each.distance,
                vehicle.range,
                vehicle.cost,
            )
            for each in fleet.trucks
        ),
    ]


def site_rows(fleet: Fleet) -> Rows:
    rows = []
    for site, trucks in fleet.by_site.items():
        demand = total(trip.client.demand for truck in trucks for trip in truck.trips)
        costs = fleet.costs(site)
        rows.append((site.name, len(trucks), demand, site.capacity, *costs, total(costs)))
    parts = ("fixed_cost", "truck_cost", "service_cost", "total_cost")
    return [("site", "trucks", "demand", "capacity", *parts), *rows]
