"""The rounds of a cutting-plane method on the master's LP: solve it, and add the cuts of a point.

Which points are separated is left to ``stabilisation``.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from lbbd_core._errors import Unbounded
from lbbd_core._linear.verified_lp import Box, LpSolution
from lbbd_core._masters.portfolio.parameters import ROOT_CUTS
from lbbd_core._masters.portfolio.root_lp import MasterLp
from lbbd_core._masters.portfolio.scaling import height
from lbbd_core._masters.portfolio.separation_oracle import Made, SeparationOracle
from lbbd_core._model.algebra import Cut
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.master import Search
from lbbd_core._model.program import Array
from lbbd_core._model.values import easiest
from lbbd_core._tolerances import CLEAR_GAP


class CuttingPlanes:
    """The LP with its cuts so far. Points and values are in the solver's terms, so minimised."""

    def __init__(self, search: Search, oracle: SeparationOracle, cuts: list[Cut]) -> None:
        self._search, self.oracle = search, oracle
        self.matrix = matrix = oracle.matrix
        self.lp = MasterLp(matrix)
        self.lp.add_cuts([matrix._exact_row(cut) for cut in cuts], [None] * len(cuts))
        self.is_continuous = not any(d.integer and d.lower < d.upper for d in matrix.domains)
        """Whether the LP is the master itself, so that each of its points may be a solution."""
        self.is_input = np.zeros(len(matrix.keys), bool)
        """For each column, whether some task reads it."""
        self._signs = np.zeros(len(matrix.keys), int)
        for shape in {id(shape): shape for shape in oracle.subproblem._shapes.values()}.values():
            columns = [matrix.column(var) for var in shape.variables]
            self.is_input[columns] = True
            self._signs[columns] += np.array(shape.signs, int)
        self.value = -math.inf
        """The LP's highest value so far. It is not verified, and only steers the method."""
        self.reach = ROOT_CUTS.first_reach
        """While the LP is unbounded, its unbounded variables are kept this close to 0."""
        self.tallest = max((height(cut, {}) for cut in cuts), default=0.0)
        """The height of the tallest cut, also of those that the LP has dropped."""
        self._rounds = 0
        self._last_cuts: set[Cut] = set()
        self._last_point: Array | None = None
        self._inconclusive = False
        """Whether a point far out was neither cut off nor confirmed, and so shows nothing."""

    @property
    def solution(self) -> Candidate | None:
        """The LP's last optimum."""
        point = self._last_point
        return None if point is None else self.matrix.fractional(point.tolist())

    def easiest_point(self, otherwise: Array) -> Array:
        """Each input is at the bound that helps the tasks, or else in the middle of its range. A
        variable for which that is infinite takes its value from ``otherwise``."""
        ends = [
            easiest(sign, d) if sign else (d.lower + d.upper) / 2
            for sign, d in zip(self._signs, self.matrix.domains, strict=True)
        ]
        return np.where(np.isfinite(ends), ends, otherwise)

    def optimum(self) -> LpSolution | None:
        """Solve the LP and report its bound. None means that the method must end.

        For an unbounded LP, this is the best point within ``reach``, with the value ``-inf``.
        """
        budget, matrix = self._search.budget, self.matrix
        if budget.expired() or matrix.contradictory or self._inconclusive:
            return None
        optimum = self.lp.solve(budget)
        if optimum.value == -math.inf:
            return self._best_within_reach()
        if math.isnan(optimum.value):
            return None
        if optimum.value > self.value:
            self.value = optimum.value
            self.lp.purge()
        self._search.report_bound(matrix.from_solver(optimum.bound), "the master's root LP")
        if optimum.value == math.inf:
            return None
        self._last_point = optimum.point
        return optimum

    def optimum_within(self, box: Box) -> LpSolution:
        return self.lp.solve(self._search.budget, box)

    def separate(self, point: Array, target: LpSolution, every: bool) -> tuple[bool, float]:
        """Make cuts at ``point``, and add those that cut off ``target``. With ``every``, cuts are
        made also for the estimates that are right at the point.

        Return whether any were added, and by how much the point's objective is underestimated.
        """
        matrix, budget = self.matrix, self._search.budget
        at = matrix.fractional(point.tolist())
        found = self.oracle.separate(at, budget, every, self.is_continuous)
        solution = matrix.fractional(target.point.tolist())
        violated = [made for made in found.cuts if made.cut.excludes(solution)]
        for made in (made for made in violated if not made.cut.terms):
            self.oracle.keep(made)
        distinct = {made.cut: made for made in violated if made.cut.terms}
        # A cut that comes twice in a row is one that the LP keeps only within its tolerance.
        cuts = [made for cut, made in distinct.items() if cut not in self._last_cuts]
        self._last_cuts = set(distinct)
        self.lp.add_cuts([matrix._exact_row(made.cut) for made in cuts], [*cuts])
        self.tallest = max([self.tallest, *(height(made.cut, solution) for made in cuts)])
        shortfall = found.shortfall * matrix.scale
        if not cuts and target.value == -math.inf and np.array_equal(point, target.point):
            self.reach *= ROOT_CUTS.reach_growth
            size = 1 + sum(abs(cost * v) for cost, v in zip(matrix.costs, point, strict=True))
            self._inconclusive |= not shortfall <= CLEAR_GAP * size
        self._end_round(cuts)
        return bool(cuts), shortfall

    def finish(self) -> None:
        """Give the run the cuts that its master will need, unless it has its proof already."""
        if not self.oracle.close_gap(last=True):
            self._hand_over(math.inf if self.is_continuous else ROOT_CUTS.handover_solves)

    def _best_within_reach(self) -> LpSolution | None:
        lp, farthest = self.lp, ROOT_CUTS.farthest_reach
        while not self._search.budget.expired():
            if self.reach > farthest:
                raise Unbounded(
                    "the problem is unbounded, unless it has no solution at all or its optimum "
                    f"has values beyond {farthest:g}; give the master's variables bounds"
                )
            near = np.clip(0.0, lp.lower, lp.upper)
            reach = np.where(self._is_estimate, farthest, self.reach)
            box = (
                np.where(np.isinf(lp.lower), near - reach, lp.lower),
                np.where(np.isinf(lp.upper), near + reach, lp.upper),
            )
            if (within := self.optimum_within(box)).value < math.inf:
                return LpSolution(-math.inf, within.point)
            self.reach *= ROOT_CUTS.reach_growth
        return None

    @cached_property
    def _is_estimate(self) -> Array:
        estimates = set(self.oracle.estimates)
        return np.array([var in estimates for var in self.matrix.keys])

    def _end_round(self, cuts: list[Made]) -> None:
        self._rounds += 1
        has_checkpoint = self._search.problem.settings.checkpoint is not None
        if has_checkpoint and self._rounds % ROOT_CUTS.checkpoint_rounds == 0:
            self._hand_over(1)
        self.oracle.count_round(cuts)

    def _hand_over(self, solves: float) -> None:
        """The cuts that were tight within so many of the last solves become the run's own."""
        for made in self.lp.useful(solves):
            self.oracle.keep(made)
