"""Ways to shrink a conflict. An irreducible set is one that stops conflicting when any single
item is dropped; the promise holds where the budget lets every probe finish."""

from collections.abc import Sequence
from typing import Any

from lbbd_core._model.cuts import Oracle, Strengthener

Items = Sequence[Any]


class Unchanged(Strengthener):
    """Keep every item."""

    name = "none"

    def reduce(self, items: Items, oracle: Oracle) -> Items:
        return items


class Greedy(Strengthener):
    """Drop items in order, and stop at the first that is needed."""

    name = "greedy"

    def reduce(self, items: Items, oracle: Oracle) -> Items:
        while items and oracle.conflicts(items[1:]):
            items = items[1:]
        return items


class Deletion(Strengthener):
    """Try to drop each item once. Irreducible."""

    name = "deletion"

    def reduce(self, items: Items, oracle: Oracle) -> Items:
        kept = list(items)
        for item in items:
            rest = [other for other in kept if other != item]
            if oracle.conflicts(rest):
                kept = rest
        return kept


class Additive(Strengthener):
    """Add items until they conflict, keep the last one, and start again. Irreducible."""

    name = "additive"

    def reduce(self, items: Items, oracle: Oracle) -> Items:
        needed: list[Any] = []
        while items and not oracle.conflicts(needed):
            last, *items = _shortest_conflicting_tail(items, needed, oracle)
            needed.append(last)
        return needed


class AdditiveDeletion(Strengthener):
    """Add items until they conflict, then try to drop each of them. Irreducible."""

    name = "additive-deletion"

    def reduce(self, items: Items, oracle: Oracle) -> Items:
        return Deletion().reduce(_shortest_conflicting_tail(items, [], oracle), oracle)


class BinarySearch(Strengthener):
    """Halve the items depth-first, dropping whole halves where possible. Irreducible."""

    name = "binary-search"

    def reduce(self, items: Items, oracle: Oracle) -> Items:
        return self._needed(list(items), [], oracle)

    def _needed(self, items: list[Any], others: list[Any], oracle: Oracle) -> list[Any]:
        """The part of ``items`` that ``others`` need to conflict, given that all of them do."""
        if oracle.conflicts(others):
            return []
        if len(items) <= 1:
            return items
        unlikely, likely = items[: len(items) // 2], items[len(items) // 2 :]
        unlikely = self._needed(unlikely, others + likely, oracle)
        return unlikely + self._needed(likely, others + unlikely, oracle)


class Core(Strengthener):
    """Take the conflict that the subproblem itself reports, once a second solve confirms it."""

    name = "core"

    def reduce(self, items: Items, oracle: Oracle) -> Items:
        core = oracle.core(items)
        return core if core is not None and oracle.conflicts(core) else items


def _shortest_conflicting_tail(items: Items, others: list[Any], oracle: Oracle) -> Items:
    for start in range(len(items) - 1, 0, -1):
        if oracle.conflicts([*items[start:], *others]):
            return items[start:]
    return items


STRENGTHENERS: tuple[type[Strengthener], ...] = (
    Unchanged,
    Greedy,
    Deletion,
    Additive,
    AdditiveDeletion,
    BinarySearch,
    Core,
)
