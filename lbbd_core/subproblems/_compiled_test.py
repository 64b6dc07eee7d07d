"""A quick test of a key's items, which pricing and the local search call without Python."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from lbbd_core._errors import RunError

FOUND, IMPOSSIBLE, UNDECIDED = range(3)
"""The verdicts of a compiled test."""

NO_LIMIT = 1 << 40
"""The limit that a test gets where any value will do."""


@dataclass(frozen=True, eq=False)
class CompiledTest:
    """``function(data, items, count, limit, told)`` is plain Python on integers, which Numba
    compiles. It returns FOUND, IMPOSSIBLE or UNDECIDED.

    - ``data`` points to a copy of these integers, in which it may also write.
    - ``items`` points to ``count`` items, as their ``numbers``.
    - ``limit`` is the most that the task's value may be.
    - It may set ``told[0]`` to its work, in about microseconds, and ``told[1]`` to the value of the
      solution that it has found.

    ``proves`` says that IMPOSSIBLE is a proof, for these items and for any more. Pricing uses only
    a test that proves.

    ``fit_row(items, profits, limit, usage)`` is optional, and is not compiled. Pricing calls it
    when a search does not finish, to get a knapsack row that bounds the search better. It returns
    None, or a weight for each item number. The weights of any items that have a solution must add
    up to at most that solution's value, or to at most 1 if the key has no estimate.

    - ``items`` has the numbers of the items that pricing would like to take.
    - ``profits`` has what each of those would earn, scaled to a largest of 1.
    - ``usage`` has the knapsack rows that pricing already has on them, each with a capacity of 1.
    """

    function: Callable[[Any, Any, int, int, Any], int]
    data: Any
    numbers: Mapping[Any, int]
    proves: bool = True
    fit_row: Callable[[Any, Any, int, Any], Any] | None = None
    tiered: bool = False
    """Whether a run may interpret the function until another process has compiled it."""
    _network: Any = None
    """The network whose test it is, if any. Such a test takes the items in order, and moves
    only the last."""

    def verdict(self, items: Iterable[Any], limit: int = NO_LIMIT) -> int:
        """Call it from Python, as the audit does."""
        import numpy as np

        from lbbd_core._kernels.addresses import call_at

        held = np.array([self.numbers[item] for item in items], np.int64)
        data, told = np.array(self.data, np.int64), np.zeros(2, np.int64)
        return call_at(self._address, data, held, len(held), limit, told)

    @property
    def _address(self) -> int:
        from lbbd_core._kernels.addresses import addressable

        return addressable(self.function, self.tiered, UNDECIDED).address

    def _row(self, items: Any, profits: Any, limit: int, usage: Any) -> Any:
        """The weights from ``fit_row`` as an array, or None."""
        import numpy as np

        if self.fit_row is None or (given := self.fit_row(items, profits, limit, usage)) is None:
            return None
        weights, count = np.array(given, np.float64), max(self.numbers.values()) + 1
        if weights.shape != (count,) or not np.isfinite(weights).all():
            raise RunError(f"a compiled test's fit_row must give None or {count} finite weights")
        return weights
