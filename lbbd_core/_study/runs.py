"""The finished runs of a study, held against each other."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from lbbd_core._model.enums import Status
from lbbd_core._model.precision import Precision, relative_gap
from lbbd_core._study.folder import Entry, Folder, Record

FLOOR = 0.001
"""Seconds. No time counts as less, so that ratios and logarithms exist."""


@dataclass
class Run:
    entry: Entry
    record: Record
    variant: str
    limit: float
    best: float | None = None
    """The best objective that any run found for this instance and this variant."""
    refuted: bool = False
    sign: int = 1
    best_known: float | None = None
    """The user's value for the instance."""

    @property
    def proven(self) -> bool:
        claims = self.record.status in (Status.OPTIMAL, Status.INFEASIBLE)
        return claims and not self.refuted and not self.record.failure

    @property
    def time(self) -> float:
        return max(FLOOR, self.record.seconds if self.proven else self.limit)

    @property
    def gap(self) -> float:
        if self.proven:
            return 0.0
        return 1.0 if self.refuted or self.record.gap is None else min(1.0, self.record.gap)

    @property
    def off_best_known(self) -> float | None:
        """As a share of that value. It is negative for a better solution."""
        objective, known = self.record.objective, self.best_known
        if objective is None or known is None:
            return None
        return self.sign * (objective - known) / (abs(known) or abs(objective) or 1)

    @property
    def root_gap(self) -> float | None:
        """From the root's bound to the best objective that any run has found."""
        root = self.record.statistics.root_bound
        return None if root is None or self.best is None else self.distance(root)

    def distance(self, objective: float | None) -> float | None:
        """From an objective to the best one known. None where nothing is known."""
        if self.best is None:
            return None
        return 1.0 if objective is None else min(1.0, relative_gap(objective, self.best))


class Runs:
    def __init__(self, folder: Folder) -> None:
        self.manifest = manifest = folder.manifest()
        records = [(entry, folder.record(entry.key)) for entry in manifest.runs]
        ended = [(entry, record) for entry, record in records if record is not None]
        longest = max((record.seconds for _, record in ended), default=0.0)
        self.all: list[Run] = []
        self.by_instance: dict[str, list[Run]] = defaultdict(list)
        for entry, record in ended:
            strategy = manifest.strategies[entry.strategy]
            limit = longest if strategy.time_limit is None else strategy.time_limit
            sign = 1 if (entry.sense or strategy.sense) == "min" else -1
            known = manifest.best_known.get(entry.instance)
            self.all.append(
                Run(entry, record, strategy.variant, limit, sign=sign, best_known=known)
            )
            self.by_instance[entry.instance].append(self.all[-1])
        self.missing = len(records) - len(ended)
        unfinished = {entry.instance for entry, record in records if record is None}
        self.instances = [name for name in self.by_instance if name not in unfinished]
        """Those that every strategy has run on. Only they enter the statistics."""
        self.contradictions = [text for run in self.all if (text := self._judge(run))]

    def of(self, strategy: str, instance: str) -> list[Run]:
        return [run for run in self.by_instance[instance] if run.entry.strategy == strategy]

    def of_strategy(self, strategy: str) -> list[Run]:
        return [run for instance in self.instances for run in self.of(strategy, instance)]

    @cached_property
    def doubts(self) -> list[str]:
        """The claims that a best-known value contradicts. Nobody has checked that value."""
        found = {}
        for run in self.all:
            known, bound = run.best_known, run.record.bound
            if known is None or self.manifest.has_scenarios:
                continue
            is_above = bound is not None and _passes(run.sign * bound, run.sign * known, 0)
            if is_above or run.record.status is Status.INFEASIBLE:
                claim = f"a bound of {bound:.12g}" if is_above else "that there is no solution"
                text = f"{_named(run)} proves {claim}, but the best-known value is {known:.12g}"
                found[run.entry.instance] = f"{run.entry.instance}: {text}"
        return [*found.values()]

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The study's groups or, without any, brackets of the slowest run's time."""
        complete = set(self.instances)
        groups = {g: [n for n in ns if n in complete] for g, ns in self.manifest.groups.items()}
        if not groups:
            labels = ("under 1 s", "1 to 10 s", "10 to 100 s", "over 100 s")
            groups = {f"slowest run {label}": [] for label in labels}
            for name in self.instances:
                decade = math.floor(math.log10(max(run.time for run in self.by_instance[name])))
                list(groups.values())[min(3, max(0, decade + 1))].append(name)
        return {group: names for group, names in groups.items() if names}

    def _judge(self, run: Run) -> str | None:
        """Hold a run's claim against the best checked solution of the problem that it solved."""
        record, sign = run.record, run.sign
        known = [
            (sign * value, other)
            for other in self.by_instance[run.entry.instance]
            if (value := self._objective(other, run.variant)) is not None
        ]
        who = f"{run.entry.instance}: {_named(run)}"
        best, witness = min(known, key=lambda pair: pair[0], default=(math.inf, None))
        run.best = None if witness is None else sign * best
        if record.failure == "fault":
            return f"{who} contradicts itself: {record.message}"
        if witness is None:
            return None
        if record.status is Status.INFEASIBLE:
            claim = "that there is no solution"
        elif record.bound is not None and _passes(sign * record.bound, best, run.entry.resolution):
            kind = "an optimum" if record.status is Status.OPTIMAL else "a bound"
            claim = f"{kind} of {record.bound:.12g}"
        else:
            return None
        run.refuted = True
        return (
            f"{who} claims {claim}, but {_named(witness)} has a checked solution "
            f"with objective {run.best:.12g}"
        )

    def _objective(self, run: Run, variant: str) -> float | None:
        if run.variant == variant:
            return run.record.objective
        return self.manifest.rechecks.get(run.entry.key, {}).get(variant)


def _passes(bound: float, objective: float, resolution: float) -> bool:
    precision = Precision(resolution)
    if resolution and precision.exact_at(objective):
        return bound > objective + resolution / 2
    return precision.passes(bound, objective)


def _named(run: Run) -> str:
    return f"{run.entry.strategy!r} (seed {run.entry.seed})"
