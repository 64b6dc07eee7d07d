"""Steers the compiled search: which jobs it looks at, in which order, and for how long."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from lbbd_core import Budget, Outcome, Status
from lbbd_examples.scheduling import kernel
from lbbd_examples.scheduling.energy import Scale
from lbbd_examples.scheduling.instance import Operation
from lbbd_examples.scheduling.kernel import Array

ROWS = 24
"""The search keeps only the tightest energy rows, since it updates each at every node."""

SHORTEST, LONGEST = 1_000, 1_000_000
"""The nodes of one dive. It cannot be interrupted, so none is long."""


class Decision:
    """Whether some jobs fit on one machine. Each call of ``work`` goes on from the last.

    Where jobs do not fit, the wide ones are nearly always the reason, and the narrow ones only
    multiply the ways to fail. So half the effort goes to the fewest wide jobs not yet seen to fit.
    """

    def __init__(
        self, operations: Mapping[int, Operation], capacity: int, scales: Sequence[Scale]
    ) -> None:
        self._operations = operations
        self._machine = (capacity, scales)
        self._all = Dives(operations, capacity, scales)
        self._widest_first = sorted(
            operations, key=lambda j: (-operations[j].resource, -operations[j].duration)
        )
        self._count = min(6, len(operations))
        self._some: Dives | None = None

    def work(self, nodes: int, budget: Budget) -> Outcome:
        for j, o in self._operations.items():
            if o.release + o.duration > o.deadline:
                return Outcome.infeasible(core=[j])
        outcome = self._all.work(nodes // 2, budget)
        while outcome.status is Status.UNKNOWN and self._count < len(self._operations):
            jobs = self._widest_first[: self._count]
            if self._some is None:
                self._some = Dives({j: self._operations[j] for j in jobs}, *self._machine)
            part = self._some.work(nodes // 2, budget)
            if not part.found:
                return part
            self._some, self._count = None, self._count + 1
        return outcome


class Dives:
    """Ever longer searches of one set of jobs. A search may be lost in one bad early choice, so
    each takes the jobs in another order, and every other one runs time backwards."""

    def __init__(
        self, operations: Mapping[int, Operation], capacity: int, scales: Sequence[Scale]
    ) -> None:
        self._operations = operations
        self._names = [j for j, o in operations.items() if o.duration and o.resource]
        self._machine = (capacity, scales)
        self._horizon = max((o.deadline for o in operations.values()), default=0)
        self._directions: dict[bool, _Direction] = {}
        self._one_window = len({o[:2] for o in operations.values()}) <= 1
        self._dives = 0

    def work(self, nodes: int, budget: Budget) -> Outcome:
        while nodes > 0 and not budget.expired():
            length = min(int(SHORTEST * 1.3 ** min(self._dives, 40)), LONGEST)
            nodes -= length
            if (outcome := self._dive(length)).status is not Status.UNKNOWN:
                return outcome
        return Outcome.unknown()

    def _dive(self, nodes: int) -> Outcome:
        backwards = self._dives % 2 == 1 and not self._one_window
        if backwards not in self._directions:
            jobs = {j: self._operations[j] for j in self._names}
            jobs = {j: self._mirrored(o) for j, o in jobs.items()} if backwards else jobs
            self._directions[backwards] = _Direction(jobs, *self._machine)
        verdict, starts = self._directions[backwards].dive(nodes, seed=self._dives)
        self._dives += 1
        if verdict == kernel.IMPOSSIBLE:
            return Outcome.infeasible(core=self._names)
        if verdict == kernel.UNDECIDED:
            return Outcome.unknown()
        schedule = {j: o.release for j, o in self._operations.items()}  # for the weightless
        for j, start in zip(self._names, starts.tolist(), strict=True):
            end = start + self._operations[j].duration
            schedule[j] = self._horizon - end if backwards else start
        return Outcome.feasible(schedule)

    def _mirrored(self, o: Operation) -> Operation:
        return o._replace(release=self._horizon - o.deadline, deadline=self._horizon - o.release)


class _Direction:
    """The kernel's arrays for one direction of time, with the dead ends found so far."""

    def __init__(
        self, jobs: Mapping[int, Operation], capacity: int, scales: Sequence[Scale]
    ) -> None:
        self._jobs = np.array([*jobs.values()], np.int64).reshape(-1, 4)
        self._capacity = capacity
        self._dead_ends = np.zeros(0, np.int64)
        _, deadline, duration, _ = self._jobs.T
        sizes = np.array([[s.size[j] for s in scales] for j in jobs], np.int64)
        sizes = sizes.reshape(len(jobs), len(scales))
        room = np.array([s.capacity for s in scales], np.int64)
        ends = np.unique(deadline)
        before = np.minimum(np.maximum(ends[:, None] - (deadline - duration), 0), duration)
        slack = ends[:, None] - before @ sizes / room
        end, scale = np.divmod(np.argsort(slack, axis=None)[:ROWS], len(scales))
        self._sizes, self._room, self._ends = sizes[:, scale], room[scale], ends[end]

    def dive(self, nodes: int, seed: int) -> tuple[int, Array]:
        if len(self._dead_ends) < 2 * nodes:
            self._dead_ends = np.zeros(1 << (4 * nodes).bit_length(), np.int64)
        order = self._order(seed)
        jobs, sizes = self._jobs[order], np.ascontiguousarray(self._sizes[order])
        starts = np.empty(len(order), np.int64)
        verdict = kernel.depth_first(
            jobs, self._capacity, sizes, self._room, self._ends, nodes, self._dead_ends, starts
        )
        return verdict, starts[np.argsort(order)]

    def _order(self, seed: int) -> Array:
        """Wide, long and urgent jobs first: exactly so in the first dive, and then roughly."""
        _, deadline, duration, resource = self._jobs.T
        weight = resource * np.sqrt(duration) / np.maximum(deadline - duration, 1)
        if seed:
            weight *= 2 ** np.random.default_rng(seed).uniform(-1, 1, len(weight))
        return np.argsort(-weight, kind="stable")
