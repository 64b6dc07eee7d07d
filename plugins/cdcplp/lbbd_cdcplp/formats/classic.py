"""The classic layouts of plant location files: two counts, and then nothing but numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from itertools import chain
from pathlib import Path
from typing import Any, Generic, TypeVar

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.benchmarks import numbered, vehicle_without_coordinates
from lbbd_cdcplp.formats.documents import no_distances
from lbbd_cdcplp.formats.likeness import Kind, disorder, kind_of
from lbbd_cdcplp.formats.options import ReadOptions, VehicleOptions
from lbbd_cdcplp.instance import Instance
from lbbd_core import InputError, warn
from lbbd_core.files import Tokens

T = TypeVar("T")

_NO_TRUCKS = VehicleOptions(cost=Decimal(0), range=values.UNLIMITED)
_EXACT = Context(prec=120)
_CLEARLY = 10  # bits, so odds of a thousand to one
_UNNAMED = "<number>"


@dataclass(frozen=True)
class Parts(Generic[T]):
    """A file's numbers by their meaning. ``cost`` has a row per client."""

    demand: Sequence[T]
    capacity: Sequence[T]
    fixed_cost: Sequence[T]
    cost: Sequence[Sequence[T]]


def _barcelo(numbers: Sequence[T], n: int, m: int) -> Parts[T]:
    rest = numbers[n * m :]
    cost = [numbers[i * m : (i + 1) * m] for i in range(n)]
    return Parts(rest[:n], rest[n + m :], rest[n : n + m], cost)


def _holmberg(numbers: Sequence[T], n: int, m: int) -> Parts[T]:
    sites, rest = numbers[: 2 * m], numbers[2 * m :]
    return Parts(rest[:n], sites[::2], sites[1::2], [rest[n + i :: n] for i in range(n)])


def _orlib(numbers: Sequence[T], n: int, m: int) -> Parts[T]:
    sites, rest = numbers[: 2 * m], numbers[2 * m :]
    cost = [rest[at + 1 : at + 1 + m] for at in range(0, len(rest), m + 1)]
    return Parts(rest[:: m + 1], sites[::2], sites[1::2], cost)


def _avella_boccia(numbers: Sequence[T], n: int, m: int) -> Parts[T]:
    sites, rest = numbers[n : n + 2 * m], numbers[n + 2 * m :]
    return Parts(numbers[:n], sites[:m], sites[m:], [rest[i::n] for i in range(n)])


@dataclass(frozen=True)
class _Layout:
    split: Callable[[Sequence[Any], int, int], Parts[Any]]
    first_count: tuple[str, ...]
    """What the first count may be of. With two counts that differ, only one fits the file."""
    unit_costs: bool = False

    def sizes(self, first: int, second: int) -> list[tuple[int, int]]:
        """The numbers of clients and of sites that the two counts may stand for."""
        return [(first, second) if of == "clients" else (second, first) for of in self.first_count]


LAYOUTS = {
    "barcelo": _Layout(_barcelo, ("clients",)),
    "holmberg": _Layout(_holmberg, ("sites",)),
    "orlib": _Layout(_orlib, ("sites",)),
    "avella-boccia": _Layout(_avella_boccia, ("clients", "sites"), unit_costs=True),
}


def read_classic(path: Path, options: ReadOptions) -> Instance:
    layout = LAYOUTS[options.format]
    tokens = Tokens(path)
    order = sorted(("clients", "sites"), key=lambda of: of != layout.first_count[0])
    first, second = (tokens.integer(f"the number of {of}") for of in order)
    sizes = layout.sizes(first, second)
    if len(set(sizes)) > 1:
        found = sum(1 for _ in _words(Tokens(path))) - 2
        sizes.sort(key=lambda size: abs(_length(*size) - found))
    try:
        values.check_size(*sizes[0])
    except ValueError as error:
        raise tokens.error(str(error)) from None
    numbers = _numbers(tokens, layout, *sizes[0])
    parts = layout.split(numbers, *sizes[0])
    cost = tuple(map(tuple, _whole_costs(parts, path) if layout.unit_costs else parts.cost))
    vehicle = vehicle_without_coordinates(path, options, _NO_TRUCKS)
    _warn_if_misplaced(path, options.format, numbers, first, second)
    amounts = parts.fixed_cost, parts.capacity, parts.demand
    return numbered(vehicle, *amounts, cost, no_distances(cost))


def _length(clients: int, sites: int) -> int:
    return clients * sites + clients + 2 * sites


def _words(tokens: Tokens) -> Iterator[str]:
    while tokens.peek() is not None:
        yield tokens.word("a number")


def _numbers(tokens: Tokens, layout: _Layout, clients: int, sites: int) -> list[Decimal]:
    numbers: list[Decimal] = []
    places = range(_length(clients, sites))
    try:
        numbers.extend(tokens.number(_UNNAMED, minimum=0) for _ in places)
    except InputError as error:
        what = _meaning(layout.split(places, clients, sites), len(numbers))
        raise tokens.error(error.cause.replace(_UNNAMED, what, 1)) from None
    tokens.end()
    return numbers


def _meaning(places: Parts[int], at: int) -> str:
    named = {
        "the demand of client": places.demand,
        "the capacity of site": places.capacity,
        "the fixed cost of site": places.fixed_cost,
        **{f"the cost of client {i} at site": row for i, row in enumerate(places.cost, 1)},
    }
    return next(f"{what} {part.index(at) + 1}" for what, part in named.items() if at in part)


def _whole_costs(parts: Parts[Decimal], path: Path) -> list[list[Decimal]]:
    try:
        return [
            [values.amount(_EXACT.multiply(demand, cost)) for cost in row]
            for demand, row in zip(parts.demand, parts.cost, strict=True)
        ]
    except ValueError as error:
        raise InputError(f"a cost times its client's demand: {error}", path) from None


def _warn_if_misplaced(path: Path, named: str, numbers: list[Decimal], *counts: int) -> None:
    """The layouts differ only in their order, so a file of one is a valid file of others."""
    kinds = list(map(kind_of, numbers))
    bits, short = {}, {}
    for name, layout in LAYOUTS.items():
        for size in layout.sizes(*counts):
            if _length(*size) == len(numbers):
                parts = layout.split(numbers, *size)
                bits[name] = _disorder(layout.split(kinds, *size))
                short[name] = sum(parts.demand) > sum(parts.capacity)
    likeliest = min(bits, key=bits.__getitem__)
    sign = "numbers of unlike sizes share a meaning"
    misplaced = bits[likeliest] < bits[named] - _CLEARLY
    if not misplaced and short[named] and not all(short.values()):
        likeliest = min((name for name in bits if not short[name]), key=bits.__getitem__)
        sign = "demand exceeds the capacity of all sites"
        misplaced = bits[likeliest] < bits[named] + _CLEARLY
    if misplaced:
        warn(
            f"{path}: read as {named}, the numbers look misplaced ({sign}); "
            f"the file also fits the format {likeliest}"
        )


def _disorder(kinds: Parts[Kind]) -> float:
    costs = chain.from_iterable(kinds.cost)
    return sum(map(disorder, (kinds.demand, kinds.capacity, kinds.fixed_cost, costs)))
