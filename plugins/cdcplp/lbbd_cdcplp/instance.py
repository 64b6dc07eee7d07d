"""An instance as its author wrote it: names, and exact decimal numbers."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal

Matrix = tuple[tuple[Decimal | None, ...], ...]
"""A row per client and a column per site. ``None`` marks a closed lane."""

Position = tuple[Decimal, Decimal]
"""(x, y), or (longitude, latitude) in a geographic instance."""


@dataclass(frozen=True)
class Vehicle:
    """The one kind of truck. ``None`` means no limit."""

    cost: Decimal
    range: Decimal | None
    max_per_site: int | None = None


@dataclass(frozen=True)
class Site:
    name: str
    fixed_cost: Decimal
    capacity: Decimal
    position: Position | None = None


@dataclass(frozen=True)
class Client:
    name: str
    demand: Decimal
    position: Position | None = None


@dataclass(frozen=True)
class Rules:
    """What a planner asks of a plan. Sites and clients go by their names."""

    open: tuple[str, ...] = ()
    """These sites are open, and are paid for even without a client."""
    closed: tuple[str, ...] = ()
    assign: tuple[tuple[str, str], ...] = ()
    """Pairs of a client and the site that must serve it."""
    min_sites: int = 0
    max_sites: int | None = None
    move_cost: Decimal = Decimal(0)
    """It is paid for each client that another site serves than its ``current`` one."""
    current: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class Instance:
    """A lane is open where both its cost and its round-trip distance are given."""

    vehicle: Vehicle
    sites: tuple[Site, ...]
    clients: tuple[Client, ...]
    cost: Matrix
    distance: Matrix
    geographic: bool = False
    rules: Rules = Rules()
