"""A linear or mixed-integer program as arrays, which can stand wherever a Pyomo model can."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from lbbd_core._model.algebra import Var
from lbbd_core._model.enums import Sense

if TYPE_CHECKING:
    from numpy.typing import NDArray

Array: TypeAlias = "NDArray[Any]"


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """The best ``costs @ z + offset`` with ``lower <= z <= upper``, ``floor <= A z <= ceiling``.

    ``A`` has ``entries`` at ``rows`` and ``columns``, in any order and no place twice. A side or a
    bound that is not there is infinite, and an integer's bounds are whole.
    """

    variables: Sequence[Var]
    costs: Array
    lower: Array
    upper: Array
    integer: Array
    rows: Array
    columns: Array
    entries: Array
    floor: Array
    ceiling: Array
    offset: float = 0.0
    sense: Sense | None = Sense.MIN
    """None where there is no objective."""
    row_names: Sequence[Any] = ()
    column_names: Sequence[Any] = ()
    """Both hold anything whose ``str`` is the name, such as Pyomo's own components."""


@dataclass(frozen=True, eq=False)
class Scenarios:
    """One program under several sets of numbers. Its value is the weighted sum of their optima.

    ``changes`` maps a field of the program (costs, lower, upper, entries, floor, ceiling or offset)
    to positions in it, and to a table of their values with a row for each scenario.
    """

    program: LinearProgram
    weights: Array
    changes: Mapping[str, tuple[Array, Array]]
