"""A model's file as lines, with the errors that point at one."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from pathlib import Path

from lbbd_core import InputError, unknown_name
from lbbd_core.files import read_text

MOST_BYTES = 500_000_000
INFINITE = 1e20
"""A bound or a side of this size is none."""


def suffix_of(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


class Source:
    def __init__(self, path: Path) -> None:
        self.path, self.line = path, 0
        self.text = read_text(path, "latin-1", limit=MOST_BYTES, unzip=True)

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.path, f"line {self.line}" if self.line else None)

    def unknown(self, kind: str, name: str, known: Collection[str]) -> InputError:
        return self.error(unknown_name(kind, name, [*known][:5000]))

    def records(self) -> Iterator[tuple[str, list[str]]]:
        """Each line of an MPS-like file with its words, without comments, up to its ENDATA."""
        lines = enumerate(self.text.split("\n"), 1)
        for self.line, text in lines:
            if (words := text.split()) and text[0] != "*":
                if len(words) == 1 and words[0].upper() == "ENDATA":
                    break
                yield text, words
        else:
            raise self.error("the file ends before its ENDATA, and may be cut off")
        for self.line, text in lines:
            if text.strip() and text[0] != "*":
                raise self.error("there is more after ENDATA")

    def number(self, word: str, limit: bool = False) -> float:
        """A ``limit`` may be infinite."""
        try:
            value = float(word)
        except ValueError:
            try:
                value = float(word.replace("D", "e").replace("d", "e"))  # Fortran's
            except ValueError:
                value = math.nan
        if -INFINITE < value < INFINITE and "_" not in word:
            return value
        if math.isnan(value) or "_" in word:
            raise self.error(f"{word!r} is no number")
        if not limit:
            raise self.error(f"{word} is too large for a coefficient")
        return math.copysign(math.inf, value)
