"""The problem as the core sees it: its presets, and where each part is."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import lbbd_core as lbbd
from lbbd_cdcplp.check import check_plan, decisions_of
from lbbd_cdcplp.cuts import GENERATORS
from lbbd_cdcplp.data import Data
from lbbd_cdcplp.formats import ReadOptions, read_instance
from lbbd_cdcplp.formats.memory import as_instance
from lbbd_cdcplp.infeasibility import why_infeasible
from lbbd_cdcplp.instance import Instance
from lbbd_cdcplp.mending import Undecided, advice
from lbbd_cdcplp.plan import (
    Fleets,
    Plan,
    describe_plan,
    fleets_of,
    make_plan,
    master_values,
    open_sites,
    sites_of_clients,
)
from lbbd_cdcplp.repair import known_part, repaired
from lbbd_cdcplp.subproblem import TruckAssignment
from lbbd_cdcplp.variables import p
from lbbd_core import Candidate, Cut, Linear, Master, Problem, PyomoMaster, Settings, Var


class Options(ReadOptions):
    share_conflicts: bool = False
    """Whether the clients of a conflict are also tried at every other site, for more cuts."""


class PlantLocation(Problem[Instance]):
    """Capacity and distance constrained plant location: sites, their clients and their trucks."""

    name = "cdcplp"
    Options = Options
    cut_generators = GENERATORS
    models = ("patterns", "compact", "whole", "tabu")
    relaxations = ("tight", "paper")
    presets = {
        "fast": {
            "engine": "branch-and-check",
            "master": {"model": "patterns", "suggestion_seconds": 0.2},
            "cuts": ["dual"],
        },
        "tight": {
            "engine": "branch-and-check",
            "master": {"model": "compact", "suggestion_seconds": 0.2},
            "cuts": ["dual"],
        },
        "paper": {
            "master": {"model": "compact", "relaxation": "paper", "check_improving": False},
            "cuts": ["hooker"],
        },
        "ip": {"master": {"model": "whole"}, "cuts": ["hooker"]},
        "tabu": {"master": {"model": "tabu"}},
    }

    def __init__(self, instance: Instance | Mapping[str, Any], settings: Settings) -> None:
        options = self.Options.model_validate(settings.options)
        super().__init__(as_instance(instance, options), settings)
        if self.instance.rules.move_cost and not self.instance.rules.current:
            cause = "a move is one away from today's plan, so give that plan as the start"
            raise lbbd.InputError(cause, place="setting options.move_cost")
        if settings.master.model in ("patterns", "tabu") and self._has_own_model():
            self._change_to_the_compact_master()

    @classmethod
    def read(cls, path: Path, options: ReadOptions) -> Instance:
        return read_instance(path, options)

    @cached_property
    def data(self) -> Data:
        """Bounds on ``p`` may open any site without giving it a client."""
        data = Data.of(self.instance)
        return replace(data, may_idle=data.available) if self.settings.bounds else data

    def master(self) -> Master:
        if self.settings.master.model == "patterns":
            from lbbd_cdcplp.masters.patterns import SitePatterns

            return SitePatterns(self, self.data, self._compact_master, [*self._rows()])
        if self.settings.master.model == "tabu":
            from lbbd_cdcplp.masters.tabu import TabuMaster

            return TabuMaster(self.instance, self.data, self.settings)
        return PyomoMaster(self, self.model, bound=self.data.least_cost)

    def model(self) -> Any:
        """The master in Pyomo. A subclass may add rows, if its ``check`` has the same rules."""
        return self._pyomo_model()

    def subproblem(self) -> TruckAssignment:
        return TruckAssignment(self.data, shortcuts=self.settings.master.relaxation != "paper")

    def assemble(self, candidate: Candidate, parts: Fleets) -> Plan | None:
        limit = self.instance.vehicle.max_per_site
        if limit is not None and any(len(trucks) > limit for trucks in parts.values()):
            return None
        idle: Fleets = {j: [] for j in self.data.may_idle if candidate[p[j]]}
        return make_plan(self.instance, {**idle, **parts})

    def check(self, solution: Plan) -> Fraction:
        return check_plan(self.instance, solution)

    def values(self, solution: Plan) -> Mapping[Var, float]:
        idle = self.data.may_idle & open_sites(self.instance, solution)
        return {p[j]: 1 for j in idle} | master_values(fleets_of(self.instance, solution))

    def resolution(self) -> float:
        return self.data.cost_step

    def why_infeasible(self) -> str | None:
        return why_infeasible(self.instance, self.data)

    def explain_infeasibility(self, budget: lbbd.Budget) -> str | None:
        if self._has_own_model() or type(self).check is not PlantLocation.check:
            return None  # its further rules may be to blame
        return advice(self.instance, partial(_has_plan, budget))

    def describe(self, solution: Plan) -> Iterable[str]:
        return describe_plan(self.instance, solution)

    def scenario_facts(self, solution: Plan) -> Mapping[str, str]:
        return {
            "Open sites": ", ".join(entry["site"] for entry in solution["sites"]),
            "Trucks": str(sum(len(entry["trucks"]) for entry in solution["sites"])),
        }

    def adapt_start(self, solution: Plan) -> Plan:
        decisions = decisions_of(solution)
        fleets: Fleets | None
        try:
            check_plan(self.instance, decisions)
        except lbbd.InvalidSolution as error:
            if not sites_of_clients(decisions).keys() & {c.name for c in self.instance.clients}:
                raise  # it is a plan for other clients altogether
            if (fleets := repaired(self.data, known_part(self.instance, decisions))) is None:
                raise lbbd.BeyondRepair(f"{error}, and no quick repair was found") from None
            lbbd.warn(f"the start does not fit, and has been repaired: {error}")
        else:
            fleets = fleets_of(self.instance, decisions)
        return make_plan(self.instance, self.data.with_idle_sites(fleets))

    @classmethod
    def options_from_start(cls, options: ReadOptions, solution: Plan) -> Mapping[str, Any]:
        if not options.move_cost or options.current:
            return {}
        return {"current": sites_of_clients(decisions_of(solution))}

    @classmethod
    def solution_in_file(cls, path: Path) -> Plan | None:
        if path.suffix.lower() not in (".csv", ".tsv", ".xlsx", ".xlsm"):
            return None
        from lbbd_cdcplp.formats.tables.plans import read_plan

        return read_plan(path)

    def _rows(self) -> Iterator[Cut]:
        """Those that every exact master adds to its own."""
        rules, count = self.instance.rules, Linear({p[j]: 1.0 for j in self.data.sites})
        if rules.min_sites:
            yield count >= rules.min_sites
        if rules.max_sites is not None:
            yield count <= rules.max_sites

    def _has_own_model(self) -> bool:
        builders = "model", "_pyomo_model"
        return any(getattr(type(self), b) is not getattr(PlantLocation, b) for b in builders)

    def _change_to_the_compact_master(self) -> None:
        """Branch-and-price and the tabu search do not read the Pyomo model."""
        master, cause = self.settings.master, f"{type(self).__name__} has a Pyomo model of its own"
        if master.model == "tabu":
            raise lbbd.InputError(
                f"{cause}, which the tabu search cannot honour", place="setting preset"
            )
        lbbd.warn(f"{cause}, so the compact master takes the place of branch-and-price")
        solver = None if master.solver == "patterns" else master.solver
        master = master.model_copy(update={"model": "compact", "solver": solver})
        self.settings = self.settings.model_copy(update={"master": master})

    def _compact_master(self) -> Master:
        """The tight master on HiGHS, which the pattern master hands crowded instances over to.
        It takes the place of one worker, and so has one thread."""
        own = {"solver": "highs", "options": {"threads": 1}}
        master = self.settings.master.model_copy(update=own)
        settings = self.settings.model_copy(update={"engine": "loop", "master": master})
        return PyomoMaster(type(self)(self.instance, settings), self.model)

    def _pyomo_model(self) -> Any:
        from lbbd_cdcplp.masters.compact import add_rows, paper_master, tight_master
        from lbbd_cdcplp.masters.whole import whole_model

        master = self.settings.master
        build = paper_master if master.relaxation == "paper" else tight_master
        model = (whole_model if master.model == "whole" else build)(self.data)
        add_rows(model, self._rows())
        return model


class _AnyPlan(PlantLocation):
    name = "cdcplp-trial"

    def explain_infeasibility(self, budget: lbbd.Budget) -> None:
        return None


def _has_plan(budget: lbbd.Budget, instance: Instance) -> bool:
    class Stopping:
        @lbbd.hookimpl
        def lbbd_tick(self, run: lbbd.Run) -> None:
            if budget.expired():
                run.stop()

        @lbbd.hookimpl
        def lbbd_incumbent_improved(self, run: lbbd.Run) -> None:
            run.stop()

    if not budget.expired():
        settings = {"seed": budget.seed, "workers": budget.threads}
        result = lbbd.solve(_AnyPlan, instance, listeners=[Stopping()], **settings)
        if result.status != "unknown":
            return result.solution is not None
    raise Undecided
