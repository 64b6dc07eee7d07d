"""Instances given from Python: a mapping in the native format's shape, or an Instance."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, TypeVar

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.documents import Key, lanes, value
from lbbd_cdcplp.formats.native import native_instance
from lbbd_cdcplp.formats.options import ReadOptions
from lbbd_cdcplp.formats.what_if import StatedRules, in_the_options, stated_in, with_rules
from lbbd_cdcplp.instance import Client, Instance, Rules, Site, Vehicle
from lbbd_core import InputError, warn
from lbbd_core.files import Document

Place = TypeVar("Place", Site, Client)

_SOURCE = "instance"
_MAY_BE_INFINITE = ("cost", "distance", "range", "max_per_site")
_DEEPEST = 4
_WIDE = Context(prec=60)


def as_instance(given: object, options: ReadOptions) -> Instance:
    """``given`` with exact numbers, or an ``InputError`` at the first thing wrong with it."""
    if isinstance(given, Mapping):
        instance = native_instance(Document(_plain(given, _typed), _SOURCE), options)
    elif isinstance(given, Instance):
        instance = _with_own_rules(_checked(given, options), given.rules)
    else:
        expected = "a path, an Instance, or a dict with vehicle, sites, clients, cost and distance"
        raise InputError(f"expected {expected}; found {type(given).__name__}", _SOURCE)
    return with_rules(instance, options, in_the_options)


def _with_own_rules(instance: Instance, rules: object) -> Instance:
    """They may be the joint work of a file and of options, so it is no slip if the later ones
    conflict with the others."""
    if not isinstance(rules, Rules):
        raise _error(f"expected Rules, found {type(rules).__name__}", "rules")
    stated = stated_in(rules)
    later = {key: stated.pop(key) for key in ("assign", "max_sites") if key in stated}
    for document in (Document(stated, _SOURCE), Document(later, _SOURCE)):
        instance = with_rules(instance, document.validate(StatedRules), document.error)
    return instance


def _checked(given: Instance, options: ReadOptions) -> Instance:
    """Exact numbers stay as they are: the limits on those in files do not apply."""
    sites = _places(given.sites, Site, "sites", "fixed_cost", "capacity")
    clients = _places(given.clients, Client, "clients", "demand")
    if not isinstance(given.vehicle, Vehicle):
        raise _error(f"expected a Vehicle, found {type(given.vehicle).__name__}", "vehicle")
    truck = vars(given.vehicle) | {key: new for key, new in options.vehicle if new is not None}
    data = {"vehicle": truck, "cost": given.cost, "distance": given.distance}
    document = Document(_plain(data, _exact), _SOURCE)
    for key in ("cost", "distance"):
        _trim(document.data[key], key, len(clients), len(sites))

    def limit(key: str, convert: Callable[[Any], Any]) -> Any:
        unlimited = document.data["vehicle"][key] in (None, values.UNLIMITED)
        return None if unlimited else value(document, convert, "vehicle", key)

    vehicle = Vehicle(
        value(document, _amount, "vehicle", "cost"),
        limit("range", _amount),
        limit("max_per_site", values.count),
    )
    if given.distance is None:
        del document.data["distance"]
    size = len(clients), len(sites)
    cost, distance = lanes(document, ("cost", "distance"), *size, vehicle, _amount, close=False)
    return Instance(vehicle, sites, clients, cost, distance, bool(given.geographic))


def _trim(rows: Any, key: str, clients: int, sites: int) -> None:
    """An Instance may have lost its last clients or sites, and kept their lanes."""
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        return
    least = min(map(len, rows), default=0)
    if len(rows) >= clients and least >= sites and (len(rows) > clients or least > sites):
        warn(f"{key} is larger than {clients} clients by {sites} sites; the rest of it is ignored")
        rows[:] = [row[:sites] for row in rows[:clients]]


def _places(given: Any, kind: type[Place], key: str, *fields: str) -> tuple[Place, ...]:
    if not _is_list(given) or not len(given) or not all(isinstance(one, kind) for one in given):
        raise _error(f"expected a list of at least one {kind.__name__}", key)
    document = Document(_plain({key: [vars(place) for place in given]}, _exact), _SOURCE)
    places = []
    seen: dict[str, int] = {}
    for index, place in enumerate(given):
        name = str(place.name)
        if (first := seen.setdefault(name, index)) != index:
            raise _error(
                f"the name {name!r} is repeated; {key}[{first + 1}] has it too", key, index
            )
        amounts: dict[str, Any] = {
            field: value(document, _amount, key, index, field) for field in fields
        }
        position = value(document, _position, key, index, "position")
        places.append(replace(place, name=name, position=position, **amounts))
    return tuple(places)


def _position(found: Any) -> tuple[Decimal, Decimal] | None:
    if found is None:
        return None
    if not isinstance(found, list) or len(found) != 2:
        raise ValueError("expected two coordinates")
    return _number(found[0]), _number(found[1])


def _number(found: Any) -> Decimal:
    return found if isinstance(found, Decimal) else values.number(found)


def _amount(found: Any) -> Decimal:
    number = _number(found)
    if number < 0:
        raise ValueError(f"{number} is negative")
    return number


def _plain(found: Any, scalar: Callable[[Any], Any], *keys: Key) -> Any:
    """Dicts, lists and scalars, as a file would give them."""
    if found is None or (isinstance(found, Decimal) and found.is_finite()):
        return None if found is None else scalar(found)
    if len(keys) <= _DEEPEST:
        if isinstance(found, Mapping):
            return {str(key): _plain(item, scalar, *keys, str(key)) for key, item in found.items()}
        if hasattr(found, "columns"):
            hint = "to_dict('records') for sites or clients, or to_numpy() for a matrix"
            raise _error(f"a data frame's labels are not read; give its {hint}", *keys)
        if _is_list(found):
            rows = found.A if hasattr(found, "getA") else found  # a matrix's rows are matrices
            return [_plain(item, scalar, *keys, index) for index, item in enumerate(rows)]
    if isinstance(found, Real | Decimal) and str(found).lower() in ("inf", "infinity"):
        endless = keys[-1] if keys[0] == "vehicle" and keys[-1] != "cost" else keys[0]
        if endless in _MAY_BE_INFINITE:
            return values.UNLIMITED if keys[0] == "vehicle" else None
    return scalar(found)


def _is_list(found: Any) -> bool:
    if isinstance(found, str | bytes):
        return False
    return isinstance(found, Sequence) or getattr(found, "ndim", 0) > 0


def _typed(found: Any) -> str:
    """A scalar as someone would type it. A fraction that no decimal equals stays one, to be
    refused: rounded, three trips of 2/3 would not fit a range of 2."""
    if isinstance(found, Fraction):
        decimal = _WIDE.divide(found.numerator, found.denominator)
        return str(decimal if decimal == found else found)
    if isinstance(found, Real) and not isinstance(found, Integral) and math.isfinite(found):
        # By way of its text, or a float32's 0.1 would be 0.100000001490116.
        return values.shown(float(str(found)))
    return str(found)


def _exact(found: Any) -> Any:
    if isinstance(found, Integral) and not isinstance(found, bool):
        return Decimal(int(found))
    return found if isinstance(found, Decimal) and found.is_finite() else _typed(found)


def _error(cause: str, *keys: Key) -> InputError:
    return Document(None, _SOURCE).error(cause, *keys)
