"""Checked access to the values of a YAML, JSON or MiniZinc file."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.instance import Matrix, Vehicle
from lbbd_core import unknown_name
from lbbd_core.files import Document

T = TypeVar("T")
Key = str | int


def value(document: Document, convert: Callable[[Any], T], *keys: Key) -> T:
    """The value under ``keys``, converted, or an error at its place."""
    found = document.data
    try:
        for key in keys:
            found = found[key]
    except KeyError:
        raise document.error("this key is missing", *keys) from None
    try:
        return convert(found)
    except ValueError as error:
        raise document.error(str(error), *keys) from None


def mapping(document: Document, known: Sequence[str], *keys: Key) -> dict[str, Any]:
    found = value(document, lambda found: found, *keys)
    if not isinstance(found, dict):
        expected = f"expected keys with values ({', '.join(known)})"
        raise document.error(f"{expected}, found {values.described(found)}", *keys)
    for key in found:
        if key.isdigit() and found[key] is None:
            cause = f"{key[:60]} stands alone; write numbers with a decimal point and no comma"
            raise document.error(cause, *keys)
        if key not in known:
            raise document.error(unknown_name("key", key[:60], known), *keys, key)
    return found


def items(found: object) -> list[Any]:
    if not isinstance(found, list):
        raise ValueError(f"expected a list, found {values.described(found)}")
    return found


def lanes(
    document: Document,
    keys: tuple[str, str],
    clients: int,
    sites: int,
    vehicle: Vehicle,
    amount: Callable[[Any], Decimal] = values.amount,
    close: bool = True,
) -> list[Matrix]:
    """The matrices of costs and distances. Without a range, distances may be left out.

    With ``close``, a lane is closed in both if it is in either.
    """
    cost = _matrix(document, keys[0], clients, sites, amount)
    if vehicle.range is None and keys[1] not in document.data:
        return [cost, no_distances(cost)]
    distance = _matrix(document, keys[1], clients, sites, amount)
    if not close:
        return [cost, distance]
    return [
        tuple(
            tuple(None if twin is None else entry for entry, twin in zip(*rows, strict=True))
            for rows in zip(matrix, other, strict=True)
        )
        for matrix, other in ((cost, distance), (distance, cost))
    ]


def no_distances(cost: Matrix) -> Matrix:
    zero = Decimal(0)
    return tuple(tuple(None if entry is None else zero for entry in row) for row in cost)


def _matrix(
    document: Document, key: str, clients: int, sites: int, amount: Callable[[Any], Decimal]
) -> Matrix:
    rows = value(document, items, key)
    widths = [len(value(document, items, key, index)) for index in range(len(rows))]
    if len(rows) != clients:
        cause = f"expected a row for each of the {clients} clients, found {len(rows)}"
        if len(rows) == sites and set(widths) == {clients}:
            cause += "; the matrix looks transposed"
        raise document.error(cause, key)
    for index, width in enumerate(widths):
        if width != sites:
            cause = f"expected a value for each of the {sites} sites, found {width}"
            raise document.error(cause, key, index)
    return tuple(
        tuple(
            None if entry is None else value(document, amount, key, client, site)
            for site, entry in enumerate(row)
        )
        for client, row in enumerate(rows)
    )
