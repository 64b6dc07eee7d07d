"""The words of a heading, and those among them that state a unit."""

from __future__ import annotations

import re
import unicodedata

_BRACKETS = re.compile(r"(?<=.)[(\[][^()\[\]]*[)\]]\s*$")
_WORD = re.compile(r"(?:m|ft)[23](?!\d)|[^\W\d_]+|\d+|[/%$€£¥₹]")


def _named(text: str) -> dict[str, str]:
    """From ``a b, c d``: each word, and the first of its group."""
    return {word: group.split()[0] for group in text.split(",") for word in group.split()}


LENGTHS = _named(
    "km kms kilometre kilometres kilometer kilometers, miles mile mi, "
    "metres metre meter meters m, feet foot ft, yards yard yd, nmi nm nautical, "
    "hours hour h hr hrs, minutes minute min mins, seconds second sec secs"
)
LOADS = _named(
    "kg kgs kilo kilos kilogram kilograms, g gram grams, tonnes tonne t ton tons mt, "
    "kt kilotonnes, lb lbs pound pounds, cwt, pallets pallet plt, cases case, boxes box, "
    "cartons carton, crates crate, parcels parcel, orders order, containers container teu, "
    "truckloads truckload loads, units unit pieces piece pcs items item each, "
    "litres litre liter liters l, hl, gallons gallon gal, barrels barrel bbl, "
    "m3 cbm, ft3 cuft, m2 sqm, ft2 sqft, kwh, mwh, hours hrs, minutes mins"
)
PERIODS = _named(
    "year yr annum annual annually yearly pa, quarter quarterly, month mo monthly, "
    "week wk weekly, day daily, shift, hour hourly hr h"
)
SCALES = _named(
    "thousands thousand k 000 1000 000s teur tsd keur kusd kgbp, "
    "millions million m mm mn mio mln 1000000 meur musd, billions billion bn, "
    "hundreds hundred 100, cents cent ct pence, lakhs lakh, crores crore"
)
CURRENCIES = _named(
    "EUR eur € euro euros teur keur meur, GBP gbp £ pound pounds kgbp, INR inr ₹ rupees, "
    "USD usd kusd musd, $ dollar dollars, JPY jpy yen, CNY cny rmb yuan, ¥"
) | {
    code.lower(): code
    for code in re.findall(
        r"\w+",
        "AED ARS AUD BRL CAD CHF CLP COP CZK DKK HKD HUF IDR ILS KRW MXN MYR NOK NZD PHP PLN RON "
        "RUB SAR SEK SGD THB TRY TWD UAH VND ZAR",
    )
}
SHARED_SIGNS = {
    "$": {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "TWD", "ARS", "BRL", "CLP", "COP"},
    "¥": {"JPY", "CNY"},
}
UNIT_WORDS = frozenset().union(
    *(LENGTHS, LOADS, PERIODS, SCALES, CURRENCIES),
    ("in", "of", "s", "per", "%", "one", "way", "oneway", "round", "trip", "roundtrip", "return"),
)


def folded(heading: str) -> str:
    """A heading without its letter case, spaces, punctuation and unit: ``Fixed cost (EUR)``."""
    return re.sub(r"[\W_]", "", _BRACKETS.sub("", _normal(heading).casefold()))


def words(text: str) -> list[str]:
    """``unitCost_EUR/t`` gives unit, cost, eur, per, t."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])(?!Wh)", " ", _normal(text))
    text = re.sub(r"(?<=\d)[,.' ](?=000)", "", text).casefold()
    text = re.sub(r"\b(sq|cu)\W+(?=ft|m\b)", r"\1", text)
    return ["per" if word == "/" else word for word in _WORD.findall(text)]


def in_brackets(heading: str) -> str:
    found = _BRACKETS.search(_normal(heading))
    return found[0].strip() if found else ""


def stems(heading: str) -> list[str]:
    """What may be left without a unit that has no brackets, as in ``Distance_km``."""
    found = words(_BRACKETS.sub("", _normal(heading)))[:12]
    per = found.index("per") if "per" in found else len(found)
    return [
        "".join(found[start:end])
        for start in range(len(found))
        if UNIT_WORDS.issuperset(found[:start])
        for end in range(len(found), start, -1)
        if UNIT_WORDS.issuperset(found[end:per] if end <= per else found[end:])
    ]


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:200])
