"""Numbers as spreadsheets print them: decimal commas, thousands separators, currency signs."""

from __future__ import annotations

import re
from collections.abc import Iterable

from lbbd_cdcplp.formats.tables.sheet import StoredNumber

_AROUND = "$€£¥ \xa0\u202f"
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_SIMPLE = re.compile(r"-?[0-9]{1,40}([.,])[0-9]{1,40}")  # nearly every cell, so it has a short cut
_SPACES = " \xa0\u202f\u2009'\u2019"
_FORMS = {
    mark: re.compile(
        rf"""([+-]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{other}{_SPACES}])[0-9]{{3}}
             (?:(?P=gap)[0-9]{{3}})*))(?:[{mark}]([0-9]*))?([eE][+-]?[0-9]+)?""",
        re.VERBOSE,
    )
    for mark, other in (".,", ",.")
}


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    proofs = map(_possible_marks, {cell for cell in cells if not isinstance(cell, StoredNumber)})
    return {marks[0] for marks in proofs if len(marks) == 1}


def is_ambiguous(cell: str) -> bool:
    """Whether this is like ``1,234``, where the mark could be either."""
    return not isinstance(cell, StoredNumber) and bool(_AMBIGUOUS.fullmatch(_bare(cell)))


def with_point(cell: str, mark: str | None) -> str:
    """The number in its plain form. ``mark`` is the decimal mark, if that is settled."""
    marks = [] if isinstance(cell, StoredNumber) else _possible_marks(cell)
    if not marks:
        return cell  # parse_number reads it, or says what is wrong with it
    if mark is None and is_ambiguous(cell):
        raise ValueError(
            f"{cell!r} is ambiguous: its mark may separate decimals or thousands; "
            "set options.decimal_mark to point or comma"
        )
    if mark is not None and mark not in marks:
        raise ValueError(f"{cell!r} does not fit options.decimal_mark, which is {mark!r}")
    if (mark or marks[0]) in cell and _SIMPLE.fullmatch(cell):
        return cell.replace(",", ".")
    match = _FORMS[mark or marks[0]].fullmatch(_bare(cell))
    assert match
    whole, gap, fraction, exponent = match.groups(default="")
    return whole.replace(gap, "") + (f".{fraction}" if fraction else "") + exponent


def _possible_marks(cell: str) -> list[str]:
    if simple := _SIMPLE.fullmatch(cell):
        return [".", ","] if _AMBIGUOUS.fullmatch(cell) else [simple[1]]
    if len(cell) > 100 or not re.search("[0-9]", cell):
        return []
    text = _bare(cell)
    return [mark for mark, form in _FORMS.items() if form.fullmatch(text)]


def _bare(cell: str) -> str:
    return cell.strip(_AROUND).replace("\N{MINUS SIGN}", "-")
