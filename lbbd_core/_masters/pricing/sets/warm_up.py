"""Loads the kernels for sets from the disk cache, or compiles them, before a run's clock starts."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from lbbd_core._kernels.jit import announcing
from lbbd_core._linear.blocks import Block, Blocks, Constraint
from lbbd_core._masters.pricing.lagrangian import Lagrangian
from lbbd_core._masters.pricing.node import Node
from lbbd_core._masters.pricing.restricted_master import RestrictedMaster
from lbbd_core._masters.pricing.row_pool import RowPool
from lbbd_core._masters.pricing.row_pricer import BlockTables
from lbbd_core._masters.pricing.sets.by_labelling import LabellingSearch
from lbbd_core._masters.pricing.sets.decisions import Decisions, SubsetRow
from lbbd_core._masters.pricing.sets.neighbours import Neighbours
from lbbd_core._masters.pricing.sets.pricer import SetPricer
from lbbd_core._model.algebra import Domain, Var
from lbbd_core.subproblems._networks.labelling.labeller import WorkSpace
from lbbd_core.subproblems._networks.network import Network


def load(notify: Callable[[str], None], with_labelling: bool) -> None:
    with announcing(notify):
        call_kernels(with_labelling)


@cache
def call_kernels(with_labelling: bool = True) -> None:
    x, stop, one = Var("x"), np.zeros(1, bool), np.ones(1, bool)
    blocks = Blocks(
        [Block(0, [x])], {x: 100}, lambda _: Domain(0, 1, True), linking=[Constraint({x: 1}, 1, 1)]
    )
    node = Node.root(blocks, np.zeros(1), Decisions(reductions=(None,) * with_labelling))
    searches, space = [], WorkSpace(stop)
    if with_labelling:
        network = Network([0], 1, weights=1)
        searches.append(LabellingSearch(0, network, [0], Neighbours(1), space, 1))
        node = node.with_rows(SubsetRow.of(one, one))
    pricer = SetPricer(
        BlockTables(RowPool(blocks, True)), searches, np.zeros(1), np.zeros(1), space
    )
    lagrangian = Lagrangian(blocks, pricer, stop)
    lagrangian.enter(node)
    RestrictedMaster(lagrangian)
    best = lagrangian.evaluate(np.append(101.0, np.zeros(len(node.rows))), np.ones(1), 1)
    pricer.admits(best.priced.patterns)
    pricer._narrowed(node, best, best.bound + 1, blocks)
