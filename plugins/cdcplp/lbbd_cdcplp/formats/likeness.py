"""How alike some numbers are: those with one meaning tend to share their size and their form."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal

Kind = tuple[int, bool]
"""A number's power of two, and whether it is whole."""

_SIZES = 32
_PRIOR = 1 / 8


def kind_of(number: Decimal) -> Kind:
    whole = int(number)
    return min(whole.bit_length(), _SIZES - 1), whole == number


def disorder(kinds: Iterable[Kind]) -> float:
    """The bits that it takes to list these kinds, for a code that learns as it goes."""
    sizes: Counter[int] = Counter()
    forms: Counter[bool] = Counter()
    for (size, whole), count in Counter(kinds).items():
        sizes[size] += count
        forms[whole] += count
    return _bits(list(sizes.values()), _SIZES) + _bits(list(forms.values()), 2)


def _bits(counts: Sequence[int], possible: int) -> float:
    """Minus the logarithm of the Dirichlet-multinomial probability of a sequence."""
    nats = math.lgamma(sum(counts) + possible * _PRIOR) - math.lgamma(possible * _PRIOR)
    nats -= sum(math.lgamma(count + _PRIOR) - math.lgamma(_PRIOR) for count in counts)
    return nats / math.log(2)
