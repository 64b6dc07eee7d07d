"""FICO Xpress, through its Python library."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import xpress
from xpress import LPStatus, SolStatus, SolveStatus, StopType

from lbbd_core._errors import RunError
from lbbd_core._linear.row import Row
from lbbd_core._masters.solvers.base import Session
from lbbd_core._masters.solvers.lazy import Ending, LazySolver, finite_bound
from lbbd_core._masters.solvers.lazy_cuts import LazyCuts
from lbbd_core._masters.solvers.options import xpress_name
from lbbd_core._masters.solvers.sigint import sigint_restorer
from lbbd_core._model.algebra import Domain
from lbbd_core._tolerances import INTEGRALITY

_ERRORS = (xpress.SolverError, xpress.ModelError, xpress.InterfaceError)
_COMPLETED = {
    SolStatus.OPTIMAL: Ending.OPTIMAL,
    SolStatus.INFEASIBLE: Ending.INFEASIBLE,
    SolStatus.UNBOUNDED: Ending.INFEASIBLE_OR_UNBOUNDED,
}
_LIMITS = (
    *(StopType.TIMELIMIT, StopType.NODELIMIT, StopType.ITERLIMIT, StopType.SOLLIMIT),
    *(StopType.WORKLIMIT, StopType.MIPGAP, StopType.USER, StopType.CTRLC),
)
_WITH_UNSEEN_CONSTRAINTS = {
    "presolve": 0,  # presolveRow, which a cut would need, crashes on some models
    "mipdualreductions": 0,
    "symmetry": 0,
    "precomponents": 0,
    "mipcomponents": 0,
    "serializepreintsol": 1,
    "prerootthreads": 0,  # the heuristics that they run can corrupt the heap in a tree
}
_PRESOLVED = 0b110
_OF_THE_NODE = 0
"""The kind of an integer solution that is a node's relaxation, and no heuristic's."""


class Xpress(LazySolver):
    name, title, library_errors = "xpress", "Xpress", _ERRORS

    @classmethod
    def unavailable(cls) -> str | None:
        try:
            with warnings.catch_warnings(action="ignore", category=xpress.LicenseWarning):
                xpress.problem()  # the first one finds the licence, and announces the free one
        except (*_ERRORS, RuntimeError) as error:
            return f"Xpress has no usable licence: {' '.join(str(error).split())}"
        return None

    @classmethod
    def accepts(cls, option: str, value: Any) -> bool:
        try:
            _set(_silent_problem(), option, value)
        except (*_ERRORS, AttributeError, TypeError, ValueError):
            return False
        return True

    def nodes(self) -> int:
        return int(self._problem.attributes.nodes)

    def too_large(self, error: Any) -> bool:
        return "too many rows and columns" in str(error)

    def load(self, domains: Sequence[Domain], costs: Sequence[float]) -> None:
        self._problem = problem = _silent_problem()
        lower = [max(domain.lower, -xpress.infinity) for domain in domains]
        upper = [min(domain.upper, xpress.infinity) for domain in domains]
        problem.addCols(costs, [0] * (len(costs) + 1), [], [], lower, upper)
        integers = [column for column, domain in enumerate(domains) if domain.integer]
        problem.chgColType(integers, ["I"] * len(integers))
        if ranks := self.ranks():  # here the lowest number goes first
            top = max(ranks.values())
            problem.loadDirs([*ranks], [min(top - rank, 1000) for rank in ranks.values()])

    def add_rows(self, rows: Sequence[Row]) -> None:
        problem = self._problem
        problem.postSolve()
        sides = [(row, sense, side) for row in rows for sense, side in row.sides()]
        if not sides:
            return
        first = problem.attributes.rows
        problem.addRows(
            [sense for _, sense, _ in sides],
            [side for _, _, side in sides],
            start=[0, *accumulate(len(row.columns) for row, _, _ in sides)],
            colind=[column for row, _, _ in sides for column in row.columns],
            rowcoef=[a for row, _, _ in sides for a in row.coefficients],
        )
        if lazy := [number for number, (row, _, _) in enumerate(sides, first) if row.lazy]:
            problem.loadDelayedRows(lazy)

    def optimize(self, session: Session, lazy_cuts: LazyCuts | None, cutoff: float) -> Ending:
        problem, budget = self._problem, session.budget
        controls = {
            **dict.fromkeys(("miprelstop", "mipabsstop", "miprelcutoff", "mipaddcutoff"), 0),
            "miptol": INTEGRALITY,
            "mipabscutoff": min(cutoff, 1e40),
            "randomseed": budget.seed,
            "threads": budget.threads,
            "timelimit": min(max(budget.remaining(), 1e-3), 1e20),
        }
        in_tree = _WITH_UNSEEN_CONSTRAINTS if lazy_cuts else {}
        for name, value in (*controls.items(), *self.options.items(), *in_tree.items()):
            _set(problem, name, value)
        if start := session.start():
            problem.addMipSol([*start.values()], [*start])
        callbacks = _Callbacks(session, lazy_cuts, len(self.matrix.keys))
        kinds = {"CheckTime": callbacks.on_pause, "Optnode": callbacks.on_node}
        kinds |= (
            {"PreIntsol": callbacks.on_point} if lazy_cuts else {"Intsol": callbacks.on_solution}
        )
        for kind, callback in kinds.items():
            getattr(problem, f"add{kind}Callback")(callback, None, 0)
        try:
            status, found = problem.optimize()
        finally:
            for kind in kinds:
                getattr(problem, f"remove{kind}Callback")(None, None)
        if status == SolveStatus.COMPLETED and found in _COMPLETED:
            return _COMPLETED[found]
        if status != SolveStatus.FAILED and problem.attributes.stopstatus in _LIMITS:
            return Ending.LIMIT
        stop, code = StopType(problem.attributes.stopstatus), problem.attributes.errorcode
        raise RunError(f"Xpress failed, with the status {stop.name} and the error code {code}")

    def best(self) -> tuple[float, Sequence[float] | None]:
        attributes = self._problem.attributes
        found = attributes.solstatus in (SolStatus.OPTIMAL, SolStatus.FEASIBLE)
        # Where it stops before its first LP, its bound is a meaningless 0.
        past_the_root = attributes.nodes > 0 or attributes.lpstatus == LPStatus.OPTIMAL
        proven = past_the_root or attributes.solvestatus == SolveStatus.COMPLETED
        point = self._problem.getSolution() if found else None
        return attributes.bestbound if proven else -math.inf, point


class _Callbacks:
    """Each is given the problem of the thread that calls it."""

    def __init__(self, session: Session, lazy_cuts: LazyCuts | None, columns: int) -> None:
        self._session = session
        self._lazy_cuts = lazy_cuts
        self._columns = columns
        self._take_back_sigint = sigint_restorer()

    def on_pause(self, problem: Any, _: None) -> None:
        with self._session.callback(problem.interrupt):
            self._take_back_sigint()

    def on_solution(self, problem: Any, _: None) -> None:
        with self._session.callback(problem.interrupt):
            self._session.improved(problem.getCallbackSolution()[: self._columns])

    def on_node(self, problem: Any, _: None) -> int:
        with self._session.callback(problem.interrupt):
            self._session.bounded(finite_bound(problem.attributes.bestbound))
            if self._lazy_cuts:
                # A cut holds only below the node that it was added to.
                _add_cuts(problem, self._lazy_cuts.broken(problem.getCallbackSolution()))
                if start := self._lazy_cuts.start():
                    problem.addMipSol([*start.values()], [*start])
        return 0

    def on_point(self, problem: Any, _: None, kind: int, cutoff: float) -> tuple[bool, float]:
        assert self._lazy_cuts is not None
        with self._session.callback(problem.interrupt):
            ruling = self._lazy_cuts.rule(problem.getCallbackSolution())
            if kind != _OF_THE_NODE or not ruling.rows:
                return not ruling.accepted, cutoff
            _add_cuts(problem, ruling.rows)
            return False, cutoff  # the cuts reject the point; True would drop its whole node
        return True, cutoff


def _add_cuts(problem: Any, rows: Sequence[Row]) -> None:
    if rows and problem.attributes.presolvestate & _PRESOLVED:
        raise RunError("Xpress has presolved the master, and so cannot take a cut on its columns")
    for row in rows:
        size = len(row.columns)
        problem.addCuts([0], ["G"], [row.lower], [0, size], row.columns, row.coefficients)


def _silent_problem() -> Any:
    problem = xpress.problem()
    problem.setControl("outputlog", 0)
    return problem


def _set(problem: Any, option: str, value: Any) -> None:
    name = xpress_name(option)
    kind = type(problem.getControl(name))
    problem.setControl(
        name, kind(value) if kind in (int, float) and kind(value) == value else value
    )
