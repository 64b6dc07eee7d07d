"""A grid of cells, from a CSV file or a workbook, before anything is known of its meaning."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from lbbd_core import InputError

DELIMITERS = ",;\t|"
MAX_ROWS = 2_500_000
MAX_COLUMNS = 16_384
_MOST_LISTED = 50

Row = tuple[int, dict[int, str]]
"""A row's number, from 1, and its cells that are not empty, by column from 0."""


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that its decimal mark is not in doubt."""

    unit = ""
    """What its number format shows beside it."""


class BrokenCell(str):
    """A cell without a usable value. The text says why."""


@dataclass(frozen=True)
class Sheet:
    path: Path
    rows: Callable[[], Iterator[Row]]
    name: str | None = None
    """The name of a workbook's sheet; ``None`` for a CSV file."""
    delimiter: str | None = None

    @property
    def title(self) -> str:
        return f"sheet {self.name!r}" if self.name else self.path.name

    @property
    def place(self) -> str:
        return f"{self.path}: {self.title}" if self.name else str(self.path)

    def error(
        self, cause: str, row: int | None = None, column: int | None = None, heading: str = ""
    ) -> InputError:
        parts = [f"sheet {self.name!r}"] if self.name else []
        if row and self.name:
            parts.append(f"row {row}" if column is None else f"cell {letters(column)}{row}")
        elif row:
            parts.append(f"line {row}" if column is None else f"line {row}, column {column + 1}")
        place = ", ".join(parts) + (f" ({heading})" if heading else "")
        return InputError(cause, self.path, place or None)


def listed(kind: str, names: Sequence[str]) -> str:
    """As in ``the columns 'a', 'b'``."""
    shown = ", ".join(repr(str(name[:60])) for name in names[:_MOST_LISTED])
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return f"the {kind}{'s' * (len(names) > 1)} {shown}{more}"


def letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)
