"""The truck assignment subproblem (TASP): pack one site's trips into the fewest trucks."""

from __future__ import annotations

import importlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from lbbd_cdcplp.data import Data, coarse
from lbbd_cdcplp.packing import fewest_trucks, first_fit_decreasing, fullest_first
from lbbd_cdcplp.variables import num_veh, x
from lbbd_core import Budget, Candidate, Outcome, Status, Subproblem, Task, Var

LARGEST_FOR_CPSAT = 2**40
WIDEST_SUBSET_SUM = 2**14


class TruckAssignment(Subproblem):
    """The paper's Algorithm 1. A task is a site with its clients; its value is a truck count."""

    monotone = True

    def __init__(self, data: Data, shortcuts: bool = False) -> None:
        """``shortcuts`` tries better bounds and packings before CP-SAT, unlike the paper."""
        self.data = data
        self._shortcuts = shortcuts

    def load(self) -> None:
        importlib.import_module("lbbd_core.cpsat")

    def split(self, candidate: Candidate) -> Iterator[Task]:
        return (Task(j, clients) for j, clients in sorted(candidate.groups(x).items()))

    def variables(self, key: int) -> dict[int, Var]:
        return {i: x[i, key] for i in self.data.trips[key]}

    def estimate(self, key: int) -> Var:
        return num_veh[key]

    def order(self, task: Task) -> list[int]:
        return sorted(task.items, key=self.data.trips[task.key].__getitem__)

    def screen(self, task: Task) -> Outcome:
        """First-fit decreasing, with the total distance as its bound."""
        data = self.data
        # Masters round very fine numbers down, so capacity is settled here, exactly.
        if sum(data.demand[i] for i in task.items) > data.capacity[task.key]:
            return Outcome.infeasible()
        trips = [data.trips[task.key][i] for i in task.items]
        packing = first_fit_decreasing(trips, data.range)
        trucks = [[task.items[position] for position in truck] for truck in packing]
        fewest = max(-(-sum(trips) // data.range), min(1, len(trips)))
        if len(trucks) == fewest:
            return Outcome.optimal(trucks, fewest)
        return Outcome.feasible(trucks, len(trucks), fewest)

    def solve(self, task: Task, budget: Budget) -> Outcome:
        """CP-SAT on rising truck counts, below that of first-fit decreasing."""
        best = self.screen(task)
        if best.status is Status.FEASIBLE and self._shortcuts:
            best = self._tightened(task, best, budget)
        if best.status is not Status.FEASIBLE:
            return best
        assert best.bound is not None and best.value is not None
        wanted = task.allowance or 0 if task.threshold is None else math.ceil(task.threshold) - 1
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

    def _tightened(self, task: Task, best: Outcome, budget: Budget) -> Outcome:
        trips, reach = [self.data.trips[task.key][i] for i in task.items], self.data.range
        fewest, trucks = fewest_trucks(trips, reach), best.solution
        rounded_up = [-coarse(-trip, reach, WIDEST_SUBSET_SUM) for trip in trips]
        for attempt in range(len(trips)):
            if len(trucks) <= max(fewest, task.allowance or 0) or budget.expired():
                break
            packing = fullest_first(rounded_up, min(reach, WIDEST_SUBSET_SUM), attempt)
            trucks = min(trucks, [[task.items[k] for k in truck] for truck in packing], key=len)
        if len(trucks) == fewest:
            return Outcome.optimal(trucks, fewest)
        return Outcome.feasible(trucks, len(trucks), fewest)

    def _pack(self, task: Task, count: int, budget: Budget) -> Outcome:
        """Figure 3 for one count. Trips too fine for CP-SAT are rounded down, and a truck that
        then turns out too long is forbidden."""
        trips, reach = self.data.trips[task.key], self.data.range
        too_long: list[Sequence[int]] = []
        while not budget.expired():
            outcome = self._pack_without(too_long, task, count, budget)
            over = [t for t in outcome.solution or () if sum(trips[i] for i in t) > reach]
            if not over:
                return outcome
            too_long += over
        return Outcome.unknown()

    def _pack_without(
        self, forbidden: Sequence[Sequence[int]], task: Task, count: int, budget: Budget
    ) -> Outcome:
        from ortools.sat.python import cp_model

        from lbbd_core.cpsat import solve_cpsat

        clients, reach = self.order(task)[::-1], self.data.range
        trip = {i: coarse(self.data.trips[task.key][i], reach, LARGEST_FOR_CPSAT) for i in clients}
        model = cp_model.CpModel()
        # Trucks are alike, so the n-th longest trip needs none but the first n.
        riders = [{i: model.new_bool_var("") for i in clients[k:]} for k in range(count)]
        served = {i: model.new_bool_var("") for i in clients if task.threshold is not None}
        for i in clients:
            seats = [truck[i] for truck in riders if i in truck]
            model.add_exactly_one([*seats, ~served[i]] if served else seats)
        for truck in riders:
            driven = cp_model.LinearExpr.weighted_sum([*truck.values()], [trip[i] for i in truck])
            model.add(driven <= min(reach, LARGEST_FOR_CPSAT))
            for group in forbidden:
                if all(i in truck for i in group):
                    model.add_bool_or(~truck[i] for i in group)

        def read(solver: cp_model.CpSolver) -> list[list[int]]:
            trucks = ([i for i, rides in truck.items() if solver.value(rides)] for truck in riders)
            return [truck for truck in trucks if truck]

        return solve_cpsat(model, task, budget, read, present=served)
