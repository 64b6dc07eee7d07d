"""All that the ready subproblems with a network for each key have in common."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from importlib import import_module
from itertools import compress
from typing import TYPE_CHECKING, Any

from lbbd_core._model.algebra import Cut, Linear, Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.cuts import Conflict
from lbbd_core._model.subproblem import Outcome, Task
from lbbd_core.subproblems._networks.network import Network, shortcuts
from lbbd_core.subproblems._ready import Ready

if TYPE_CHECKING:
    from lbbd_core.subproblems._networks.solving import OrderSolver


class OnNetworks(Ready):
    def __init__(
        self,
        x: Var,
        items: Iterable[Any],
        networks: Mapping[Any, Network],
        estimates: Mapping[Any, Var],
    ) -> None:
        from lbbd_core.subproblems._networks.solving import OrderSolver

        super().__init__(x, items, {key: own.items for key, own in networks.items()}, estimates)
        distinct: dict[Hashable, Network] = {}
        self._networks = {
            key: distinct.setdefault(own._label, own) for key, own in networks.items()
        }
        self._solvers: dict[Network, OrderSolver] = {
            network: OrderSolver(network, bool(estimates)) for network in distinct.values()
        }
        self._fitting = {
            network: dict.fromkeys(compress(network.items, network._fits))
            for network in distinct.values()
        }
        self._shortcuts: dict[tuple[Network, str], list[int]] = {}

    @cached_property
    def monotone(self) -> bool:  # type: ignore[override]
        """Where steps or costs break the triangle inequality, a further item can help."""
        tables = (table for own in self._solvers for table in (own.steps, own.costs))
        return not any(any(shortcuts(table)) for table in tables if table.any())

    def network(self, key: Any) -> Network:
        return self._networks[key]

    def alike(self, key: Any) -> Hashable:
        return self._networks[key]._label

    def items_that_fit(self, key: Any) -> Collection[Any]:
        return self._fitting[self._networks[key]]

    def load(self) -> None:
        import_module("lbbd_core.subproblems._networks.solving").call_kernels()

    def _load_fallbacks(self) -> None:
        import_module("lbbd_core.subproblems._cpsat")

    def order(self, task: Task) -> Sequence[Any]:
        """Items that are quickly reached are the least likely to be in another's way."""
        network = self._networks[task.key]
        return sorted(task.items, key=lambda i: network.steps[-1, network._numbers.get(i, -1)])

    def screen(self, task: Task) -> Outcome:
        return self._unable(task) or self._solvers[self._networks[task.key]].screen(task)

    def solve(self, task: Task, budget: Budget) -> Outcome:
        return self._unable(task) or self._solvers[self._networks[task.key]].solve(task, budget)

    def relax(self, model: Any, *, neighbours: bool = False) -> None:
        """With ``neighbours``, each item has one on either side, in further variables. Otherwise
        it only pays for its cheapest arc."""
        from lbbd_core.subproblems._routes.rows import NetworkRows

        rows = NetworkRows(model, neighbours)
        for key, columns in self.model_variables(model).items():
            network = self._networks[key]
            estimate = self._estimate_column(model, key) if self._estimates and columns else None
            if x := {network._numbers[item]: column for item, column in columns.items()}:
                rows.add_key(network, x, estimate)

    def cuts(self, conflict: Conflict) -> Iterator[Cut]:
        """Charge a key its proven value, less the most that each change of items can save.

        From any route, take out the items that were added: each raises its value by at most its
        shortcut. Then append those that were removed: each costs at most its dearest arcs and its
        worst lateness. That is a route through the conflict's items, so it is no better than their
        bound. Where either change could break a window, it counts as saving everything.
        """
        key, network = conflict.task.key, self._networks[conflict.task.key]
        if unable := self._unable(conflict.task):
            yield sum(self.cut_variables(conflict, unable.core or ()).values(), Linear()) <= 0
            return
        if conflict.bound is not None:
            most = max(0, conflict.bound - self._least_estimate(conflict))
            yield self._estimates[key] >= conflict.bound - self._savings(conflict, most)
        elif self._has_further_rule:  # the subclass has declared these cuts valid for its own rule
            yield conflict.changes() >= 1
        else:
            yield self._nogood(conflict, network)

    def _nogood(self, conflict: Conflict, network: Network) -> Cut:
        """Only an item with a shortcut in time can make an infeasible route feasible."""
        own = conflict.task.items
        bridges = zip(network.items, self._shortcuts_of(network, "steps"), strict=True)
        others = [item for item, saved in bridges if saved and item not in own]
        if network.loads[[network._numbers[item] for item in own]].sum() > network.capacity:
            others = []
        x = self.cut_variables(conflict, [*own, *others])
        return Linear({var: 1.0 if i in own else -1.0 for i, var in x.items()}) <= len(own) - 1

    def _savings(self, conflict: Conflict, most: float) -> Linear:
        """At least what the changes to the conflict's items save, or else ``most``."""
        network, own = self._networks[conflict.task.key], conflict.task.items
        saved = dict(zip(own, _costs_of_appending(network, own), strict=True))
        if not self.monotone:
            saved = self._costs_of_removing(network) | saved
        terms, constant = {}, 0.0
        for item, var in self.cut_variables(conflict, saved).items():
            amount = min(most, saved[item])
            terms[var], constant = (
                (-amount, constant + amount) if item in own else (amount, constant)
            )
        return Linear(terms, constant)

    def _costs_of_removing(self, network: Network) -> dict[Any, float]:
        steps, costs = (self._shortcuts_of(network, name) for name in ("steps", "costs"))
        times_matter = network._is_timed or (network.closes < network._horizon).any()
        return {
            item: float("inf") if time and times_matter else cost
            for item, time, cost in zip(network.items, steps, costs, strict=True)
        }

    def _shortcuts_of(self, network: Network, table: str) -> list[int]:
        if (network, table) not in self._shortcuts:
            self._shortcuts[network, table] = [*shortcuts(getattr(network, table))]
        return self._shortcuts[network, table]


def _costs_of_appending(network: Network, items: Sequence[Any]) -> Iterator[float]:
    """For each item, the most that it adds to a route through some of the others, at its end."""
    import numpy as np

    nodes = np.array([*(network._numbers[item] for item in items), -1])
    steps, costs = (table[nodes[:, None], nodes] for table in (network.steps, network.costs))
    latest = int(network.opens[nodes].max() + steps.max(axis=0).sum())
    fits = latest <= network.closes[nodes].min() and network.loads[nodes].sum() <= network.capacity
    for k, node in enumerate(nodes[:-1]):
        arcs = np.delete(costs[:, k] + costs[k, -1] - costs[:, -1], k).max()
        late = (network.weights * np.maximum(latest - network.due, 0))[[node, -1]].sum()
        yield max(0, int(arcs + late)) if fits else float("inf")
