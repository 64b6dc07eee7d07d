"""Energy arguments: the work that must fall in a stretch of time has to fit in it.

Plain energy is duration times resource. It misses that two jobs of 6 never share a capacity of 10,
so the same argument is also made on other *scales* (dual feasible functions). Each gives new sizes
to resources and capacity, such that whatever fitted together still does.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, product
from typing import NamedTuple

from lbbd_examples.scheduling.instance import Operation

LONGEST_JOBS = 30
"""The most jobs of one machine that get scales of their own."""


class Scale(NamedTuple):
    size: Mapping[int, int]
    """The new size of each job."""
    capacity: int


class Row(NamedTuple):
    """The chosen jobs' ``work`` is at most ``capacity * (end - start)``."""

    work: dict[int, int]
    capacity: int
    start: int
    end: int

    @property
    def load(self) -> float:
        """The share of the room that all the jobs together would take."""
        return sum(self.work.values()) / (self.capacity * (self.end - self.start))


def plain_scale(operations: Mapping[int, Operation], capacity: int) -> Scale:
    """Resources as they are, rounded down where they are so large as to upset a solver."""
    top = min(capacity, 100)
    size = {j: o.resource * top // max(capacity, 1) for j, o in operations.items()}
    return Scale(size, max(top, 1))


def all_scales(operations: Mapping[int, Operation], capacity: int) -> list[Scale]:
    """The scales for these jobs, without those that another one beats on every job."""
    amounts = {o.resource for o in operations.values()}
    by_amount = (
        Scale({j: size(o.resource) for j, o in operations.items()}, size(capacity))
        for size in _dual_feasible_functions(capacity, amounts)
    )
    kept = [plain_scale(operations, capacity)]
    for new in chain(by_amount, _with_one_job_enlarged(operations, capacity)):
        if not any(_beats(old, new) for old in kept):
            kept = [old for old in kept if not _beats(new, old)] + [new]
    return kept


def _with_one_job_enlarged(operations: Mapping[int, Operation], capacity: int) -> Iterator[Scale]:
    """Scales that know that a job never runs beside itself: two jobs of 5 share a capacity of 10,
    but one of them and the jobs of 6 and more all run apart.

    Sizes count whole steps. Then one narrow job, and after it each job wider than half, takes all
    the steps that others could not take beside it.
    """
    narrow = [j for j, o in operations.items() if 0 < 2 * o.resource <= capacity]
    for k in sorted(narrow, key=lambda j: -operations[j].duration)[:LONGEST_JOBS]:
        own = operations[k].resource
        for step in dict.fromkeys((capacity - own) // parts + 1 for parts in (1, 2, 3)):
            steps = capacity // step
            size = {j: o.resource // step for j, o in operations.items()}
            size[k] = steps - (capacity - own) // step
            for j, o in operations.items():
                if 2 * o.resource > capacity:
                    rest = capacity - o.resource
                    with_k = size[k] + (rest - own) // step if own <= rest else 0
                    size[j] = steps - max(rest // step, with_k)
            yield Scale(size, steps)


def _dual_feasible_functions(capacity: int, amounts: set[int]) -> Iterator[Callable[[int], int]]:
    """Carlier, Clautiaux and Moukrim's, which counts in steps, and Fekete and Schepers's."""

    def in_steps(step: int) -> Callable[[int], int]:
        def size(c: int) -> int:
            if 2 * c == capacity:
                return capacity // step
            if 2 * c < capacity:
                return 2 * (c // step)
            return 2 * (capacity // step - (capacity - c) // step)

        return size

    def in_parts(k: int) -> Callable[[int], int]:
        def size(c: int) -> int:
            parts, rest = divmod(c * (k + 1), capacity)
            return parts * (k + 1 if rest else k)

        return size

    def without_small(function: Callable[[int], int], least: int) -> Callable[[int], int]:
        return lambda c: function(0 if c < least else capacity if c > capacity - least else c)

    halves = sorted(c for c in amounts if 0 < 2 * c <= capacity)
    halves = halves[:: 1 + len(halves) // 8]
    functions = [in_steps(c) for c in halves if capacity // c <= 50]
    functions += [in_parts(k) for k in range(1, min(capacity, 6))]
    for function in functions:
        yield function
        yield from (without_small(function, least) for least in halves)


def _beats(a: Scale, b: Scale) -> bool:
    return all(a.size[j] * b.capacity >= b.size[j] * a.capacity for j in a.size)


def window_rows(operations: Mapping[int, Operation], scales: Sequence[Scale]) -> Iterator[Row]:
    """A row for each stretch from a release to a deadline, and for two around the middle, which
    long jobs cannot avoid. A job counts with the part of it that lies inside wherever it starts."""
    if not operations:
        return
    releases = _spread({o.release for o in operations.values()})
    deadlines = _spread({o.deadline for o in operations.values()})
    first, last = releases[0], deadlines[-1]
    margins = {int(share * (last - first)) for share in (0.2, 0.48)}
    stretches = {*product(releases, deadlines), *((first + m, last - m) for m in margins)}
    for start, end in sorted(stretches):
        inside = {
            j: min(_after(o, start), end - start, end - (o.deadline - o.duration))
            for j, o in operations.items()
        }
        yield from _rows(inside, scales, start, end)


def tail_rows(operations: Mapping[int, Operation], scales: Sequence[Scale]) -> Iterator[Row]:
    """A row for each stretch from a release on. It holds with the makespan for its end."""
    for start in _spread({o.release for o in operations.values()}):
        inside = {j: _after(o, start) for j, o in operations.items()}
        end = max(start + 1, *(o.deadline for o in operations.values()))
        yield from _rows(inside, scales, start, end)


def _after(operation: Operation, time: int) -> int:
    return min(operation.duration, operation.release + operation.duration - time)


def _rows(
    inside: Mapping[int, int],
    scales: Sequence[Scale],
    start: int,
    end: int,
) -> Iterator[Row]:
    lengths = [(j, length) for j, length in inside.items() if length > 0]
    for size, capacity in scales if lengths else ():
        if work := {j: length * size[j] for j, length in lengths if size[j]}:
            yield Row(work, capacity, start, end)


def _spread(times: set[int], most: int = 12) -> list[int]:
    """At most about ``most`` of the times, with the first and the last."""
    ordered = sorted(times)
    return sorted({*ordered[:: 1 + len(ordered) // most], *ordered[-1:]})
