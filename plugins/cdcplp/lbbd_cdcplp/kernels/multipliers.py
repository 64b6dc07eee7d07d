"""Prices for a site's capacity and trucks, from the LP relaxation of its pricing problem.

The LP takes each client to a degree between 0 and 1, and pays for a number of trucks that may be
fractional. Any prices that are not negative give a valid bound, so nothing rests on its accuracy.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lbbd_cdcplp.kernels.jit import Floats, Ints, inner


class Tableau(NamedTuple):
    """Work space. Variables are the clients, then the trucks, then a slack for each row."""

    entry: Floats
    gain: Floats
    level: Floats
    upper: Floats
    basic: Ints
    free: Ints


@inner
def best_prices(
    tableau: Tableau,
    use: Floats,
    profit: Floats,
    count: int,
    fewest: int,
    most: int,
    truck_cost: float,
    prices: Floats,
) -> float:
    """Fill ``prices`` by a dual simplex with bound flips, and return the LP's truck count.

    ``use[0]`` holds each client's share of the capacity, and each further row its share of a truck.
    """
    entry, gain, level, upper, basic, free = tableau
    rows, width = len(prices), count + 1
    for k in range(count):
        free[k], gain[k], upper[k], level[k] = k, profit[k], 1.0, 1.0
    free[count], gain[count], upper[count], level[count] = count, -truck_cost, most - fewest, 0.0
    for r in range(rows):
        slack = float(fewest) if r else 1.0
        for k in range(count):
            entry[r, k] = use[r, k]
            slack -= use[r, k]
        entry[r, count] = -1.0 if r else 0.0
        basic[r], level[width + r], upper[width + r] = width + r, slack, np.inf

    for _ in range(4 * rows):
        row, excess = -1, 1e-9
        for r in range(rows):
            beyond = max(-level[basic[r]], level[basic[r]] - upper[basic[r]])
            if beyond > excess:
                row, excess = r, beyond
        column = -1 if row < 0 else _repair(tableau, rows, width, row, excess)
        if column < 0:
            break
        _pivot(tableau, rows, width, row, column)

    for r in range(rows):
        prices[r] = 0.0
    for k in range(width):
        if free[k] >= width:
            prices[free[k] - width] = max(0.0, -gain[k])
    return float(fewest + level[count])


@inner
def _repair(tableau: Tableau, rows: int, width: int, row: int, excess: float) -> int:
    """Move the cheapest free variables until ``row`` is within bounds, and return the last."""
    entry, gain, level, upper, basic, free = tableau
    too_low = level[basic[row]] < 0
    while True:
        column, cheapest, helps = -1, np.inf, 0.0
        for k in range(width):
            rate = entry[row, k] if (level[free[k]] > 0) == too_low else -entry[row, k]
            if rate > 1e-9 and upper[free[k]] > 0 and abs(gain[k]) < cheapest * rate:
                column, cheapest, helps = k, abs(gain[k]) / rate, rate
        if column < 0:
            return -1
        variable = free[column]
        enough = excess <= helps * upper[variable] + 1e-12
        move = excess / helps if enough else upper[variable]
        if level[variable] > 0:
            move = -move
        level[variable] += move
        for r in range(rows):
            level[basic[r]] -= move * entry[r, column]
        if enough:
            level[basic[row]] = 0.0 if too_low else upper[basic[row]]
            return column
        excess -= helps * upper[variable]


@inner
def _pivot(tableau: Tableau, rows: int, width: int, row: int, column: int) -> None:
    entry, gain, _, _, basic, free = tableau
    pivot_row, scale = entry[row], 1.0 / entry[row, column]
    pivot_row[column] = 1.0
    for k in range(width):
        pivot_row[k] *= scale
    for r in range(rows + 1):
        if r != row:
            other = entry[r] if r < rows else gain
            multiple, other[column] = other[column], 0.0
            for k in range(width):
                other[k] -= multiple * pivot_row[k]
    basic[row], free[column] = free[column], basic[row]
