"""Identical bins within a site, as the whole models of trucks and of operating rooms need them."""

import pyomo.environ as pyo

import lbbd_core as lbbd


def add_bins(m, sizes, capacity, most):
    """Put each item that ``m.x[item, key]`` chooses into one of the key's ``most[key]`` bins.

    ``m.y[key]`` opens the key, and ``m.used[key, bin]`` pays for a bin. Against symmetry, bins
    are used in order, and the item of rank r by size goes into one of the first r.
    """
    allowed = {
        (i, k): range(min(rank + 1, most[k]))
        for k, own in sizes.items()
        for rank, i in enumerate(sorted(own, key=own.get, reverse=True))
    }
    m.used = pyo.Var([(k, b) for k in sizes for b in range(most[k])], within=pyo.Binary)
    m.put = pyo.Var([(*pair, b) for pair in allowed for b in allowed[pair]], within=pyo.Binary)
    m.bins = pyo.ConstraintList()
    for (i, k), bins in allowed.items():
        m.bins.add(m.x[i, k] == sum(m.put[i, k, b] for b in bins))
        m.bins.add(m.x[i, k] <= m.y[k])
        for b in bins:
            m.bins.add(m.put[i, k, b] <= m.used[k, b])
    for k, b in m.used:
        load = sum(size * m.put[i, k, b] for i, size in sizes[k].items() if b in allowed[i, k])
        m.bins.add(load <= capacity[k] * m.used[k, b])
        m.bins.add(m.used[k, b] <= m.used[k, b - 1] if b else m.used[k, b] == m.y[k])


def read_bins(candidate):
    bins = {}
    for i, k, b in candidate.chosen(lbbd.Var("put")):
        bins.setdefault(k, {}).setdefault(b, []).append(i)
    return {k: list(own.values()) for k, own in bins.items()}
