"""The rules for numbers, names and sizes, which are the same in every format.

Each function raises ``ValueError`` with the cause; the reader that calls it knows the place.
"""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import Final, Literal

from lbbd_core.files import parse_number

MAX_SITES = 10_000
MAX_CLIENTS = 100_000
MAX_LANES = 1_000_000
MAX_NAME = 500
FLOAT_DIGITS = 15

UNLIMITED: Final = "unlimited"
Unlimited = Literal["unlimited"]

YES = frozenset({"yes", "y", "true", "1", "x", "✓"})
NO = frozenset({"no", "n", "false", "0", "-"})

_NOT_IN_NAMES = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]")


def number(value: object) -> Decimal:
    if isinstance(value, str):
        return _parsed(value)
    if isinstance(value, int | float | Decimal):
        return _parsed(str(value))
    raise ValueError(f"expected a number, found {described(value)}")


def shown(value: float) -> str:
    """The digits that a float is sure of, as a spreadsheet shows them: 1.1 * 3 is 3.3."""
    return format(value, f".{FLOAT_DIGITS}g")


def amount(value: object) -> Decimal:
    """A cost, a demand, a capacity or a distance."""
    result = number(value)
    if result < 0:
        raise ValueError(f"{result:f} is negative")
    return result


def count(value: object) -> int:
    result = amount(value)
    if result != int(result):
        raise ValueError(f"{result:f} is not a whole number")
    return int(result)


def yes_or_no(value: object) -> bool:
    if (word := str(value).strip().casefold()) not in YES | NO:
        raise ValueError(f"expected yes or no, found {described(value)}")
    return word in YES


def truck_range(value: object) -> Decimal | Unlimited:
    return UNLIMITED if _is_unlimited(value) else amount(value)


def fleet_limit(value: object) -> int | Unlimited:
    return UNLIMITED if _is_unlimited(value) else count(value)


def coordinate(axis: str, value: object) -> Decimal:
    result = number(value)
    limit = {"latitude": 90, "longitude": 180}.get(axis)
    if limit and abs(result) > limit:
        raise ValueError(f"a {axis} lies between -{limit} and {limit}, and {result:f} does not")
    return result


def name(value: object) -> str:
    if value is None:
        raise ValueError("the name is empty; to call something null or ~, put that in quotes")
    if not isinstance(value, str):
        raise ValueError(f"expected a name, found {described(value)}")
    if not value.strip():
        raise ValueError("the name is empty")
    if len(value) > MAX_NAME:
        raise ValueError(f"the name is longer than the limit of {MAX_NAME} characters")
    if control := _NOT_IN_NAMES.search(value):
        raise ValueError(f"the name holds the control character U+{ord(control[0]):04X}")
    # macOS may store an accent apart from its letter.
    return unicodedata.normalize("NFC", value.strip())


def name_key(text: str) -> str:
    """Equal for names that look the same, whatever their spaces or the form of their accents."""
    return unicodedata.normalize("NFC", " ".join(text.split()))


def check_size(clients: int, sites: int) -> None:
    for kind, size, limit in (("site", sites, MAX_SITES), ("client", clients, MAX_CLIENTS)):
        if size < 1:
            raise ValueError(f"an instance needs at least one {kind}")
        if size > limit:
            raise ValueError(f"{size:,} {kind}s are more than the limit of {limit:,}")
    if clients * sites > MAX_LANES:
        raise ValueError(
            f"{clients:,} clients by {sites:,} sites are more than the limit of {MAX_LANES:,} pairs"
        )


def described(value: object) -> str:
    if value is None:
        return "nothing"
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "keys with values"
    return repr(str(value)[:60])


def _is_unlimited(value: object) -> bool:
    return isinstance(value, str) and value.strip().casefold() == UNLIMITED


# A large matrix repeats a few values; sharing them saves most of its memory.
_parsed = lru_cache(maxsize=1 << 14)(parse_number)
