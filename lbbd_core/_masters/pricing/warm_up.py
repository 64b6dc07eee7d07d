"""Loads the kernels from the disk cache, or compiles them, before a run's clock starts."""

from __future__ import annotations

from functools import cache

import numpy as np

from lbbd_core._kernels.jit import Floats
from lbbd_core._linear.blocks import Block, Blocks, Constraint
from lbbd_core._masters.pricing.kernels.columns import Patterns
from lbbd_core._masters.pricing.lagrangian import Lagrangian, Priced, Pricer
from lbbd_core._masters.pricing.node import Node
from lbbd_core._masters.pricing.restricted_master import RestrictedMaster
from lbbd_core._masters.pricing.row_pool import RowPool
from lbbd_core._masters.pricing.row_pricer import BlockTables, RowPricer
from lbbd_core._model.algebra import Domain, Var
from lbbd_core._tolerances import TIGHT_REDUCED_COST


class _Idle(Pricer):
    def price(
        self, node: Node, items: Floats, levels: Floats, targets: Floats, effort: int
    ) -> Priced:
        return Priced(Patterns(np.arange(2), node.required, node.low), np.zeros(2), exact=True)


@cache
def call_kernels(with_pricer: bool = True) -> None:
    x, stop = Var("x"), np.zeros(1, bool)
    one = Constraint({x[0]: 1, x[1]: 1}, 1, 1)
    blocks = Blocks(
        [Block(j, [x[j]]) for j in (0, 1)], {}, lambda _: Domain(0, 1, True), linking=[one]
    )
    pricer = RowPricer(BlockTables(RowPool(blocks, True)), stop) if with_pricer else _Idle()
    lagrangian = Lagrangian(blocks, pricer, stop)
    lagrangian.enter(Node.root(blocks, np.zeros(1)))
    lagrangian.evaluate(np.zeros(1), np.zeros(2), 1)
    RestrictedMaster(lagrangian).solve(TIGHT_REDUCED_COST, stop)
