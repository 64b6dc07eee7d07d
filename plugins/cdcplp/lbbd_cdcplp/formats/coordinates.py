"""Lanes from positions: there and back in a straight line, or along a great circle."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.instance import Client, Matrix, Position, Site

PLANAR = ("x", "y")
GEOGRAPHIC = ("longitude", "latitude")
EARTH_RADIUS_KM = 6371.0088

_EXACT = Context(prec=100, rounding=ROUND_HALF_UP)


def axes_among(keys: Collection[str]) -> tuple[str, str] | None:
    """The pair of coordinates that ``keys`` has, if any."""
    pairs = [pair for pair in (PLANAR, GEOGRAPHIC) if pair[0] in keys or pair[1] in keys]
    if len(pairs) > 1:
        raise ValueError("give either x and y, or latitude and longitude, not both")
    if not pairs:
        return None
    for one, other in (pairs[0], pairs[0][::-1]):
        if other not in keys:
            raise ValueError(f"{one} is given without {other}")
    return pairs[0]


def derive_lanes(
    clients: Sequence[Client], sites: Sequence[Site], rate: Decimal, geographic: bool, places: int
) -> tuple[Matrix, Matrix]:
    """The cost and the round-trip distance of every lane, each rounded to ``places`` decimals."""
    step = Decimal(1).scaleb(-places)
    length: Callable[[Position, Position], Decimal] = _arc if geographic else _line

    def rounded(value: Decimal) -> Decimal:
        return values.amount(str(_EXACT.quantize(value, step)))

    starts = [_position(site, "site") for site in sites]
    ends = [_position(client, "client") for client in clients]
    distance = tuple(tuple(rounded(2 * length(start, end)) for start in starts) for end in ends)
    cost = tuple(tuple(rounded(_EXACT.multiply(rate, trip)) for trip in row) for row in distance)
    return cost, distance


def _position(place: Site | Client, kind: str) -> Position:
    if place.position is None:
        raise ValueError(f"there are no lanes, and the {kind} {place.name!r} has no coordinates")
    return place.position


def _line(start: Position, end: Position) -> Decimal:
    across, up = end[0] - start[0], end[1] - start[1]
    return (across * across + up * up).sqrt()


def _arc(start: Position, end: Position) -> Decimal:
    """Kilometres, by the haversine formula."""
    east, north, to_east, to_north = (math.radians(degrees) for degrees in (*start, *end))
    haversine = (
        math.sin((to_north - north) / 2) ** 2
        + math.cos(north) * math.cos(to_north) * math.sin((to_east - east) / 2) ** 2
    )
    return Decimal(2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine))))
