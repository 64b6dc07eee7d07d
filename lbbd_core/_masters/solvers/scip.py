"""SCIP, for the loop and for branch-and-check."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT, SCIP_STAGE

from lbbd_core._errors import NumericalTrouble, RunError
from lbbd_core._linear.conditioning import OVERLOOKED, big_m
from lbbd_core._linear.matrix import Matrix, Row
from lbbd_core._masters.solvers.base import Session, Solved, Solver
from lbbd_core._masters.solvers.separation import Separator
from lbbd_core._model.master import Verdict
from lbbd_core._tolerances import LOOSE_INTEGRALITY, LP_FEASIBILITY, MIP_GAP

_LAST = -9_000_000
"""A priority below that of SCIP's own constraints, so that only their survivors are checked."""

_WITH_UNSEEN_CONSTRAINTS = {
    "misc/usesymmetry": 0,
    "misc/allowstrongdualreds": False,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
}
_UNSAFE_FOR_CUTS = 1e7
"""From a big M of about this size, SCIP derives cutting planes that remove solutions."""
_BEST_FIRST = {"nodeselection/bfs/stdpriority": 10**6, "nodeselection/bfs/maxplungedepth": 0}
_LIMITS = (
    *("timelimit", "nodelimit", "totalnodelimit", "stallnodelimit", "memlimit", "gaplimit"),
    *("sollimit", "bestsollimit", "restartlimit", "primallimit", "duallimit", "userinterrupt"),
)


class Scip(Solver):
    name = "scip"
    big_m_limit = _overlooked = OVERLOOKED  # it takes 1e-9 for 0

    def __init__(self, matrix: Matrix, options: Mapping[str, Any]) -> None:
        super().__init__(matrix, options)
        self.model = model = pyscipopt.Model()
        model.hideOutput()
        model.setParam("misc/catchctrlc", False)
        model.setParam("misc/scaleobj", False)  # it loses a step of 1 beside costs of 1e10
        if matrix.fine:
            # With a smaller tolerance, SoPlex may print complaints.
            model.setParam("numerics/feastol", LP_FEASIBILITY)
        if matrix.fine and len(matrix.rows) <= 1:  # it could cut only from our dense cuts, slowly
            model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        if any(big_m(row, matrix.domains) >= _UNSAFE_FOR_CUTS for row in matrix.big_m_rows):
            model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        if matrix._steep:
            model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
        self.variables = [
            model.addVar(
                vtype="B" if domain.binary else "I" if domain.integer else "C",
                lb=_finite(domain.lower),
                ub=_finite(domain.upper),
                obj=cost,
            )
            for domain, cost in zip(matrix.domains, matrix.costs, strict=True)
        ]
        for column, priority in matrix.priorities.items():
            model.chgVarBranchPriority(self.variables[column], priority)
            # Forbidding plain aggregation too would make SCIP's presolve lose solutions.
            model.markDoNotMultaggrVar(self.variables[column])
        if matrix.priorities:  # the author has shaped the tree, and a restart throws it away
            model.setParam("presolving/maxrestarts", 0)
        self.add_rows(matrix.rows)
        self.session: Session
        self._watcher = _Watcher(self)
        model.includeEventhdlr(self._watcher, "lbbd", "reports solutions and bounds")

    @classmethod
    def accepts(cls, option: str, value: Any) -> bool:
        model = pyscipopt.Model()
        if option not in model.getParams():
            return False
        try:
            model.setParam(option, value)
        except Exception:
            return False
        return True

    def solve(self, session: Session) -> Solved:
        self.model.freeTransform()
        return self._search(session, {})

    def branch_and_check(self, session: Session) -> Solved:
        self._watcher.hands_over_solutions = False  # each has been through the checker already
        checks = _Checks(self, session)
        self.model.includeConshdlr(
            checks,
            "lbbd",
            "the subproblems",
            sepapriority=0,
            enfopriority=_LAST,
            chckpriority=_LAST,
            sepafreq=1,
        )
        # Without a constraint of its own, a model that presolve fixes entirely is only checked,
        # never enforced, and an undecided check would be read as infeasibility.
        self.model.addPyCons(self.model.createCons(checks, "subproblems"))
        return self._search(session, _WITH_UNSEEN_CONSTRAINTS)

    def add_rows(self, rows: Sequence[Row]) -> None:
        for row in rows:
            terms = zip(row.columns, row.coefficients, strict=True)
            total = pyscipopt.quicksum(a * self.variables[column] for column, a in terms)
            inequality = pyscipopt.ExprCons(total, lhs=_finite(row.lower), rhs=_finite(row.upper))
            self.model.addCons(inequality, initial=not row.lazy, removable=row.lazy)

    def point(self, solution: Any) -> list[float]:
        """The given solution's values; None stands for the current node's."""
        return [self.model.getSolVal(solution, variable) for variable in self.variables]

    def tighten_cutoff(self) -> None:
        if (cutoff := self.session.cutoff()) < self.model.getObjlimit():
            self.model.setObjlimit(cutoff)

    def interrupt(self) -> None:
        """SCIP refuses this, noisily, in one short stage. The request is repeated."""
        if self.model.getStage() != SCIP_STAGE.INITSOLVE:
            with suppress(Exception):
                self.model.interruptSolve()

    def _search(self, session: Session, parameters: Mapping[str, Any]) -> Solved:
        model, self.session = self.model, session
        self.add_rows(self.take_new_rows())
        self.tighten_cutoff()
        budget = {
            "limits/time": min(session.budget.remaining(), 1e19),
            "randomization/randomseedshift": session.budget.seed,
        }
        model.setParams({**budget, **self.options, **parameters})
        try:
            self._watcher.listening = True
            with session.budget.on_stop(self.interrupt):
                model.optimizeNogil()
        except Exception as error:
            raise session.error or NumericalTrouble(f"SCIP failed: {error}") from None
        finally:
            self._watcher.listening = False
        status = model.getStatus()
        root = model.getDualboundRoot()  # infinite where the root has closed the search
        session.searched(
            model.getNTotalNodes(),
            math.copysign(math.inf, root) if model.isInfinity(abs(root)) else root,
        )
        if status == "unbounded":
            self.matrix.unbounded()
        if status == "inforunbd":
            return Solved(min(self.matrix.no_optimum(), session.cutoff()), finished=True)
        if status == "infeasible":  # under the cutoff
            return Solved(session.cutoff(), finished=True)
        if status != "optimal" and status not in _LIMITS:
            raise session.error or RunError(f"SCIP failed, with the status {status}")
        point = self.point(model.getBestSol()) if model.getNSols() else None
        return Solved(min(self.dual_bound(), session.cutoff()), point, status == "optimal")

    def dual_bound(self) -> float:
        bound = float(self.model.getDualbound())
        return -math.inf if self.model.isInfinity(abs(bound)) else bound


