"""Serves the root's cut loop from a run's checker and state."""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

from lbbd_core._engine.checker.first_solution import is_overdue
from lbbd_core._engine.checker.pipeline import Checker
from lbbd_core._engine.state import RunState
from lbbd_core._linear.matrix import Matrix
from lbbd_core._masters.portfolio.separation_oracle import Made
from lbbd_core._model.algebra import Var
from lbbd_core._model.values import ValueSubproblem
from lbbd_core._tolerances import LP_GAP


class RootOracle:
    """A ``SeparationOracle``, whose members are explained there."""

    def __init__(self, checker: Checker, state: RunState) -> None:
        self._checker, self._state = checker, state
        self.subproblem = cast(ValueSubproblem, checker.subproblem)
        self.separates, self.defers_exact_tasks = checker.separates, checker.defers_exact_tasks
        self.separate = checker.separate

    @property
    def matrix(self) -> Matrix:
        assert self._checker.matrix is not None
        return self._checker.matrix

    @property
    def estimates(self) -> list[Var]:
        return [group.var for group in self._checker.estimates.groups]

    @property
    def added_estimates(self) -> list[Var]:
        return [group.var for group in self._checker.estimates.groups if group.cost]

    @property
    def needs_a_solution(self) -> bool:
        return is_overdue(self._state)

    def keep(self, made: Made) -> None:
        self._checker.keep(made)

    def count_round(self, cuts: Iterable[Made]) -> None:
        self._state.cut_pool.count_passing(cuts)
        self._state.count_iteration(self._state.budget.expired())

    def close_gap(self, last: bool = False) -> bool:
        state = self._state
        self._checker.offers.release(patiently=not last)
        if state.bound is not None:
            state.accept_gap(LP_GAP * abs(state.bound))
        return state.proven
