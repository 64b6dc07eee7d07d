"""The ready subproblem for items with time windows on resources that run several at once."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any

from lbbd_core._errors import InputError
from lbbd_core._model.algebra import Cut, Linear, Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.cuts import Conflict
from lbbd_core._model.subproblem import Outcome, Task
from lbbd_core.subproblems._cumulative.due_dates import DueDateResource
from lbbd_core.subproblems._cumulative.energy import plain_dff
from lbbd_core.subproblems._cumulative.penalty import NO_PENALTY, Penalty, horizon
from lbbd_core.subproblems._cumulative.profile import Activity
from lbbd_core.subproblems._cumulative.resource import Resource, SearchedResource, call_kernels
from lbbd_core.subproblems._ready import Ready
from lbbd_core.subproblems._tables import amount, estimates, is_table, labels, offers, whole


class Cumulative(Ready):
    """A key runs any number of items at once, while their demands fit its capacity. Each item runs
    without a break, between its release and its deadline. A solution gives each item's start.

    ``capacities`` names the keys, and ``durations`` the items. Each other table is one number,
    ``table[item]`` or ``table[item][key]``. An item cannot run on a key for which it has no
    duration.

    A task has a value with one of these, which are master variables: one for each key, or one for
    all keys that stands for their worst value. Without any, any schedule will do.

    - ``finish`` is the time by which a key is done.
    - ``tardiness`` is the sum of the ``weights`` for each unit by which an item ends after ``due``.
    - ``late`` is the sum of the ``weights`` of the items that end after ``due``.

    An item whose ``due`` is None is never late.

    ``search=False`` leaves the solving to CP-SAT alone. The search always names cores; CP-SAT does
    so with ``cores=True``, which slows it down.
    """

    monotone = True  # a schedule stays one, and is no worse, when an item is taken out

    def __init__(
        self,
        x: Var,
        capacities: Any,
        *,
        durations: Any,
        demands: Any = 1,
        releases: Any = 0,
        deadlines: Any = None,
        finish: Var | Mapping[Any, Var] | None = None,
        tardiness: Var | Mapping[Any, Var] | None = None,
        late: Var | Mapping[Any, Var] | None = None,
        due: Any = None,
        weights: Any = 1,
        search: bool = True,
        cores: bool = False,
    ) -> None:
        name, value = _objective(due, weights, finish=finish, tardiness=tardiness, late=late)
        offered = offers(durations, labels(capacities, "capacities"), "durations")
        super().__init__(
            x, labels(durations, "durations"), offered, estimates(value, offered, name)
        )
        self._search = search
        self._resources: dict[Any, Resource] = {}
        for key, times in offered.items():
            capacity = whole(capacities[key], f"capacities[{key!r}]")
            able = {
                item: a
                for item, a in _activities(key, times, demands, releases, deadlines).items()
                if a.demand <= capacity and a.release + a.duration <= a.deadline
            }
            if due is None:
                kind = SearchedResource if search else Resource
                resource = kind(able, capacity, timed=finish is not None, cores=cores)
            else:
                penalties = _penalties(key, able, due, weights, once=late is not None)
                resource = DueDateResource(able, capacity, penalties, search=search, cores=cores)
            self._resources[key] = resource

    def alike(self, key: Any) -> Hashable:
        resource = self._resources[key]
        label = resource.capacity, tuple(resource.activities.items())
        if isinstance(resource, DueDateResource):
            return label, tuple(resource.penalties.values())
        return label

    def load(self) -> None:
        import_module("lbbd_core.subproblems._cumulative.cpsat")
        if self._search:
            call_kernels()

    def order(self, task: Task) -> Sequence[Any]:
        """Items that take little of the resource are the least likely to be in another's way."""
        activities = self._resources[task.key].activities

        def bulk(item: Any) -> float:
            a = activities.get(item)
            return float("inf") if a is None else a.duration * a.demand**2

        return sorted(task.items, key=bulk)

    def screen(self, task: Task) -> Outcome | None:
        return self._unable(task) or self._resources[task.key].screen(task)

    def solve(self, task: Task, budget: Budget) -> Outcome:
        return self._unable(task) or self._resources[task.key].solve(task, budget)

    def items_that_fit(self, key: Any) -> Collection[Any]:
        return self._resources[key].activities

    def relax(self, model: Any, *, dual_feasible: bool = True) -> None:
        """The work that must fall in a stretch of time has to fit in it: as it is, and unless that
        is switched off, under dual-feasible functions of the demands. With due dates, work that
        does not fit before them has to be paid for."""
        from lbbd_core.subproblems._cumulative.rows import EnergyRows

        columns = self.model_variables(model)
        rows = EnergyRows(model)
        for key, resource in self._resources.items():
            activities = {item: resource.activities[item] for item in columns[key]}
            dffs = resource.dffs if dual_feasible else [plain_dff(activities, resource.capacity)]
            value = self._estimate_column(model, key) if self._estimates else None
            if isinstance(resource, DueDateResource):
                rows.add_key(activities, dffs, columns[key], finish=None)
                priced = resource.priced_rows(activities, dffs)
                rows.add_priced(priced.for_master(), columns[key], value)
            else:
                rows.add_key(activities, dffs, columns[key], finish=value)
        rows.add_ends()

    def cuts(self, conflict: Conflict) -> Iterator[Cut]:
        resource = self._resources[conflict.task.key]
        if conflict.bound is None:
            yield self._extended_nogood(conflict)
        elif isinstance(resource, DueDateResource):
            yield from self._due_date_cuts(conflict, conflict.bound, resource)
        else:
            yield self._analytic(conflict, conflict.bound)

    def _extended_nogood(self, conflict: Conflict) -> Cut:
        """An item that dominates all those of the conflict can stand in for any of them, so no set
        of that size fits, from these and the conflict's together."""
        items = conflict.task.items
        if unable := self._unable(conflict.task):
            items, harder = unable.core or (), []
        else:
            activities = self._resources[conflict.task.key].activities
            own = [activities[item] for item in items]
            harder = [item for item, a in activities.items() if all(map(a.dominates, own))]
        chosen = self.cut_variables(conflict, [*items, *harder]).values()
        return Linear(dict.fromkeys(chosen, 1.0)) <= len(items) - 1

    def _analytic(self, conflict: Conflict, bound: float) -> Cut:
        """Taking an item away saves at most its duration, and more only if it is due early or
        released late.

        Say the items cannot end before B, and some go while the rest end by F. Run those that went
        one after another, from F or from their last release: call that S. Either it is a schedule,
        so S + their durations >= B, or one misses its deadline d, so S + their durations >= d + 1.
        """
        key, earliest = conflict.task.key, self._least_estimate(conflict)
        most = max(0, bound - earliest)  # beyond this the cut asks nothing anyway

        def saving(item: Any) -> float:
            if (a := self._resources[key].activities.get(item)) is None:
                return most
            waiting = max(0, a.release - earliest)
            return min(most, waiting + a.duration + max(0, bound - 1 - a.deadline))

        x = self.cut_variables(conflict, conflict.task.items)
        return self._estimates[key] >= bound - sum(saving(item) * (1 - x[item]) for item in x)

    def _due_date_cuts(
        self, conflict: Conflict, bound: float, resource: DueDateResource
    ) -> Iterator[Cut]:
        """The analytic cut, which ``savings`` proves, and the conflict's own priced row.

        An item without a saving gets the no-good's coefficient, so that the cut asks nothing once
        it leaves. Further items never lower the value, so the analytic cut need not name them.
        """
        items, estimate = conflict.task.items, self._estimates[conflict.task.key]
        most = max(0, bound - self._least_estimate(conflict))
        savings = resource.savings(items)
        x = self.cut_variables(conflict, items)
        yield estimate >= bound - sum(min(most, savings.get(j, most)) * (1 - x[j]) for j in x)

        x = self.cut_variables(conflict, resource.activities)
        if own := [j for j in items if j in x]:
            charges, credit = resource.priced_rows(x, resource.dffs).suited_to(own)
            cut = estimate >= Linear({x[j]: charge for j, charge in charges.items()}, -credit)
            if cut.excludes(conflict.candidate):
                yield cut


