"""CPLEX, through its Python library and the generic callback."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from types import SimpleNamespace
from typing import Any

import cplex
from cplex.callbacks import Context
from cplex.exceptions import CplexError, error_codes

from lbbd_core._errors import RunError
from lbbd_core._linear.row import Row
from lbbd_core._masters.solvers.base import Session
from lbbd_core._masters.solvers.lazy import Ending, LazySolver, finite_bound
from lbbd_core._masters.solvers.lazy_cuts import LazyCuts
from lbbd_core._masters.solvers.options import cplex_name
from lbbd_core._masters.solvers.sigint import sigint_restorer
from lbbd_core._model.algebra import Domain
from lbbd_core._tolerances import SOLVER_INTEGRALITY

_PROVEN = 101
_ENDINGS = {
    _PROVEN: Ending.OPTIMAL,
    102: Ending.OPTIMAL,  # within a gap
    103: Ending.INFEASIBLE,
    115: Ending.INACCURATE,
    118: Ending.UNBOUNDED,
    119: Ending.INFEASIBLE_OR_UNBOUNDED,
    # Solutions; then nodes, time, memory, an abort and ticks, each with a solution and without.
    **dict.fromkeys((104, 105, 106, 107, 108, 111, 112, 113, 114, 131, 132), Ending.LIMIT),
}
_WITH_UNSEEN_CONSTRAINTS = {
    "preprocessing_reduce": 1,  # primal reductions only
    "preprocessing_reformulations": 0,
    "preprocessing_symmetry": 0,
}


class Cplex(LazySolver):
    name, title, library_errors = "cplex", "CPLEX", (CplexError,)

    @classmethod
    def unavailable(cls) -> str | None:
        try:
            cplex.Cplex().end()
        except CplexError as error:
            return f"CPLEX has no usable licence: {error}"
        return None

    @classmethod
    def accepts(cls, option: str, value: Any) -> bool:
        with _silent_model() as model:
            try:
                _set(model, option, value)
            except (AttributeError, CplexError, TypeError, ValueError):
                return False
        return True

    def nodes(self) -> int:
        return int(self._model.solution.progress.get_num_nodes_processed())

    def too_large(self, error: Any) -> bool:
        return error_codes.CPXERR_RESTRICTED_VERSION in error.args

    def load(self, domains: Sequence[Domain], costs: Sequence[float]) -> None:
        self._model = model = _silent_model()
        model.variables.add(
            obj=costs,
            lb=[max(domain.lower, -cplex.infinity) for domain in domains],
            ub=[min(domain.upper, cplex.infinity) for domain in domains],
            types="".join("I" if domain.integer else "C" for domain in domains),
        )
        if ranks := self.ranks():
            either_way = model.order.branch_direction.default
            model.order.set([(column, rank, either_way) for column, rank in ranks.items()])
        self._aborter = model.use_aborter(cplex.Aborter())

    def add_rows(self, rows: Sequence[Row]) -> None:
        constraints = self._model.linear_constraints
        if ordinary := [row for row in rows if not row.lazy]:
            constraints.add(*_arrays(ordinary))
        if lazy := [row for row in rows if row.lazy]:
            self._model.linear_constraints.advanced.add_lazy_constraints(*_arrays(lazy))

    def optimize(self, session: Session, lazy_cuts: LazyCuts | None, cutoff: float) -> Ending:
        model, budget = self._model, session.budget
        parameters = {
            "mip_tolerances_mipgap": 0,
            "mip_tolerances_absmipgap": 0,
            "mip_tolerances_integrality": 0 if self.matrix.big_m_rows else SOLVER_INTEGRALITY,
            "mip_tolerances_uppercutoff": min(cutoff, 1e75),
            "randomseed": budget.seed % 2_100_000_000,
            "threads": budget.threads,
            "timelimit": min(budget.remaining(), 1e75),
        }
        required = _WITH_UNSEEN_CONSTRAINTS if lazy_cuts or not self.dual_reductions else {}
        for name, value in (*parameters.items(), *self.options.items(), *required.items()):
            _set(model, name, value)
        if start := session.start():
            model.MIP_starts.delete()
            model.MIP_starts.add([[*start], [*start.values()]], model.MIP_starts.effort_level.auto)
        self._aborter.clear()
        take_back_sigint = sigint_restorer()
        self._best_seen = cplex.infinity

        def invoke(context: Any) -> None:
            # context.abort, in a thread that is only coming up, crashes CPLEX.
            with session.callback(self._aborter.abort):
                take_back_sigint()
                self._called(context, session, lazy_cuts)

        contexts = Context.id.thread_up | Context.id.global_progress
        contexts |= Context.id.candidate if lazy_cuts else 0
        model.set_callback(SimpleNamespace(invoke=invoke), contexts)
        with budget.on_stop(self._aborter.abort):
            model.solve()
        if (status := model.solution.get_status()) not in _ENDINGS:
            raise RunError(f"CPLEX failed: {model.solution.get_status_string()}")
        return _ENDINGS[status]

    def best(self) -> tuple[float, Sequence[float] | None]:
        solution = self._model.solution
        point = solution.get_values() if solution.is_primal_feasible() else None
        if solution.get_status() == _PROVEN:
            return solution.get_objective_value(), point
        return solution.MIP.get_best_objective(), point

    def _called(self, context: Any, session: Session, lazy_cuts: LazyCuts | None) -> None:
        if context.in_global_progress():
            objective = context.get_double_info(Context.info.best_solution)
            if lazy_cuts is None and objective < self._best_seen:
                self._best_seen = objective
                session.improved(context.get_incumbent()[: len(self.matrix.keys)])
            session.bounded(finite_bound(context.get_double_info(Context.info.best_bound)))
        elif lazy_cuts and context.in_candidate() and context.is_candidate_point():
            ruling = lazy_cuts.rule(context.get_candidate_point())
            if not ruling.accepted:
                context.reject_candidate(*_arrays(ruling.rows))
            if start := lazy_cuts.start():
                objective = sum(self.matrix.costs[c] * value for c, value in start.items())
                # With the strategy `solve`, CPLEX 22.2 can corrupt the heap and abort the process.
                complete = Context.solution_strategy.propagate
                context.post_heuristic_solution([[*start], [*start.values()]], objective, complete)


def _silent_model() -> Any:
    model = cplex.Cplex()
    for stream in ("log", "results", "warning", "error"):
        getattr(model, f"set_{stream}_stream")(None)
    return model


def _set(model: Any, option: str, value: Any) -> None:
    parameter = reduce(getattr, cplex_name(option).split("_"), model.parameters)
    if isinstance(value, str) and parameter.type() is not str:
        value = {"y": 1, "yes": 1, "n": 0, "no": 0}.get(value, value)  # as its shell takes them
    whole = parameter.type() is int and isinstance(value, int | float) and value == int(value)
    parameter.set(int(value) if whole else value)


def _arrays(rows: Sequence[Row]) -> tuple[list[Any], str, list[float]]:
    sides = [(row, sense, side) for row in rows for sense, side in row.sides()]
    return (
        [[list(row.columns), list(row.coefficients)] for row, _, _ in sides],
        "".join(sense for _, sense, _ in sides),
        [side for _, _, side in sides],
    )
