"""Exact numbers from text."""

from __future__ import annotations

import re
from decimal import Decimal

from lbbd_core.files._limits import MAX_DECIMALS, MAX_DIGITS

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,6})?")
_NOT_FINITE = re.compile(r"[+-]?\.?(?:nan|inf|infinity|∞)", re.IGNORECASE)
_LONGEST = 100
# The minus sign of typeset text, and the full-width digits and point of East Asian keyboards.
_TO_ASCII = {0x2212: "-"} | {ord(sign) + 0xFEE0: sign for sign in "0123456789.+-"}


def parse_number(text: str) -> Decimal:
    """The exact value of a decimal number, without trailing zeros.

    Raises ``ValueError``, with the cause, unless it is finite and within the limits.
    """
    if len(text) <= MAX_DIGITS and text.isdigit() and text.isascii():
        return Decimal(text)
    text = text.strip() if text.isascii() else text.strip().translate(_TO_ASCII)
    if len(text) > _LONGEST or not _NUMBER.fullmatch(text):
        raise ValueError(_why_not(text))
    value = Decimal(text)
    if not value:
        return Decimal(0)
    if value.adjusted() >= MAX_DIGITS:
        raise ValueError(f"{text} is too large; numbers must be below 1e{MAX_DIGITS}")
    if value.adjusted() >= -MAX_DECIMALS:
        # Not Decimal.normalize, which rounds to the context's precision.
        whole, _, fraction = format(value, "f").partition(".")
        fraction = fraction.rstrip("0")
        if len(fraction) <= MAX_DECIMALS:
            return Decimal(f"{whole}.{fraction}")
    raise ValueError(f"{text} has more than {MAX_DECIMALS} decimal places")


def quoted(text: object) -> str:
    """A value as a message shows it: cut short, and with no control character."""
    shown = repr(text)
    return shown if len(shown) <= 60 else shown[:56] + "..." + shown[-1]


def _why_not(text: str) -> str:
    if not text:
        return "expected a number, found nothing"
    if _NOT_FINITE.fullmatch(text):
        return f"{quoted(text)} is not a finite number"
    if len(text) <= _LONGEST and re.fullmatch(r"[+-]?[0-9][0-9.,_' ]*", text):
        return (
            f"{quoted(text)} is not a plain number; write it with a decimal point "
            "and no thousands separator"
        )
    return f"expected a number, found {quoted(text)}"
