"""Energy arguments: the work that must fall in a stretch of time has to fit in it.

Plain energy is duration times resource. It misses that two jobs of 6 never share a capacity of 10,
so the same argument is also made on other *scales* (dual feasible functions). Each gives new sizes
to resources and capacity, such that whatever fitted together still does.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from lbbd_examples.scheduling.instance import Operation


class Scale(NamedTuple):
    size: Mapping[int, int]
    """The new size of each resource amount."""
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


def plain_scale(capacity: int, amounts: frozenset[int]) -> Scale:
    """Resources as they are, rounded down where they are so large as to upset a solver."""
    top = min(capacity, 100)
    return Scale({c: c * top // max(capacity, 1) for c in amounts}, max(top, 1))


@lru_cache(maxsize=1024)
def all_scales(capacity: int, amounts: frozenset[int]) -> tuple[Scale, ...]:
    """The scales for these amounts, without those that another one beats on every amount."""
    kept = [plain_scale(capacity, amounts)]
    for size in _dual_feasible_functions(capacity, amounts):
        new = Scale({c: size(c) for c in amounts}, size(capacity))
        if not any(_beats(old, new) for old in kept):
            kept = [old for old in kept if not _beats(new, old)] + [new]
    return tuple(kept)


def _dual_feasible_functions(
    capacity: int, amounts: frozenset[int]
) -> Iterator[Callable[[int], int]]:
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
    return all(a.size[c] * b.capacity >= b.size[c] * a.capacity for c in a.size)


def window_rows(operations: Mapping[int, Operation], scales: tuple[Scale, ...]) -> Iterator[Row]:
    """A row for each stretch from a release to a deadline. A job counts with the part of it that
    lies inside wherever it starts."""
    deadlines = _spread({o.deadline for o in operations.values()})
    for start in _spread({o.release for o in operations.values()}):
        for end in deadlines:
            if start < end:
                inside = {
                    j: min(_after(o, start), end - start, end - (o.deadline - o.duration))
                    for j, o in operations.items()
                }
                yield from _rows(operations, inside, scales, start, end)


def tail_rows(operations: Mapping[int, Operation], scales: tuple[Scale, ...]) -> Iterator[Row]:
    """A row for each stretch from a release on. It holds with the makespan for its end."""
    for start in _spread({o.release for o in operations.values()}):
        inside = {j: _after(o, start) for j, o in operations.items()}
        end = max(start + 1, *(o.deadline for o in operations.values()))
        yield from _rows(operations, inside, scales, start, end)


def _after(operation: Operation, time: int) -> int:
    return min(operation.duration, operation.release + operation.duration - time)


def _rows(
    operations: Mapping[int, Operation],
    inside: Mapping[int, int],
    scales: tuple[Scale, ...],
    start: int,
    end: int,
) -> Iterator[Row]:
    lengths = [(j, length, operations[j].resource) for j, length in inside.items() if length > 0]
    for size, capacity in scales:
        if work := {j: length * size[c] for j, length, c in lengths if size[c]}:
            yield Row(work, capacity, start, end)


def _spread(times: set[int], most: int = 30) -> list[int]:
    """At most about ``most`` of the times, with the first and the last."""
    ordered = sorted(times)
    return sorted({*ordered[:: 1 + len(ordered) // most], *ordered[-1:]})
