"""Puts together the master that a run solves with: the problem's own, and what settings add."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import cached_property
from typing import Any

from lbbd_core._engine.checker.pipeline import Checker
from lbbd_core._engine.root_oracle import RootOracle
from lbbd_core._engine.state import RunState
from lbbd_core._linear.matrix import Matrix
from lbbd_core._masters.master import PyomoMaster
from lbbd_core._masters.portfolio.deferral import Deferring
from lbbd_core._masters.portfolio.parameters import RACE
from lbbd_core._masters.portfolio.plugin_entrant import plugin_entrant
from lbbd_core._masters.portfolio.race import Entrant, Race
from lbbd_core._masters.portfolio.subproblem_bound import subproblem_bound_for
from lbbd_core._masters.sources import Source, has_networks, may_price, sources_for
from lbbd_core._masters.structure import Structure
from lbbd_core._masters.symmetry import declares_alike, labeller, without_symmetry
from lbbd_core._model.algebra import Cut
from lbbd_core._model.master import Master, MasterResult, Search
from lbbd_core._model.problem import Problem
from lbbd_core._model.settings import Settings
from lbbd_core._model.values import ValueSubproblem, has_cut_groups
from lbbd_core.subproblems._ready import structures_of


def composed(master: Master, checker: Checker, state: RunState) -> Master:
    problem = state.problem
    settings, search, subproblem = problem.settings, problem.settings.search, checker.subproblem
    if isinstance(subproblem, ValueSubproblem):
        from lbbd_core._masters.portfolio.root_cuts import RootCutLoop

        if not isinstance(master, PyomoMaster):
            return master
        own = RootCutLoop(master, RootOracle(checker, state), settings)
        further = _plugin_entrants(master, settings)
        return Race([Entrant(own, "the master"), *further]) if further else own
    if not isinstance(master, PyomoMaster):
        return _Restartable(problem, master) if search.defer else master
    adds = (
        search.defer or search.repair or search.neighbourhoods or settings.master.solver == "auto"
    )
    adds = adds or (settings.master.solver == "patterns" and may_price(subproblem))
    if adds or declares_alike(subproblem, settings) or has_cut_groups(subproblem):
        return _Composed(problem, master, checker)
    return master


def _plugin_entrants(master: PyomoMaster, settings: Settings) -> list[Entrant]:
    """They are new at each call, since a race that starts again must forget provisional cuts."""
    if settings.master.solver != "auto":
        return []
    return [plugin_entrant(make(), proves) for make, proves in master._further_masters]


def relative_size(matrix: Matrix) -> float:
    """The factor by which a large master lengthens a head start."""
    return max(1.0, sum(len(row.columns) for row in matrix.rows) / RACE.small_master_nonzeros)


class _Restartable(Deferring):
    def __init__(self, problem: Problem[object], first: Master) -> None:
        unused = [first]
        super().__init__(lambda: unused.pop() if unused else problem.master(), first)
        self.load = first.load  # type: ignore[method-assign]


class _Composed(Master):
    """Its parts are made at the first use, when the model has been built."""

    def __init__(self, problem: Problem[object], master: PyomoMaster, checker: Checker) -> None:
        self._settings, self._own, self._checker = problem.settings, master, checker
        self._subproblem = checker.subproblem
        self._auto = self._settings.master.solver == "auto"
        self._uses_pricing = self._settings.master.solver in ("auto", "patterns")
        self._improves = self._settings.search.repair or self._settings.search.neighbourhoods

    def load(self, notify: Callable[[str], None]) -> None:
        self._own.load(notify)
        for entrant in _plugin_entrants(self._own, self._settings):
            entrant.master.load(notify)
        if self._auto:
            importlib.import_module("lbbd_core._masters.solvers.patterns").Patterns._load(notify)
            for ready in structures_of(self._subproblem):
                ready._load_bounds()
        if self._uses_pricing and may_price(self._subproblem):
            warm_up = importlib.import_module("lbbd_core._masters.pricing.sets.warm_up")
            warm_up.load(notify, with_labelling=has_networks(self._subproblem))
        if self._improves:
            importlib.import_module("lbbd_core._masters.heuristics.master").load(notify)
        if self._improves or self._settings.search.defer:
            for library in ("highs", "scip"):
                importlib.import_module(f"lbbd_core._masters.solvers.{library}")

    def add_cut(self, cut: Cut) -> None:
        self._whole.add_cut(cut)

    def solve(self, search: Search) -> MasterResult:
        return self._whole.solve(search)

    def branch_and_check(self, search: Search) -> MasterResult:
        return self._whole.branch_and_check(search)

    @cached_property
    def _master(self) -> PyomoMaster:
        """The problem's, with the estimates that the run adds to it."""
        return self._own._variant(None, self._checker.matrix or self._own._matrix)

    @cached_property
    def _whole(self) -> Master:
        return (
            Deferring(self._fresh, self._master) if self._settings.search.defer else self._fresh()
        )

    @cached_property
    def _structure(self) -> Structure:
        return Structure(self._master._matrix, self._subproblem)

    @cached_property
    def _matrix(self) -> Matrix:
        if not declares_alike(self._subproblem, self._settings):
            return self._master._matrix
        label = labeller(self._structure.subproblem, self._settings)
        return without_symmetry(self._structure, label)

    @cached_property
    def _sources(self) -> dict[Any, Source] | None:
        """The keys' pricers, where the subproblem prices its own columns."""
        return sources_for(self._structure) if self._uses_pricing else None

    def _share_of_pricing(self) -> float | None:
        if self._sources is None:
            return None
        is_compiled = all(own.network and not own.is_relaxed for own in self._sources.values())
        return RACE.leader_share if is_compiled else RACE.own_pricer_share

    @property
    def _matrix_for_pricing(self) -> Matrix:
        """A subproblem's own pricer joins identical keys, and so needs their symmetry."""
        return self._master._matrix if self._sources else self._matrix

    @cached_property
    def _heuristics(self) -> Master:
        from lbbd_core._masters.heuristics.master import PrimalHeuristics

        search = self._settings.search
        return PrimalHeuristics(
            self._master, self._structure, bool(search.repair), bool(search.neighbourhoods)
        )

    @cached_property
    def _subproblem_bound(self) -> Master | None:
        return subproblem_bound_for(self._structure)

    def _fresh(self) -> Master:
        entrants = _plugin_entrants(self._master, self._settings)
        if self._improves and self._structure.items:
            name = "the heuristics"
            entrants.append(Entrant(self._heuristics, name, proves=False, needs_kernels=self._auto))
        has_blocks = self._auto and (len(self._structure.items) > 1 or self._sources)
        if has_blocks and not self._structure.has_several_estimates:
            pricing = self._master._variant("patterns", self._matrix_for_pricing)
            name, share = "the master's branch-and-price", self._share_of_pricing()
            entrants.append(Entrant(pricing, name, optional=True, share=share, needs_kernels=True))
        if self._auto and self._subproblem_bound is not None:
            name, share = "the subproblem's own bound", RACE.leader_share
            entrants.append(Entrant(self._subproblem_bound, name, share=share, needs_kernels=True))
        is_pricing = self._settings.master.solver == "patterns"
        matrix = self._matrix_for_pricing if is_pricing else self._matrix
        if not entrants:
            return self._master._variant(None, matrix)
        own = self._master._variant(None, matrix, lazy=self._auto)
        delay = 0.0
        if any(entrant.proves for entrant in entrants):
            delay = RACE.head_start_seconds * relative_size(self._matrix)
        return Race([*entrants, Entrant(own, "the master's MIP solver", delay=delay)])
