"""What a cell's number format makes of its number."""

from __future__ import annotations

import re
from typing import NamedTuple


class NumberFormat(NamedTuple):
    date: bool = False
    width: int = 0
    """Zeros pad the number to this many digits, as in ``000``."""
    unit: str = ""
    """The text shown beside the number, as in ``0 "km"``."""


GENERAL = NumberFormat()
# ECMA-376, part 1, 18.8.30: those of all languages, then the East Asian ones, then the Thai.
BUILT_IN = {
    str(number): NumberFormat(date=True)
    for first, last in ((14, 22), (45, 47), (27, 36), (50, 58), (71, 81))
    for number in range(first, last + 1)
}

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|([$€£¥])|\[[^\]]*\]|[_*].')
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)
_ERAS_AND_THAI = re.compile("[egbaวดปชนท]", re.IGNORECASE)


def number_format(code: str) -> NumberFormat:
    if re.fullmatch("0{2,40}", code):
        return NumberFormat(width=len(code))
    bare = re.sub("general|standard|g/\\w+", "0", _LITERAL.sub("", code), flags=re.IGNORECASE)
    if (
        re.search("[dmyhs]", bare, re.IGNORECASE)
        or _ELAPSED.search(code)
        or (_ERAS_AND_THAI.search(bare) and not re.search("[0#?]", bare))
    ):
        return NumberFormat(date=True)
    if re.search("[0#],+(?![0#,])", bare):  # it shows thousands, so its text is not the number's
        return GENERAL
    positive = code.partition(";")[0]
    return NumberFormat(unit="".join(map("".join, _LITERAL.findall(positive))).strip())
