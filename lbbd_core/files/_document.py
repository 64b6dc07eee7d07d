"""The content of a structured file, and the way back from a value to its line."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from lbbd_core._errors import InputError
from lbbd_core.files._output import printable
from lbbd_core.files._validation import Keys, validation_problem

if TYPE_CHECKING:
    from pydantic import BaseModel

Model = TypeVar("Model", bound="BaseModel")


@dataclass(frozen=True)
class Document:
    """``data`` is dicts, lists, ``None`` for nulls, and every other scalar as the text typed."""

    data: Any
    path: Path | str
    # Lines are looked up only when there is an error to report, which keeps reading cheap.
    _line_of: Callable[[Keys], int | None] = field(default=lambda keys: None, repr=False)

    def error(self, cause: str, *keys: str | int) -> InputError:
        """An error at ``data[keys[0]][keys[1]]...``, or at as much of it as exists."""
        line = self._line_of(keys) if keys else None
        return InputError(cause, self.path, place(line, keys))

    def validate(self, model: type[Model]) -> Model:
        """The data as a pydantic model, or an ``InputError`` at the first thing wrong."""
        from pydantic import ValidationError

        try:
            return model.model_validate(self.data)
        except ValidationError as error:
            keys, cause = validation_problem(model, error)
            raise self.error(cause, *keys) from None


def place(line: int | None, keys: Keys) -> str | None:
    """As in ``line 4, items[2].size``. Items count from 1, as people count them."""
    dotted = "".join(
        f"[{key + 1}]" if isinstance(key, int) else f".{printable(key[:60])}" for key in keys
    ).removeprefix(".")
    return ", ".join(filter(None, (f"line {line}" if line else "", dotted))) or None
