"""The generated two-level programs as whole models: in Pyomo, and as SMPS files."""

import logging
from copy import deepcopy
from itertools import product
from math import prod
from random import Random

import pyomo.environ as pyo

import lbbd_core as lbbd
from tests.core.values.programs import INF, UNBOUNDED, optimum, program, set_objective


def whole(d):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(d.kinds)), bounds=lambda m, i: d.bounds[i])
    own = [(b, j) for b, block in enumerate(d.blocks) for j in range(len(block.ends))]
    m.z = pyo.Var(own, bounds=lambda m, b, j: d.blocks[b].ends[j])
    for i, kind in enumerate(d.kinds):
        m.x[i].domain = pyo.Reals if kind == "continuous" else pyo.Integers
    for b, j in own:
        m.z[b, j].domain = pyo.Integers if d.blocks[b].integer[j] else pyo.Reals
    m.rows, cost = pyo.ConstraintList(), 0
    for b, block in [(None, d), *enumerate(d.blocks)]:
        variables = [m.z[c, j] for c, j in own if c == b] + [*m.x.values()]
        for a, links, low, high in block.rows:
            terms = zip(a + links, variables, strict=True)
            m.rows.add((low, sum(c * v for c, v in terms) + 0 * m.x[0], high))
        terms = zip(block.costs + getattr(block, "own", []), variables, strict=True)
        paid = getattr(block, "offset", 0) + sum(c * v for c, v in terms)
        cost += getattr(block, "weight", 1) * paid
    set_objective(m, d, cost)
    return m


def written(d, path):
    """Pyomo leaves out a variable that nothing uses, and so each gets a row."""
    m = whole(d)
    m.used = pyo.Constraint(expr=m.x[0] >= -1e6 if d.bounds[0][0] > -INF else m.x[0] <= INF)
    if d.bounds[0][0] == -INF:
        m.del_component("used")
        m.spare = pyo.Var()
        m.used = pyo.Constraint(expr=m.x[0] == m.spare)
    logging.disable(logging.WARNING)
    try:
        m.write(str(path), io_options={"symbolic_solver_labels": True})
    finally:
        logging.disable(logging.NOTSET)
    return path


def assert_solves(instance, best, unit=1, note=None, **settings):
    """Return the kind of answer."""
    try:
        result = lbbd.solve("mip", instance, **{"workers": 1, "iteration_limit": 2000, **settings})
    except lbbd.Unbounded as error:
        assert best == UNBOUNDED or (best is None and "unless" in str(error)), (note, best, error)
        return UNBOUNDED
    assert best != UNBOUNDED, (note, result)
    assert result.status == ("infeasible" if best is None else "optimal"), (note, best, result)
    if best is not None:
        assert abs(result.objective - best) <= 1e-5 * (abs(best) + unit), (note, best, result)
    return result.status


