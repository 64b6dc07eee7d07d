"""A master that proves nothing, and looks for solutions until it is stopped."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

from lbbd_core._engine.plans.layout import Tariff
from lbbd_core._engine.plans.neighbourhoods import Neighbourhoods
from lbbd_core._engine.plans.reinsertion import Reinsertion
from lbbd_core._engine.search import RunSearch
from lbbd_core._errors import InputError
from lbbd_core._masters.master import PyomoMaster
from lbbd_core._masters.patterns.decomposition import decompose
from lbbd_core._masters.structure import Structure
from lbbd_core._model.algebra import Cut
from lbbd_core._model.candidate import Candidate, Incumbent
from lbbd_core._model.master import Master, MasterResult, Search
from lbbd_core._model.subproblem import Outcome, Task

GLANCE, GLANCE_SHARE = 0.01, 0.001
"""A task of a trial gets this many seconds, or this share of the run's time so far."""

CHECK_SECONDS = 0.5
STEPS = 10


class Improver(Master):
    """Its methods share its time, each in proportion to its recent successes."""

    def __init__(self, master: PyomoMaster, structure: Structure, repairs: bool, explores: bool):
        self._structure, self._repairs, self._explores = structure, repairs, explores
        self._seed = master._problem.settings.seed
        self._neighbourhoods = Neighbourhoods(master, structure, self._seed)
        self._cuts: list[Cut] = []
        self._repaired: Candidate | None = None
        self._followed: Incumbent | None = None
        self._spent: dict[Callable[[], None], float] = {}
        self._search: RunSearch

    def add_cut(self, cut: Cut) -> None:
        self._cuts.append(cut)
        if (restriction := self._neighbourhoods.open) is not None:
            restriction.add_cut(cut)

    def branch_and_check(self, search: Search) -> MasterResult:
        return self.solve(search)

    def solve(self, search: Search) -> MasterResult:
        self._search = run = cast(RunSearch, search)
        if not self._spent and self._reinsertion is not None and self._repairs:
            self._propose(self._reinsertion.start())
        self._spent = self._spent or {self._repair: 0.0, self._reinsert: 0.0, self._free_keys: 0.3}
        while not run.budget.expired():
            cast(Any, run).pause()
            method = min(
                filter(self._applies, self._spent), key=self._spent.__getitem__, default=None
            )
            if method is None:
                time.sleep(0.005)
                continue
            before, started = run.incumbent, cast(Any, run).runner.seconds
            method()
            self._spent[method] += (cast(Any, run).runner.seconds - started) * (
                5 if method == self._repair else 1
            )
            if run.incumbent is not before:
                self._spent[method] *= 0.7
                cast(Any, run).succeeded()
        return MasterResult()

    def _applies(self, method: Callable[[], None]) -> bool:
        run = self._search
        if method == self._free_keys:
            return self._explores and run.incumbent is not None
        if method == self._reinsert:
            return self._reinsertion is not None and (self._explores or run.incumbent is None)
        failed = run.checker.last_failed
        return self._repairs and self._reinsertion is not None and failed is not self._repaired

    @cached_property
    def _reinsertion(self) -> Reinsertion | None:
        try:
            blocks = decompose(self._structure)
        except InputError:
            return None
        subproblem = self._structure.subproblem
        return Reinsertion(Tariff(blocks, subproblem), subproblem, self._ask, self._seed)

    def _ask(self, task: Task) -> Outcome:
        run = self._search
        cast(Any, run).pause()
        seconds = max(GLANCE, GLANCE_SHARE * run.state.seconds)
        return run.checker.glance(task, replace(run.budget, _each=seconds))

    def _repair(self) -> None:
        assert self._reinsertion is not None
        self._repaired = self._search.checker.last_failed
        self._propose(self._reinsertion.start(self._repaired))

    def _reinsert(self) -> None:
        reinsertion, incumbent = self._reinsertion, self._search.incumbent
        assert reinsertion is not None
        if incumbent is not self._followed and incumbent is not None:
            self._followed = incumbent
            reinsertion.start(Candidate(incumbent.values))
        for _ in range(STEPS):
            self._propose(reinsertion.step())

    def _free_keys(self) -> None:
        if (incumbent := self._search.incumbent) is not None:
            self._neighbourhoods.step(self._search, incumbent, self._cuts)

    def _propose(self, is_best: bool) -> None:
        assert self._reinsertion is not None
        if is_best and (candidate := self._reinsertion.candidate()) is not None:
            before = self._search.incumbent
            self._search.attempt(candidate, CHECK_SECONDS)
            if self._followed is before:
                self._followed = self._search.incumbent
