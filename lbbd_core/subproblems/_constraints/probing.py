"""Probing: sets a literal, and propagates bounds to see what follows."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Container, Iterable

from lbbd_core.subproblems._constraints.inequalities import big_m_rows
from lbbd_core.subproblems._constraints.parameters import READING
from lbbd_core.subproblems._constraints.program import (
    Affine,
    Bounds,
    Constraint,
    ConstraintProgram,
    variable_of,
)

Changes = dict[int, tuple[int, int]]
"""The bounds of the variables that have become narrower."""


class Prober:
    """All that it finds is true, but it may miss some, since its work has a limit."""

    def __init__(
        self, constraints: Iterable[Constraint], bounds: Bounds, scanned: int | None = None
    ) -> None:
        self._bounds, self._scanned = bounds, scanned
        self._rows: list[list[tuple[int, int, int]]] = []
        """Each term's range, variable and coefficient, the widest first."""
        self._slacks: list[int] = []
        self._tightened: dict[int, list[tuple[int, int]]] = defaultdict(list)
        """The rows, with the coefficient's size, whose slack falls as a variable's lower bound
        rises. Under ``~variable`` are those for its upper bound."""
        self._skips_excluded: dict[int, list[int]] = defaultdict(list)
        """For the literal of a circuit's arc: those of the loops at its two ends."""
        for constraint in constraints:
            for row in big_m_rows(constraint, bounds).inequalities:
                self._add(row)
            if constraint.kind == "circuit" and not constraint.enforcement:
                self._add_circuit(constraint)

    @classmethod
    def of_booleans(cls, program: ConstraintProgram) -> Prober:
        """On the constraints that have no other variables, which is far quicker."""
        wide = {v for v, domain in enumerate(program.domains) if domain[-1] - domain[0] > 1}
        narrow = (each for each in program.constraints if wide.isdisjoint(each.variables()))
        return cls(narrow, program.bounds, READING.scanned_terms)

    def implied_literals(
        self, literal: int, ends: Container[int] = (), steps: int = READING.short_probing_steps
    ) -> list[int] | None:
        """Those that are true if this one is, itself among them. None if it cannot be true.
        Propagation does not go on from the other variables among the ``ends``. It looks at the
        literal's own rows, and then at ``steps`` more terms."""
        if (changes := self.given(literal, ends, steps)) is None:
            return None
        booleans = (v for v in changes if self._bounds(v) == (0, 1))
        return [v if changes[v][0] else ~v for v in booleans]

    def given(
        self, literal: int, ends: Container[int] = (), steps: int = READING.probing_steps
    ) -> Changes | None:
        """None if the literal cannot be true."""
        probe = _Probe(self, ends)
        probe.set_true(literal, goes_on=True)
        probe.follow_next_move()
        return probe.run(steps)

    def without_assumption(self) -> Changes | None:
        """None if the constraints have no solution."""
        terms = sum(map(len, self._rows))
        probe = _Probe(self, ())
        for r, slack in enumerate(self._slacks):
            probe.look_at(r, slack)
        return probe.run(READING.probing_steps + READING.root_passes * terms)

    def _add(self, row: Affine) -> None:
        terms = []
        for variable, a in row.terms.items():
            low, high = self._bounds(variable)
            if low < high:
                terms.append((abs(a) * (high - low), variable, a))
                self._tightened[variable if a > 0 else ~variable].append((len(self._rows), abs(a)))
        terms.sort(key=lambda term: (-term[0], term[2]))
        self._rows.append(terms[: self._scanned])
        self._slacks.append(-row.least(self._bounds))

    def _add_circuit(self, circuit: Constraint) -> None:
        loops = circuit.loops()
        for tail, head, literal in circuit.arcs():
            self._skips_excluded[literal] += [loops[n] for n in (tail, head) if n in loops]


class _Probe:
    def __init__(self, prober: Prober, ends: Container[int]) -> None:
        self._prober, self._ends, self._steps = prober, ends, math.inf
        self._changes: Changes = {}
        self._slacks: dict[int, int] = {}
        self._queue: deque[tuple[int, int]] = deque()
        """A variable for its lower bound or ``~variable`` for its upper, and how far that moved."""
        self._has_failed = False

    def run(self, steps: int) -> Changes | None:
        self._steps = steps
        while self._queue and self._steps > 0 and not self._has_failed:
            self.follow_next_move()
        return None if self._has_failed else self._changes

    def follow_next_move(self) -> None:
        if not self._queue:
            return
        prober, slacks, (side, distance) = self._prober, self._slacks, self._queue.popleft()
        for loop in prober._skips_excluded.get(side, ()):
            self.set_true(~loop)
        for r, size in prober._tightened.get(side, ()):
            slacks[r] = slacks.get(r, prober._slacks[r]) - size * distance
            self.look_at(r, slacks[r])
            if self._steps <= 0:
                return

    def set_true(self, literal: int, goes_on: bool = False) -> None:
        value = int(literal >= 0)
        self._narrow(variable_of(literal), value, value, goes_on)

    def look_at(self, r: int, slack: int) -> None:
        """No term can rise by more than the slack. That may not yet count the moves that wait in
        the queue, which only makes the new bounds weaker than they could be."""
        self._steps -= 1
        if slack < 0:
            self._has_failed = True
            return
        for reach, variable, a in self._prober._rows[r]:
            if reach <= slack:
                return
            self._steps -= 1
            low, high = self._bounds(variable)
            if a > 0:
                self._narrow(variable, low, low + slack // a)
            else:
                self._narrow(variable, high - slack // -a, high)

    def _bounds(self, variable: int) -> tuple[int, int]:
        return self._changes.get(variable) or self._prober._bounds(variable)

    def _narrow(self, variable: int, least: int, most: int, goes_on: bool = False) -> None:
        low, high = self._bounds(variable)
        least, most = max(least, low), min(most, high)
        self._has_failed |= least > most
        if self._has_failed or (least, most) == (low, high):
            return
        self._changes[variable] = least, most
        if goes_on or variable not in self._ends:
            moves = (variable, least - low), (~variable, high - most)
            self._queue.extend(move for move in moves if move[1])
