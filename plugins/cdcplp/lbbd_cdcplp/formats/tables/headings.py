"""The tables and their columns, under the names that people give them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

Spellings = Mapping[str, tuple[str, ...]]
"""For each column, its other headings, the most telling first."""


@dataclass(frozen=True)
class Layout:
    titles: tuple[str, ...]
    """Names of the sheet or the file, the usual one first."""
    required: Spellings
    optional: Spellings

    @property
    def columns(self) -> dict[str, tuple[str, ...]]:
        return {
            column: tuple(map(folded, (column, *others)))
            for column, others in {**self.required, **self.optional}.items()
        }


_POSITION = {"x": (), "y": (), "latitude": ("lat",), "longitude": ("lon", "lng", "long")}
_SITE = ("site name", "depot", "plant", "facility", "site id")
_CLIENT = ("client name", "customer", "customer name", "client id", "customer id")

SITES = Layout(
    ("sites", "site", "depots", "plants", "facilities"),
    {"name": ("site", *_SITE, "id"), "fixed_cost": ("opening cost", "open cost"), "capacity": ()},
    _POSITION,
)
CLIENTS = Layout(
    ("clients", "client", "customers"),
    {"name": ("client", *_CLIENT, "id"), "demand": ()},
    _POSITION,
)
LANES = Layout(
    ("lanes", "lane"),
    {"site": _SITE, "client": _CLIENT, "cost": (), "distance": ("round trip",)},
    {},
)
VEHICLE = Layout(
    ("vehicle", "vehicles", "truck", "trucks"),
    {},
    {
        "cost": ("vehicle cost", "truck cost"),
        "range": ("max distance",),
        "max_per_site": ("max trucks per site", "max vehicles per site", "fleet limit"),
        "cost_per_distance": ("cost per km", "cost per unit distance", "cost per unit of distance"),
    },
)

# Units in a heading are ignored, except those which say that the column holds something else.
OTHER_MEANINGS = {
    "distance": ("one.?way", "distances must be round trips"),
    "cost": (
        r"(per |/ ?)(km|kilomet|mi|unit|kg|ton)",
        "a cost is for the whole lane or truck; a rate goes in the vehicle's cost_per_distance",
    ),
}


def folded(heading: str) -> str:
    """A heading without its letter case, spaces, punctuation and unit: ``Fixed cost (EUR)``."""
    text = unicodedata.normalize("NFKC", heading[:200]).casefold()
    return re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]\s*$|[\W_]", "", text)
