"""Shares the audit's time among its stages."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lbbd_core._model.budget import Budget


class Stages:
    """A count ends each stage. Its share of the time is only a guard, and ``cut_short`` names the
    stages that used theirs up."""

    def __init__(self, budget: Budget, announce: Callable[[str], object]) -> None:
        self.cut_short: list[str] = []
        self._budget = budget
        self._announce = announce

    @contextmanager
    def share(self, share: float, stage: str) -> Iterator[Budget]:
        """A part of the time that is left."""
        self._announce(stage)
        budget = self._budget.within(share * self._budget.remaining())
        yield budget
        if budget.expired():
            self.cut_short.append(stage)
