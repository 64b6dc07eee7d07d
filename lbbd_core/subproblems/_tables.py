"""The tables that authors give to the ready subproblems: mappings, sequences or single numbers."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any

from lbbd_core._errors import InputError
from lbbd_core._model.algebra import Var

LARGEST = 10**11
"""Sums of times then stay exact, in the kernels and in floats."""


def is_table(value: Any) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str | bytes)


def labels(table: Any, name: str) -> list[Any]:
    """The keys of a mapping, or the positions of a sequence."""
    if not is_table(table) or not hasattr(table, "__getitem__"):
        raise InputError(f"{name} must be a mapping or a sequence, not {table!r}")
    return list(table.keys() if hasattr(table, "keys") else range(len(table)))


def entry(table: Any, label: Any, name: str) -> Any:
    """A table's entry. Anything but a table stands for all its entries."""
    if not is_table(table):
        return table
    try:
        if hasattr(table, "keys") or label >= 0:
            return table[label]
    except (LookupError, TypeError):
        pass
    raise InputError(f"{name} has no entry for {label!r}")


def whole(value: Any, name: str, largest: float = LARGEST) -> int:
    number = value if type(value) is int else _exact(value)
    if number is not None and 0 <= number <= largest:
        return number
    span = "from 0" + (f" to {largest:,}" if largest < float("inf") else "")
    raise InputError(f"{name} must be a whole number {span}, not {value!r}")


def _exact(value: Any) -> int | None:
    if isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer()):
        return int(value)  # type: ignore[call-overload,no-any-return]
    return None


def estimates(table: Any, keys: Collection[Any], name: str) -> dict[Any, Var]:
    """From one variable for all keys, one for each key, or None."""
    found = {key: entry(table, key, name) for key in keys if table is not None}
    for var in found.values():
        if not isinstance(var, Var):
            raise InputError(f"{name} must be a Var, or one for each key, but has {var!r}")
    return found


def amount(table: Any, item: Any, key: Any, name: str, largest: float = LARGEST) -> int | None:
    """From one number, one for each item, or one for each item and key. None is passed on."""
    value = table
    for label in (item, key):
        if is_table(value):
            value, name = entry(value, label, name), f"{name}[{label!r}]"
    return None if value is None else whole(value, name, largest)


def offers(
    table: Any, keys: Collection[Any], name: str, largest: float = LARGEST
) -> dict[Any, dict[Any, int]]:
    """By key, the amount of each item, but for pairs that the table leaves out or gives None."""
    amounts: dict[Any, dict[Any, int]] = {key: {} for key in keys}
    for item in labels(table, name):
        row, own = table[item], keys
        if is_table(row):
            own = labels(row, f"{name}[{item!r}]")
            if strange := [key for key in own if key not in amounts]:
                raise InputError(
                    f"{name}[{item!r}] has an entry for {strange[0]!r}, which is no key"
                )
        for key in own if isinstance(row, Mapping) else keys:
            value = row if own is keys else entry(row, key, f"{name}[{item!r}]")
            if type(value) is not int or not 0 <= value <= largest:
                value = amount(table, item, key, name, largest)
            if value is not None:
                amounts[key][item] = value
    return amounts


def matrix(table: Any, rows: Collection[Any], columns: Collection[Any], name: str) -> Any:
    """``table[a][b]`` as an array. Its diagonal is not read, and is 0."""
    import numpy as np

    found = np.zeros((len(rows), len(columns)), np.int64)
    for r, a in enumerate(rows):
        row, place = entry(table, a, name), f"{name}[{a!r}]"
        if type(row) is int and 0 <= row <= LARGEST:  # one number for the whole row
            found[r] = np.where(np.arange(len(columns)) == r, 0, row)
            continue
        try:
            own = np.array([0 if c == r else row[b] for c, b in enumerate(columns)])
            plain = own.dtype.kind == "i" and own.ndim == 1
            plain = plain and 0 <= own.min() <= own.max() <= LARGEST
        except (LookupError, TypeError, ValueError):
            plain = False
        found[r] = own if plain else [
            0 if c == r else whole(entry(row, b, place), f"{place}[{b!r}]")
            for c, b in enumerate(columns)
        ]  # fmt: skip
    return found
