"""Finds the blocks of a Pyomo master, from its rows and from ``Subproblem.variables``."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NoReturn

from lbbd_core._errors import InputError
from lbbd_core._masters.matrix import Matrix, Row
from lbbd_core._masters.patterns.blocks import Block, Blocks, Constraint
from lbbd_core._model.algebra import Domain, Var
from lbbd_core._model.enums import Sense
from lbbd_core._model.subproblem import Subproblem
from lbbd_core._model.tasks import item_variables

MOST_SETTINGS = 512
"""Of one block's levels together."""

WIDEST_LEVEL = 64
MOST_ROWS = 2500
"""Of the LP, whose inverse is dense."""


def decompose(matrix: Matrix, subproblem: Subproblem) -> Blocks:
    """A key's block has its items, and the variables that share rows only with them. Any other
    variable is a block by itself, and the rows that hold it link."""
    domains = _implied_domains(matrix)
    items = _items(matrix, subproblem)
    owner = {column: key for key, columns in items.items() for column in columns}
    estimates = {key: var for key in items if (var := subproblem.estimate(key)) is not None}
    extras: dict[Any, list[int]] = {key: [] for key in items}
    for column, key in _attached(matrix, owner, estimates).items():
        extras[key].append(column)
    blocks = [
        _block(matrix, domains, key, items[key], extras[key], estimates.get(key), subproblem.sense)
        for key in items
    ]
    placed = {var for block in blocks for var in (*block.items, *block.levels, block.estimate)}
    for var, domain in zip(matrix.keys, domains, strict=True):
        if var not in placed:
            if math.isinf(domain.upper - domain.lower):
                _refuse(f"{var} belongs to no single task, so it needs a lower and an upper bound")
            blocks.append(Block(None, (), (), var))
    sign, costs = matrix.sign, matrix.own_costs
    found = Blocks(
        blocks,
        {matrix.keys[column]: sign * cost for column, cost in costs.items()},
        lambda var: domains[matrix.column(var)],
        others=(_constraint(matrix, row) for row in matrix.rows),
        offset=sign * matrix.from_solver(0.0),
    )
    _refuse_if_unfit(found, matrix)
    return found


def _refuse(cause: str) -> NoReturn:
    raise InputError(f"`patterns` does not fit this model: {cause}", place="setting master.solver")


def _constraint(matrix: Matrix, row: Row) -> Constraint:
    terms = {matrix.keys[c]: a for c, a in zip(row.columns, row.coefficients, strict=True) if a}
    return Constraint(terms, row.lower, row.upper)


def _items(matrix: Matrix, subproblem: Subproblem) -> dict[Any, list[int]]:
    items: dict[Any, list[int]] = {}
    owner: dict[Var, Any] = {}
    for key, variables in item_variables(subproblem, matrix.binaries).items():
        for var in variables.values():
            if owner.setdefault(var, key) != key:
                _refuse(f"{var} gives items to the tasks {owner[var]} and {key} alike")
            if not matrix.domains[matrix.column(var)].binary:
                _refuse(f"the item {var} is not binary")
        if variables:
            items[key] = [*dict.fromkeys(map(matrix.column, variables.values()))]
    if not items:
        _refuse(f"{type(subproblem).__name__}.variables gives no task any binary variables")
    return items


def _attached(matrix: Matrix, owner: dict[int, Any], estimates: dict[Any, Var]) -> dict[int, Any]:
    """The variables that meet one key alone, in the rows that have no other key's."""
    met: dict[int, set[Any]] = {}
    for key, var in estimates.items():
        met.setdefault(matrix.column(var), set()).add(key)
    known, rows = dict(owner), list(matrix.rows)
    while True:
        undecided = []
        for row in rows:
            keys = {known[column] for column in row.columns if column in known}
            if not keys:
                undecided.append(row)
            elif len(keys) == 1:
                for column in row.columns:
                    if column not in known:
                        met.setdefault(column, set()).update(keys)
        new = {c: next(iter(keys)) for c, keys in met.items() if len(keys) == 1 and c not in known}
        if not new:
            return {column: key for column, key in known.items() if column not in owner}
        known, rows = known | new, undecided


def _block(
    matrix: Matrix,
    domains: Sequence[Domain],
    key: Any,
    items: list[int],
    extras: list[int],
    estimate: Var | None,
    sense: Sense,
) -> Block:
    """Small integers become levels. Binaries for which there is no room become further items."""
    levels: list[int] = []
    others: list[int] = []
    settings = 1.0
    for column in sorted(extras, key=lambda c: domains[c].upper - domains[c].lower):
        size = domains[column].upper - domains[column].lower + 1
        fits = domains[column].integer and size <= WIDEST_LEVEL and settings * size <= MOST_SETTINGS
        (levels if fits else items if domains[column].binary else others).append(column)
        settings *= size if fits else 1
    keys = matrix.keys
    last = min(others, key=lambda column: keys[column] != estimate, default=None)
    if last is not None:
        cost, (lower, upper, _) = matrix.costs[last], domains[last]
        sense = sense if not cost else Sense.MIN if cost > 0 else Sense.MAX
        if math.isinf(lower if sense is Sense.MIN else upper):
            _refuse(f"{keys[last]} needs {'a lower' if sense is Sense.MIN else 'an upper'} bound")
    return Block(
        key,
        [keys[column] for column in items],
        [keys[column] for column in sorted(levels)],
        None if last is None else keys[last],
        sense,
    )


def _implied_domains(matrix: Matrix) -> list[Domain]:
    """Missing bounds, as far as single rows give them."""
    domains = list(matrix.domains)
    open_columns = {
        c for c, domain in enumerate(domains) if math.isinf(domain.upper - domain.lower)
    }
    rows = [row for row in matrix.rows if not open_columns.isdisjoint(row.columns)]
    for row in rows * 2:
        for sign, limit in ((1, row.upper), (-1, -row.lower)):
            terms = [(c, sign * a) for c, a in zip(row.columns, row.coefficients, strict=True) if a]
            least = [a * (domains[c].lower if a > 0 else domains[c].upper) for c, a in terms]
            if (slack := limit - sum(least)) == math.inf:
                continue
            for column, a in terms:
                lower, upper, integer = domains[column]
                reach = math.floor(slack / abs(a) + 1e-6) if integer else slack / abs(a)
                if a > 0 and upper == math.inf:
                    domains[column] = Domain(lower, lower + max(reach, 0), integer)
                elif a < 0 and lower == -math.inf:
                    domains[column] = Domain(upper - max(reach, 0), upper, integer)
    return domains


def _refuse_if_unfit(blocks: Blocks, matrix: Matrix) -> None:
    for at in blocks.linking.position:
        if math.isinf(blocks.upper[at] - blocks.lower[at]):
            _refuse(f"{blocks.variables[at]} is in a row that links tasks, so it needs two bounds")
    if len(blocks.blocks) + len(blocks.linking.rows) <= MOST_ROWS:
        return
    loose = Counter(b.estimate.name for b in blocks.blocks if b.estimate and not b.items)
    if 2 * loose.total() > len(blocks.blocks):
        _refuse(f"too many variables belong to no single task, above all {_commonest(loose)}")
    owners = blocks.block_of[blocks.positions(matrix.keys)].tolist()
    spanning = (row for row in matrix.rows if len({owners[c] for c in row.columns}) > 1)
    families = Counter(row.name.partition("[")[0] for row in spanning)
    _refuse(f"too many rows link the tasks, above all {_commonest(families)}")


def _commonest(names: Counter[str]) -> str:
    return max(names, key=names.__getitem__, default="none")
