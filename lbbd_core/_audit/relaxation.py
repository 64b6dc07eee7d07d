"""What the audit asks of the master: its variables, its candidates and its prices."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from random import Random

from lbbd_core._audit.known import KnownSolutions
from lbbd_core._audit.report import Finding, Notebook, counted
from lbbd_core._errors import InvalidSolution
from lbbd_core._masters.master import PyomoMaster
from lbbd_core._model.algebra import Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.master import Master


def binary_variables(masters: Iterable[Master]) -> list[Var] | None:
    """Those of the first master that can list them."""
    for master in masters:
        if isinstance(master, PyomoMaster):
            pairs = zip(master._matrix.keys, master._matrix.domains, strict=True)
            return [var for var, domain in pairs if domain.binary and domain.upper > 0]
    return None


def proposal(master: Master, fixed: Mapping[Var, float], budget: Budget) -> Candidate | None:
    """The candidate that the master, without cuts, would make of these values, if there is one."""
    if not isinstance(master, PyomoMaster):
        return None
    from lbbd_core._masters.highs import complete

    matrix = master._matrix
    pinned = {column: fixed[var] for column, var in enumerate(matrix.keys) if var in fixed}
    if sum(pinned.values()) != sum(fixed.values()) or matrix.contradictory:
        return None
    if not all(matrix.domains[c].lower <= v <= matrix.domains[c].upper for c, v in pinned.items()):
        return None
    point = complete(matrix, pinned, budget)
    if point is None or not all(row.holds(point) for row in matrix.rows):
        return None
    return matrix.candidate(point)


def check_relaxation(
    master: Master, known: KnownSolutions, most: int, budget: Budget, notebook: Notebook
) -> None:
    """The master must allow every solution, at a price no worse than its objective."""
    solutions = known.best_first()
    rest = solutions[10:]
    Random(budget.seed).shuffle(rest)
    priced = untold = 0
    for one in (solutions[:10] + rest)[:most]:
        if budget.expired() and priced + untold:
            break
        try:
            price = master.price(one.point)
            if price is None:
                untold += 1
                continue
            cause = f"it charges {price:.12g}" if known.worse(price, one.objective) else None
        except InvalidSolution as error:
            cause = str(error)
        priced += 1
        if cause is not None:
            headline = "the master is no relaxation: it forbids or overcharges a feasible solution"
            message = known.shown(headline, one, cause=cause)
            notebook.fault(Finding("relaxation", message, solution=one.solution))
    if priced:
        notebook.checked.append(f"the master as a relaxation, at {counted(priced, 'solution')}")
    if untold:
        notebook.unchecked.append(
            f"whether the master is a relaxation: {type(master).__name__}.price cannot tell, "
            f"for {counted(untold, 'solution')}"
        )
