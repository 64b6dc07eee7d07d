"""Imposes the setting ``bounds`` on a master, and holds each solution against it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from lbbd_core._errors import InputError, InvalidSolution, RunError
from lbbd_core._masters.master import PyomoMaster
from lbbd_core._masters.portfolio.whole_model import WholeModel
from lbbd_core._model.algebra import Var
from lbbd_core._model.candidate import Candidate, DerivedValues
from lbbd_core._model.master import Master
from lbbd_core._model.precision import Precision, solver_tolerance
from lbbd_core._model.problem import Problem
from lbbd_core._tolerances import LOOSE_FEASIBILITY, LOOSE_GAP


class ImposedBounds:
    def __init__(self, problem: Problem[Any], master: Master) -> None:
        self._sign = problem.sense.value
        self.master = master
        """The one that prices solutions. A run puts the one with its own estimates here."""
        if (limits := master._impose(problem.settings.bounds)) is None:
            who = "the whole model" if isinstance(master, WholeModel) else type(master).__name__
            raise InputError(
                f"{who} cannot honour bounds on the master's variables; choose a preset whose "
                "master is a Pyomo model or branch-and-price",
                place="setting bounds",
            )
        self._limits = limits
        self._best_accepted = math.inf  # as if minimising

    def accept(self, candidate: Candidate) -> None:
        objective = self._sign * self.master._objective_at(candidate)
        self._best_accepted = min(self._best_accepted, objective)

    def refuse_to_pass(self, bound: float, precision: Precision) -> None:
        """If an accepted candidate's solution has not counted, its master searches on, and what
        that proves is not true of the problem. ``bound`` is as if minimising."""
        best = self._best_accepted
        margin = (
            precision.resolution / 2 if precision.exact_at(best) else LOOSE_GAP * max(abs(best), 1)
        )
        if bound > best + margin:
            raise RunError("the master's optimum gives no solution that keeps `bounds`")

    def breach(
        self, values: Mapping[Var, float], objective: float, is_assembled: bool
    ) -> str | None:
        """Why a checked solution with these values does not count, if it does not. One that
        ``is_assembled`` from a candidate has values even if the problem gives none."""
        is_derived = isinstance(values, DerivedValues)
        if is_derived and not is_assembled:
            return "the problem defines no `values`, so it cannot be held against them"
        given = {var.name for var in values}
        is_readable = isinstance(self.master, PyomoMaster)
        for var, (lower, upper) in self._limits.items():
            if is_derived or not is_readable or var.name in given:
                value = values.get(var, 0)
                if not lower - LOOSE_FEASIBILITY <= value <= upper + LOOSE_FEASIBILITY:
                    return f"it has {var} = {value:.12g}"
        if is_readable and (is_derived or not given >= {var.name for var in self._limits}):
            return self._breach_in_the_master(values, objective)
        return None

    def _breach_in_the_master(self, values: Mapping[Var, float], objective: float) -> str | None:
        """Some variables are not known to be the solution's own. Then the master must have a point
        that goes with the others, and that costs no more than the solution does. One that costs
        more pays for something that the solution lacks, such as a key that is on and idle."""
        try:
            price = self.master.price(values)
        except InvalidSolution as error:
            return str(error)
        if price is None or math.isinf(price):
            return None
        if self._sign * (price - objective) > solver_tolerance(objective):
            return f"its objective is {objective:.12g}, and within the bounds {price:.12g}"
        return None
