"""The ready subproblem for items that each key packs into bins of one capacity."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import Any

from lbbd_core._model.algebra import Cut, Linear, Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.cuts import Conflict
from lbbd_core._model.enums import Status
from lbbd_core._model.subproblem import Outcome, Task
from lbbd_core.subproblems._bins.duals import lifted_weights
from lbbd_core.subproblems._bins.heuristics import first_fit_decreasing, fullest_first
from lbbd_core.subproblems._bins.parameters import BINS
from lbbd_core.subproblems._compiled_test import CompiledTest
from lbbd_core.subproblems._dual_feasible import all_weights, dual_feasible
from lbbd_core.subproblems._models import coarse, new_rows, weighted
from lbbd_core.subproblems._ready import Ready
from lbbd_core.subproblems._solving import imported, wanted_value, within
from lbbd_core.subproblems._tables import entry, estimates, labels, offers, whole

LARGEST_COMPILED = 2**40
"""With a larger capacity, the compiled search's sums could overflow."""

_CPSAT = "lbbd_core.subproblems._bins.cpsat"


class BinPacking(Ready):
    """A key packs its items into bins. A solution is a list of bins, each a list of items.

    ``capacities`` names the keys, and gives the capacity of each of a key's bins. ``sizes`` names
    the items, as ``sizes[item]`` or ``sizes[item][key]``. ``bins`` is the master's family of
    variables for the number of bins, ``bins[key]``, or a fixed number, or either for each key.

    ``shortcuts=False`` leaves all that first-fit decreasing does not settle to CP-SAT.
    """

    monotone = True

    def __init__(
        self, x: Var, capacities: Any, *, sizes: Any, bins: Any = 1, shortcuts: bool = True
    ) -> None:
        keys = labels(capacities, "capacities")
        offered = offers(sizes, keys, "sizes", math.inf)
        counts = {k: bins[k] if isinstance(bins, Var) else entry(bins, k, "bins") for k in keys}
        counted = any(isinstance(count, Var) for count in counts.values())
        super().__init__(
            x, labels(sizes, "sizes"), offered, estimates(counts if counted else None, keys, "bins")
        )
        self._limits = {} if counted else {k: whole(n, f"bins[{k!r}]") for k, n in counts.items()}
        self._capacities = {k: whole(capacities[k], f"capacities[{k!r}]", math.inf) for k in keys}
        self._sizes = {
            key: {i: size for i, size in own.items() if size <= self._capacities[key]}
            for key, own in offered.items()
        }
        self._shortcuts = shortcuts

    def alike(self, key: Any) -> Hashable:
        return self._capacities[key], self._limits.get(key), tuple(self._sizes[key].items())

    def load(self) -> None:
        if self._shortcuts:
            import_module("lbbd_core.subproblems._bins.search").call_kernels()
        else:
            self._load_fallbacks()

    def _load_fallbacks(self) -> None:
        import_module(_CPSAT)
        import_module("highspy")

    def order(self, task: Task) -> Sequence[Any]:
        sizes = self._sizes[task.key]
        return sorted(task.items, key=lambda item: sizes.get(item, math.inf))

    def screen(self, task: Task) -> Outcome:
        """First-fit decreasing, with the total size as its bound."""
        outcome = self._unable(task) or self._first_fit(task)
        return within(self._limits[task.key], outcome) if self._limits else outcome

    def solve(self, task: Task, budget: Budget) -> Outcome:
        if (screened := self.screen(task)).status in (Status.INFEASIBLE, Status.OPTIMAL):
            return screened
        if not self._limits:
            return self._fewest(task, budget)
        limit = self._limits[task.key]
        return within(limit, self._fewest(replace(task, threshold=limit + 1), budget))

    def relax(self, model: Any) -> None:
        """The bins hold the sizes, as they are and under dual-feasible functions."""
        rows, functions = new_rows(model, "items_fit_their_bins"), cache(dual_feasible)
        for key, x in self.model_variables(model).items():
            if not x:
                continue
            count = self._limits[key] if self._limits else self._estimate_column(model, key)
            capacity = self._capacities[key]
            sizes, room = (
                [coarse(self._sizes[key][i], capacity) for i in x],
                coarse(capacity, capacity),
            )
            pairs = functions(tuple(sizes), room)
            for weights, holds in (
                p for k, p in enumerate(pairs) if k < BINS.most_rows or p[0] == sizes
            ):
                rows.add(weighted(weights, x.values()) <= holds * count)
            for size, column in zip(sizes, x.values(), strict=True):
                if not size:
                    rows.add(column <= count)

    def cuts(self, conflict: Conflict, rank: Callable[[Any], Any] | None = None) -> Iterator[Cut]:
        """A lifted cut from the duals of the bin-packing LP: the bins must carry the items' total
        dual weight. Other items are lifted into it, the largest first or by their ``rank``.

        If the LP's bound is below the proven number of bins, a second cut demands that number,
        less one for each item that leaves, since an item frees one bin at most.
        """
        key, own = conflict.task.key, conflict.task.items
        if unable := self._unable(conflict.task):
            yield sum(self.cut_variables(conflict, unable.core or ()).values(), Linear()) <= 0
            return
        sizes, count = self._sizes[key], self._estimates.get(key) or Linear({}, self._limits[key])
        needed = self._limits[key] + 1 if self._limits else conflict.bound
        if needed is None:  # a subclass that keeps these cuts has a rule of its own
            yield conflict.changes() >= 1
            return
        x, then = self.cut_variables(conflict, sizes), rank or (lambda item: -sizes[item])
        order = sorted(x, key=lambda item: (item not in own, then(item)))
        weights, holds = lifted_weights(sizes, self._capacities[key], own, order)
        if holds:
            yield holds * count >= Linear({x[item]: weight for item, weight in weights.items()})
        if sum(weights[item] for item in own) <= holds * (needed - 1):
            yield count >= needed - conflict.changes()

    def items_that_fit(self, key: Any) -> Collection[Any]:
        return self._sizes[key]

    def compiled_test(self, key: Any) -> CompiledTest | None:
        if not self._shortcuts or self._capacities[key] > LARGEST_COMPILED:
            return None
        from lbbd_core.subproblems._bins.search import bins_test

        return bins_test(self._sizes[key], self._capacities[key], self._limits.get(key))

    def _first_fit(self, task: Task) -> Outcome:
        sizes, capacity = [self._sizes[task.key][i] for i in task.items], self._capacities[task.key]
        fewest = max(-(-sum(sizes) // max(capacity, 1)), min(1, len(sizes)))
        return _packed(task, first_fit_decreasing(sizes, capacity), fewest)

    def _fewest(self, task: Task, budget: Budget) -> Outcome:
        """Try rising numbers of bins, below that of the best packing so far."""
        best, wanted = self._first_fit(task), wanted_value(task) or 0
        if best.status is Status.FEASIBLE and self._shortcuts:
            best = self._tightened(task, best, wanted, budget)
        assert best.bound is not None and best.value is not None
        if task.threshold is not None and best.bound > wanted:
            return best
        for count in range(int(max(best.bound, wanted)), int(best.value)):
            packed = self._pack(task, count, budget)
            if packed.found:
                best = replace(best, solution=packed.solution, value=len(packed.solution))
                break
            if packed.status is not Status.INFEASIBLE:
                return best
            best = replace(best, bound=count + 1, core=packed.core)
            if task.threshold is not None:
                break
        return replace(best, status=Status.OPTIMAL) if best.bound == best.value else best

    def _tightened(self, task: Task, best: Outcome, wanted: int, budget: Budget) -> Outcome:
        sizes, capacity = [self._sizes[task.key][i] for i in task.items], self._capacities[task.key]
        if len(sizes) <= BINS.few_items and capacity <= LARGEST_COMPILED:
            return best
        fewest = max(-(-sum(weights) // holds) for weights, holds in all_weights(sizes, capacity))
        rounded_up = [-coarse(-size, capacity, BINS.subset_sum_capacity) for size in sizes]
        best = replace(best, bound=max(fewest, 1))
        for attempt in range(len(sizes)):
            if len(best.solution) <= max(fewest, wanted) or budget.expired():
                break
            packing = fullest_first(rounded_up, min(capacity, BINS.subset_sum_capacity), attempt)
            if len(packing) < len(best.solution):
                best = _packed(task, packing, fewest)
        return best

    def _pack(self, task: Task, count: int, budget: Budget) -> Outcome:
        sizes, capacity = self._sizes[task.key], self._capacities[task.key]
        if self._shortcuts and capacity <= LARGEST_COMPILED:
            from lbbd_core.subproblems._bins.search import search

            own = {item: sizes[item] for item in task.items}
            outcome = search(own, capacity, count, BINS.search_steps)
            if outcome.status is not Status.UNKNOWN:
                return outcome
        if not imported(_CPSAT, budget):
            return Outcome.unknown()
        from lbbd_core.subproblems._bins.cpsat import pack

        return pack(sizes, capacity, count, task, budget)


def _packed(task: Task, packing: list[list[int]], fewest: int) -> Outcome:
    bins = [[task.items[position] for position in held] for held in packing]
    if len(bins) == fewest:
        return Outcome.optimal(bins, fewest)
    return Outcome.feasible(bins, len(bins), fewest)