def stochastic(seed, folder):
    """Write a program with random sides, entries and costs. Return its core file, and the optimum
    of the deterministic equivalent, which is put together here from every combination."""
    r, d = Random(seed), program(seed, scaled=False)
    block, count = d.blocks[0], len(d.kinds)
    d.blocks = [block]
    block.own, block.offset, block.weight = [0] * count, 0, 1
    if not block.ends:
        block.ends, block.integer, block.costs = [(0, 5)], [False], [1]
        block.rows = [([0], *rest) for _, *rest in block.rows]
    block.rows.append(([1] + [0] * (len(block.ends) - 1), [0] * count, -INF, 50))
    names = [f"z{j}" for j in range(len(block.ends))] + [f"x{i}" for i in range(count)]
    places = [(name, f"s{i}") for name in ("RHS", *names) for i in range(len(block.rows))]
    places += [(name, "cost") for name in names[:-count]]
    r.shuffle(places)
    kind = r.choice(["INDEP", "BLOCKS", "SCENARIOS"])
    factors = []
    for _ in range(1 if kind == "SCENARIOS" else r.randint(1, 3)):
        chosen = [places.pop() for _ in range(min(len(places), 1 if kind == "INDEP" else 3))]
        shares = r.choice([[1], [0.5, 0.5], [0.25, 0.75], [0.2, 0.3, 0.5]])
        changes = [{place: r.choice([0, 0, 1, -1]) for place in chosen} for _ in shares]
        factors += [[*zip(shares, changes, strict=True)]] if chosen else []
    (folder / "p.cor").write_text(_core(d, block, names))
    (folder / "p.tim").write_text("TIME p\nPERIODS\n x0 cost ONE\n z0 s0 TWO\nENDATA\n")
    (folder / "p.sto").write_text(_distributions(kind, factors, d, block, names))
    d.blocks = []
    for outcomes in product(*factors):
        d.blocks.append(own := deepcopy(block))
        own.weight = prod(share for share, _ in outcomes)
        for (name, row), step in (pair for _, steps in outcomes for pair in steps.items()):
            if row == "cost":
                own.costs[names.index(name)] += step
                continue
            a, links, low, high = own.rows[i := int(row[1:])]
            both = [c + step * (name == n) for c, n in zip(a + links, names, strict=True)]
            shift = step * (name == "RHS")
            own.rows[i] = both[:-count], both[-count:], low + shift, high + shift
    return folder / "p.cor", optimum(d)


def _side(row):
    return row[2] if row[2] > -INF else row[3]


def _core(d, block, names):
    count = len(d.kinds)
    rows = {
        f"f{i}": ([0] * len(block.ends) + b, [], *rest) for i, (_, b, *rest) in enumerate(d.rows)
    }
    rows |= {f"s{i}": row for i, row in enumerate(block.rows)}
    lines = ["NAME p", "OBJSENSE", " MIN" if d.sign > 0 else " MAX", "ROWS", " N cost"]
    lines += [f" {'G' if row[2] > -INF else 'L'} {name}" for name, row in rows.items()]
    order = [*range(len(names) - count, len(names)), *range(len(names) - count)]
    lines.append("COLUMNS")
    for k in order:
        lines.append(f" {names[k]} cost {d.sign * (block.costs + d.costs)[k]}")
        lines += [f" {names[k]} {n} {c}" for n, (a, b, *_) in rows.items() if (c := (a + b)[k])]
    lines += ["RHS", *(f" RHS {name} {_side(row)}" for name, row in rows.items()), "RANGES"]
    lines += [f" R {name} {r[3] - r[2]}" for name, r in rows.items() if r[3] - r[2] < INF]
    lines.append("BOUNDS")
    integer = block.integer + [kind != "continuous" for kind in d.kinds]
    for name, (low, high), is_whole in zip(names, block.ends + d.bounds, integer, strict=True):
        lines += [f" {'LI' if is_whole else 'LO'} B {name} {low}", f" UP B {name} {high}"]
    return "\n".join([*lines, "ENDATA", ""])


def _distributions(kind, factors, d, block, names):
    def line(name, row, step):
        if row == "cost":
            return f" {name} {row} {d.sign * (block.costs[names.index(name)] + step)}"
        own = block.rows[int(row[1:])]
        usual = _side(own) if name == "RHS" else (own[0] + own[1])[names.index(name)]
        return f" {name} {row} {usual + step}"

    lines = ["STOCH p", f"{kind} DISCRETE"]
    for f, outcomes in enumerate(factors):
        for k, (share, steps) in enumerate(outcomes):
            # Later outcomes inherit from the first, and so leave out what is the same.
            new = {p: s for p, s in steps.items() if not k or s != outcomes[0][1][p]}
            if kind == "INDEP":
                lines += [f"{line(*place, step)} TWO {share}" for place, step in steps.items()]
                continue
            parent = "S0" if k else "'ROOT'"
            opening = (
                f"BL B{f} TWO {share}" if kind == "BLOCKS" else f"SC S{k} {parent} {share} TWO"
            )
            lines += [f" {opening}", *(line(*place, step) for place, step in new.items())]
    return "\n".join([*lines, "ENDATA", ""])
