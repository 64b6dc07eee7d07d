"""The cheapest set of sites with enough capacity, by dynamic programming."""

from __future__ import annotations

import numpy as np

from lbbd_core.compiled import Floats, Ints, kernel


@kernel(tiered=True)
def cheapest_cover(sizes: Ints, prices: Floats, table: Floats, chosen: Floats) -> float:
    """``table`` has a row more than there are sizes, and a column more than the size to cover."""
    need = table.shape[1] - 1
    for left in range(need + 1):
        table[0, left] = np.inf if left else 0.0
    for k in range(len(sizes)):
        for left in range(need + 1):
            table[k + 1, left] = min(table[k, left], prices[k] + table[k, max(left - sizes[k], 0)])
    left = need
    for k in range(len(sizes) - 1, -1, -1):
        chosen[k] = table[k + 1, left] < table[k, left]
        if chosen[k]:
            left = max(left - sizes[k], 0)
    return float(table[len(sizes), need])
