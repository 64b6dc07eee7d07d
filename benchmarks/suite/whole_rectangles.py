"""Rectangles on sheets, as the whole models of cutting and of bin packing need them.

``pieces`` and ``sheets`` map names to (width, height). ``x[piece, sheet]`` exists where allowed.
"""

from itertools import combinations

import pyomo.environ as pyo

import lbbd_core as lbbd


def clash(a, b, sheet):
    return a[0] + b[0] > sheet[0] and a[1] + b[1] > sheet[1]


def redundant_rows(x, pieces, sheets, used):
    """Area; pairs that cannot share a sheet; and pieces too long to lie side by side."""
    for s, sheet in sheets.items():
        own = {p: size for p, size in pieces.items() if (p, s) in x}
        rows = [({p: w * h for p, (w, h) in own.items()}, sheet[0] * sheet[1])]
        for a in (0, 1):
            long = {p: size[1 - a] for p, size in own.items() if 2 * size[a] > sheet[a]}
            rows.append((long, sheet[1 - a]))
        rows.append(({p: 1 for p in own if clash(own[p], own[p], sheet)}, 1))
        pairs = [(p, q) for p, q in combinations(own, 2) if clash(own[p], own[q], sheet)]
        rows += [({p: 1, q: 1}, 1) for p, q in pairs]
        for weights, room in rows:
            if weights:
                yield sum(w * x[p, s] for p, w in weights.items()) <= room * used[s]


def add_cp_layout(model, x, pieces, sheets, used):
    """Optional boxes that do not overlap, with a redundant cumulative along each side."""
    corner = {}
    for s, sheet in sheets.items():
        own, spans = [p for p in pieces if (p, s) in x], ([], [])
        for p in own:
            corner[p, s] = [model.new_int_var(0, sheet[a] - pieces[p][a], "") for a in (0, 1)]
            for a, start in enumerate(corner[p, s]):
                span = model.new_optional_fixed_size_interval_var(start, pieces[p][a], x[p, s], "")
                spans[a].append(span)
        model.add_no_overlap_2d(*spans)
        for a in (0, 1):
            model.add_cumulative(spans[a], [pieces[p][1 - a] for p in own], sheet[1 - a])
    for row in redundant_rows(x, pieces, sheets, used):
        model.add(row)

    def read(found):
        layout = {}
        for (p, s), chosen in x.items():
            if found.value(chosen):
                layout.setdefault(s, {})[p] = [found.value(start) for start in corner[p, s]]
        return layout

    return read


def add_mip_layout(m, pieces, sheets, used):
    """Relative positions (Chen, Lee and Shen, 1995): of two on a sheet, one is before the other."""
    side = [max(sheet[a] for sheet in sheets.values()) for a in (0, 1)]
    m.at = pyo.Var(list(pieces), (0, 1), within=pyo.NonNegativeIntegers)
    m.before = pyo.Var(list(pieces), list(pieces), (0, 1), within=pyo.Binary, dense=False)
    m.layout = pyo.ConstraintList()
    for p, a in m.at:
        unused = sum((side[a] - sheets[s][a]) * m.x[p, s] for s in sheets if (p, s) in m.x)
        m.layout.add(m.at[p, a] + unused <= max(0, side[a] - pieces[p][a]))
    for p, q in combinations(pieces, 2):
        shared = [s for s in sheets if (p, s) in m.x and (q, s) in m.x]
        if shared := [s for s in shared if not clash(pieces[p], pieces[q], sheets[s])]:
            axes = [a for a in (0, 1) if pieces[p][a] + pieces[q][a] <= side[a]]
            ways = [(i, j, a) for a in axes for i, j in ((p, q), (q, p))]
            for i, j, a in ways:
                slack = side[a] * (1 - m.before[i, j, a])
                m.layout.add(m.at[i, a] + pieces[i][a] <= m.at[j, a] + slack)
            for s in shared:
                m.layout.add(sum(m.before[way] for way in ways) >= m.x[p, s] + m.x[q, s] - 1)
    for row in redundant_rows(m.x, pieces, sheets, used):
        m.layout.add(row)


def read_mip_layout(candidate):
    at, groups = lbbd.Var("at"), candidate.groups(lbbd.Var("x"))
    return {s: {p: [int(candidate[at[p, a]]) for a in (0, 1)] for p in groups[s]} for s in groups}
