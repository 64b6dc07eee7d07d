"""Quick proofs that an instance has no plan, in words that say what to change."""

from __future__ import annotations

from collections.abc import Sequence

from lbbd_cdcplp.data import Data
from lbbd_cdcplp.instance import Client, Instance, Site


def why_infeasible(instance: Instance, data: Data) -> str | None:
    if reason := _counts_in_conflict(instance, data):
        return reason
    reachable = [[j for j in data.sites if i in data.trips[j]] for i in data.clients]
    for i in data.clients:
        if not reachable[i]:
            return f"client {instance.clients[i].name!r} cannot be served: {_why_not(instance, i)}"
    group = _group_without_room(data, reachable)
    if not group:
        return None
    clients = [instance.clients[i] for i in group]
    sites = [instance.sites[j] for j in sorted({j for i in group for j in reachable[i]})]
    demand, room = sum(c.demand for c in clients), sum(s.capacity for s in sites)
    # Data also leaves out the part of a capacity that is less than the unit of demand.
    lack = f"hold only {room}" if room < demand else f"cannot take it whole in their {room}"
    return (
        f"the clients {_names(clients)} have a demand of {demand}, "
        f"but the sites that can serve them ({_names(sites)}) {lack}"
    )


def _counts_in_conflict(instance: Instance, data: Data) -> str | None:
    rules, available = instance.rules, len(data.available)
    if rules.min_sites > min(available, data.most_sites):
        limit = f"max_sites {rules.max_sites}" if data.most_sites < available else None
        return f"min_sites is {rules.min_sites}, and {limit or f'only {available} may be open'}"
    if rules.max_sites is None:
        return None
    if len(needed := {*rules.open, *(site for _, site in rules.assign)}) > rules.max_sites:
        return f"the rules open {len(needed)} of the sites, and max_sites is {rules.max_sites}"
    if sum(sorted(data.capacity, reverse=True)[: rules.max_sites]) < sum(data.demand):
        return f"max_sites is {rules.max_sites}, which is too few to hold all the demand"
    return None


def _why_not(instance: Instance, i: int) -> str:
    vehicle, rules = instance.vehicle, instance.rules
    assigned = dict(rules.assign).get(instance.clients[i].name)
    lanes = zip(instance.sites, instance.cost[i], instance.distance[i], strict=True)
    trips = [(site, trip) for site, cost, trip in lanes if cost is not None and trip is not None]
    if not trips:
        return "no lane leads to it"
    if assigned is not None:
        trips = [(site, trip) for site, trip in trips if site.name == assigned]
        if not trips:
            return f"it is assigned to {assigned!r}, which has no lane to it"
    if not (trips := [(site, trip) for site, trip in trips if site.name not in rules.closed]):
        return "all sites that could serve it are closed"
    if vehicle.max_per_site == 0:
        return "no site may have a truck"
    in_range = [site for site, trip in trips if vehicle.range is None or trip <= vehicle.range]
    if not in_range:
        shortest = min(trip for _, trip in trips)
        return f"its shortest round trip is {shortest}, and a truck's range is {vehicle.range}"
    return (
        f"its demand is {instance.clients[i].demand}, and no site that can reach it holds more "
        f"than {max(site.capacity for site in in_range)}"
    )


def _group_without_room(data: Data, reachable: Sequence[Sequence[int]]) -> list[int]:
    """The clients on the source's side of a minimum cut, if demand cannot flow even when split."""
    if _fits_greedily(data, reachable):
        return []
    import networkx as nx

    graph = nx.DiGraph()
    for i in data.clients:
        graph.add_edge("source", ("client", i), capacity=data.demand[i])
        graph.add_edges_from((("client", i), ("site", j)) for j in reachable[i])
    for j in data.sites:
        graph.add_edge(("site", j), "sink", capacity=data.capacity[j])
    # Run backwards, networkx gives the cut nearest the source, which names the fewest clients.
    _, (_, group) = nx.minimum_cut(graph.reverse(), "sink", "source")
    return [i for i in data.clients if ("client", i) in group]


def _fits_greedily(data: Data, reachable: Sequence[Sequence[int]]) -> bool:
    room = list(data.capacity)
    for i in sorted(data.clients, key=lambda i: len(reachable[i])):
        left = data.demand[i]
        for j in sorted(reachable[i], key=lambda j: -room[j]):
            taken = min(left, room[j])
            room[j], left = room[j] - taken, left - taken
        if left:
            return False
    return True


def _names(things: Sequence[Client | Site]) -> str:
    more = f" and {len(things) - 12} more" if len(things) > 12 else ""
    return ", ".join(repr(thing.name) for thing in things[:12]) + more