def _objective(due: Any, weights: Any, **variables: Any) -> tuple[str, Any]:
    """The name and the value of the one argument that gives the objective, if any does."""
    given = [name for name, value in variables.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"give Cumulative either {given[0]}= or {given[1]}=, and not both")
    name = given[0] if given else "finish"
    if name != "finish" and due is None:
        raise InputError(f"give Cumulative {name}= and due= together")
    if name == "finish" and (due is not None or is_table(weights) or weights != 1):
        raise InputError("give Cumulative due= and weights= only with tardiness= or late=")
    return name, variables[name]


def _penalties(
    key: Any, activities: Mapping[Any, Activity], due: Any, weights: Any, *, once: bool
) -> dict[Any, Penalty]:
    penalties = {}
    for item in activities:
        date, weight = amount(due, item, key, "due"), amount(weights, item, key, "weights")
        penalties[item] = Penalty(date, weight, once) if date is not None and weight else NO_PENALTY
    last = horizon(activities.values())
    most = sum(penalties[item].at(min(a.deadline, last)) for item, a in activities.items())
    whole(most, f"the weighted sum on {key!r}, with each item as late as it can be,")
    return penalties


def _activities(
    key: Any, durations: Mapping[Any, int], demands: Any, releases: Any, deadlines: Any
) -> dict[Any, Activity]:
    def column(table: Any, name: str) -> dict[Any, int]:
        values = {item: amount(table, item, key, name) for item in durations}
        return {item: value for item, value in values.items() if value is not None}

    demand, release = column(demands, "demands"), column(releases, "releases")
    deadline = column(deadlines, "deadlines")
    if lacking := [item for item in durations if item not in demand]:
        raise InputError(f"demands has None for {lacking[0]!r}, which has a duration on {key!r}")
    last = 0
    if len(deadline) < len(durations):
        # No item has to start later than the last release, with all the others before it.
        last = max(release.values(), default=0) + sum(durations.values())
        whole(last, f"the last release on {key!r} plus all its durations")
    return {
        item: Activity(release.get(item, 0), deadline.get(item, last), duration, demand[item])
        for item, duration in durations.items()
    }
