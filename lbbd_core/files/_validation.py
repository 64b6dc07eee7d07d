"""Pydantic's errors in the words of a person who wrote a file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Annotated, Any, Union, get_args, get_origin

from lbbd_core._errors import unknown_name
from lbbd_core.files._numbers import quoted

if TYPE_CHECKING:
    from pydantic import BaseModel, ValidationError

Keys = tuple[str | int, ...]

_EXPECTED = {
    "bool": "true or false",
    "decimal": "a number",
    "dict": "keys with values",
    "float": "a number",
    "frozen_set": "a list",
    "int": "a whole number",
    "list": "a list",
    "model": "keys with values",
    "model_attributes": "keys with values",
    "path": "a path",
    "set": "a list",
    "string": "text",
    "tuple": "a list",
}


def validation_problem(model_cls: type[BaseModel], error: ValidationError) -> tuple[Keys, str]:
    """The keys that lead to the error most worth reporting, and its cause."""
    located = [(item, *_follow(model_cls, item["loc"])) for item in error.errors()]
    # A misspelt key also makes the right one missing; the misspelling is the cause.
    for item, keys, known in located:
        if item["type"] == "extra_forbidden":
            return keys, unknown_name("key", str(keys[-1])[:60], known)
    # Each member of a union complains; the one that got furthest is the one that was meant.
    first = located[0][1]
    item, keys, _ = max(
        (entry for entry in located if entry[1][: len(first)] == first),
        key=lambda entry: (len(entry[1]), not entry[0]["type"].endswith("_type")),
    )
    return keys, _cause(item)


def _follow(annotation: Any, location: Keys) -> tuple[Keys, list[str]]:
    """``location`` without the labels of union members, and the keys of the last model on it."""
    keys: list[str | int] = []
    known: list[str] = []
    for step in location:
        members = _members(annotation)
        if len(members) > 1:
            annotation = _labelled(members, str(step))
            continue
        if step == "[key]":
            break
        keys.append(step)
        annotation = members[0]
        if fields := getattr(annotation, "model_fields", None):
            by_key = {field.alias or name: field.annotation for name, field in fields.items()}
            known, annotation = list(by_key), by_key.get(step, Any)
        else:
            inner = [argument for argument in get_args(annotation) if argument is not ...]
            annotation = inner[-1] if inner else Any
    return tuple(keys), known


def _members(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _members(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        choices = (choice for choice in get_args(annotation) if choice is not NoneType)
        return [member for choice in choices for member in _members(choice)]
    return [annotation]


def _labelled(members: list[Any], label: str) -> Any:
    words = re.findall(r"\w+", label)
    by_name = {getattr(get_origin(each) or each, "__name__", None): each for each in members}
    return next((by_name[word] for word in words if word in by_name), Any)


def _cause(item: Mapping[str, Any]) -> str:
    kind, value = item["type"], item["input"]
    if kind == "missing":
        return "this key is missing"
    if kind in ("value_error", "assertion_error"):
        return str(item["ctx"]["error"])
    if kind in ("literal_error", "enum") and isinstance(value, str):
        choices = re.findall(r"'([^']*)'", item["ctx"]["expected"])
        if choices:
            return unknown_name("value", value[:60], choices)
    expected = _EXPECTED.get(re.sub(r"_(type|parsing|from_float)$", "", kind))
    if expected:
        return f"expected {expected}, found {_described(value)}"
    message: str = item["msg"]
    if message.startswith("Input should"):
        return f"must{message.removeprefix('Input should')}, not {_described(value)}"
    return message[:1].lower() + message[1:]


def _described(value: object) -> str:
    if value is None:
        return "nothing"
    if isinstance(value, dict):
        return "keys with values"
    return "a list" if isinstance(value, list | tuple) else quoted(value)