class _Watcher(pyscipopt.Eventhdlr):  # type: ignore[misc]
    def __init__(self, scip: Scip) -> None:
        self._scip = scip
        self.hands_over_solutions = True
        self.listening = False
        """Freeing an unfinished tree drops its nodes, and SCIP tells of that as a better bound."""

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND | SCIP_EVENTTYPE.DUALBOUNDIMPROVED, self)

    def eventexec(self, event: Any) -> None:
        scip = self._scip
        if not self.listening:
            return
        with scip.session.callback(scip.interrupt):
            if event.getType() != SCIP_EVENTTYPE.BESTSOLFOUND:
                scip.session.bounded(scip.dual_bound())
            elif self.hands_over_solutions:
                scip.session.improved(scip.point(self.model.getBestSol()))


class _Checks(pyscipopt.Conshdlr):  # type: ignore[misc]
    """The subproblems, as one constraint that SCIP cannot see into."""

    def __init__(self, scip: Scip, session: Session) -> None:
        self._scip = scip
        self._separator = Separator(scip.matrix, session, scip.matrix._solver_row)
        self._defers_exact_tasks = session._defers_exact_tasks
        self._postponed: dict[int, float] = {}

    def conslock(self, constraint: Any, locktype: int, positive: int, negative: int) -> None:
        for variable in self._scip.variables:
            both = positive + negative
            self.model.addVarLocksType(self.model.getTransformedVar(variable), locktype, both, both)

    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        scip, accepted = self._scip, False
        with scip.session.callback(scip.interrupt):
            point = scip.point(solution)
            if not scip.session.stopped and self._worth_checking(point, completely=flags[-1]):
                accepted = self._suggest(point).accepted
        return {"result": SCIP_RESULT.FEASIBLE if accepted else SCIP_RESULT.INFEASIBLE}

    def conssepalp(self, constraints: Any, useful: int) -> dict[str, Any]:
        added = False
        with self._scip.session.callback(self._scip.interrupt):
            added = self._add_waiting_cuts()
            if not added and self._separated():
                return {"result": SCIP_RESULT.SEPARATED}
        return {"result": SCIP_RESULT.CONSADDED if added else SCIP_RESULT.DIDNOTFIND}

    def _separated(self) -> bool:
        """These cuts are rows of the LP alone, which SCIP drops once they have been slack."""
        scip, model = self._scip, self.model
        rows = self._separator.rows(model.getCurrentNode().getNumber(), lambda: scip.point(None))
        for row in rows:
            cut = model.createEmptyRowUnspec(lhs=row.lower, local=False, removable=True)
            model.cacheRowExtensions(cut)
            for column, a in zip(row.columns, row.coefficients, strict=True):
                model.addVarToRow(cut, model.getTransformedVar(scip.variables[column]), a)
            model.flushRowExtensions(cut)
            model.addCut(cut, forcecut=True)
            model.addPoolCut(cut)
            model.releaseRow(cut)
        return bool(rows)

    def consenfolp(self, constraints: Any, useful: int, infeasible: bool) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE if infeasible else self._enforce()}

    def consenfops(
        self, constraints: Any, useful: int, infeasible: bool, beyond_cutoff: bool
    ) -> dict[str, Any]:
        if beyond_cutoff:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        return self.consenfolp(constraints, useful, infeasible)

    def _enforce(self) -> Any:
        scip = self._scip
        with scip.session.callback(scip.interrupt):
            point = scip.point(None)
            verdict = self._suggest(point) if self._can_wait(point) else None
            if verdict is not None and not verdict.accepted and not verdict.cuts:
                return self._postpone(point)
            verdict = verdict or scip.session.check(point)
            if verdict.accepted:
                return SCIP_RESULT.FEASIBLE
            if scip.matrix.contradictory:  # a cut without variables has removed everything
                return SCIP_RESULT.CUTOFF
            if self._add_waiting_cuts():
                return SCIP_RESULT.CONSADDED
            if verdict.cuts and self.model.getPseudoBranchCands()[1]:
                return SCIP_RESULT.INFEASIBLE  # within SCIP's tolerance of a cut: branch
            if verdict.cuts:
                raise NumericalTrouble(f"SCIP's tolerance is too coarse for {verdict.cuts[0]}")
        # The run is ending on a stop, an error or an undecided candidate, and takes no more bounds.
        return SCIP_RESULT.CUTOFF

    def _suggest(self, point: Sequence[float]) -> Verdict:
        verdict = self._scip.session.suggest(point)
        if not verdict.accepted and not verdict.cuts and self._defers_exact_tasks:
            self._separator.expect(self._scip.matrix.objective(point))
            self.model.setParams(_BEST_FIRST)
        return verdict

    def _can_wait(self, point: Sequence[float]) -> bool:
        """Whether other nodes are better, and so may give a solution that spares this check."""
        session, value = self._scip.session, self._scip.matrix.objective(point)
        if session.stopped or not self._defers_exact_tasks:
            return False
        waited_at = self._postponed.get(self.model.getCurrentNode().getNumber(), -math.inf)
        return value > max(waited_at, self._scip.dual_bound()) + MIP_GAP * (1 + abs(value))

    def _postpone(self, point: Sequence[float]) -> Any:
        """The node gets a single child, which comes up again when it is the best."""
        child = self.model.createChild(0, self.model.getLocalEstimate())
        self._postponed[child.getNumber()] = self._scip.matrix.objective(point)
        return SCIP_RESULT.BRANCHED

    def _add_waiting_cuts(self) -> bool:
        self._scip.tighten_cutoff()
        rows = self._scip.take_new_rows()
        self._scip.add_rows(rows)
        return bool(rows)

    def _worth_checking(self, point: Sequence[float], completely: bool) -> bool:
        """SCIP also asks about points that are fractional, or that it has already refused."""
        matrix = self._scip.matrix
        if matrix.fine and matrix.objective(point) >= self._separator.cutoff():
            return False
        for value, domain in zip(point, matrix.domains, strict=True):
            if domain.integer and abs(value - round(value)) > LOOSE_INTEGRALITY:
                return False
        return not completely or all(row.holds(point) for row in matrix.rows)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
