"""Finds a study's instances, names them, and sorts them into groups."""

from __future__ import annotations

import glob
import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Any

import cloudpickle

from lbbd_core._errors import InputError
from lbbd_core._run.fingerprint import fingerprint

_VARIABLE = re.compile(r"\$\{(\w+)\}|\$([A-Za-z_]\w*)")
MOST_GROUPS = 12


class Held:
    """An instance from memory, as it was when the study began. It unpickles as the instance."""

    def __init__(self, name: str, instance: Any) -> None:
        try:
            self.pickled: bytes = cloudpickle.dumps(instance)
        except Exception as error:
            raise InputError(f"it cannot be sent to a worker: {error}") from error
        self.digest = fingerprint([name, type(instance).__name__, instance])

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        return cloudpickle.loads, (self.pickled,)


def split_off_objects(given: Any) -> tuple[Any, dict[str, Any]]:
    """The patterns among a Python caller's ``instances``, and the rest by name."""

    def is_pattern(value: Any) -> bool:
        if type(value) in (list, tuple):
            return all(isinstance(each, str | os.PathLike) for each in value)
        return value is None or isinstance(value, str | os.PathLike)

    if isinstance(given, Mapping):
        patterns = {key: value for key, value in given.items() if is_pattern(value)}
        return patterns, {str(key): value for key, value in given.items() if key not in patterns}
    if is_pattern(given):
        return given, {}
    each = list(given) if type(given) in (list, tuple) else [given]
    objects = {f"instance-{n}": one for n, one in enumerate(each, 1) if not is_pattern(one)}
    return [one for one in each if is_pattern(one)], objects


def find(pattern: str, folder: Path, but: Collection[Path] = ()) -> list[Path]:
    """The files and folders that a pattern matches, apart from those at or under ``but``,
    unless they are all that it matches."""
    if pattern.strip() and os.path.exists(folder / pattern):  # a name may hold [, * or $
        return [Path(os.path.abspath(folder / pattern))]
    portable = os.path.expanduser(pattern.replace("\\", "/"))
    expanded = _VARIABLE.sub(_value, portable)
    matches = glob.glob(expanded, root_dir=folder, recursive=True)
    paths = [Path(os.path.abspath(folder / match)) for match in sorted(matches, key=_natural)]
    paths = [path for path in paths if not any(map(path.resolve().is_relative_to, but))] or paths
    if not paths:
        raise InputError(f"nothing matches {pattern!r} (looked for {folder / expanded})")
    return paths


def named(paths: Iterable[Path]) -> dict[str, Path]:
    """Each instance once, under its path from the nearest folder that holds them all."""
    distinct: dict[Path, Path] = {}
    for path in paths:
        distinct.setdefault(path.resolve(), path)
    if not distinct:
        return {}
    root = os.path.commonpath([path.parent for path in distinct.values()])
    return {_as_text(path.relative_to(root).as_posix()): path for path in distinct.values()}


def members(pattern: str, instances: Mapping[str, Path | Held], folder: Path) -> list[str]:
    """The instances that a group's pattern matches by name or, failing that, by path."""

    def matches(name: str) -> bool:
        path = PurePosixPath(name)
        forms = (name, path.name, path.stem)
        return any(form == pattern or fnmatchcase(form, pattern) for form in forms)

    found = list(filter(matches, instances))
    if not found and ("/" in pattern or "$" in pattern):
        paths = {path.resolve() for path in find(pattern, folder)}
        found = [
            name
            for name, path in instances.items()
            if isinstance(path, Path) and path.resolve() in paths
        ]
    if not found:
        raise InputError(f"no instance of the study matches {pattern!r}")
    return found


def default_groups(names: Collection[str]) -> dict[str, list[str]]:
    """By folder, or else by the start of the name, where either gives a few real groups."""
    rules: list[Callable[[PurePosixPath], str]] = [
        lambda path: str(path.parent),
        lambda path: re.split(r"[-_ .]", path.stem)[0] + "*",
        lambda path: re.split(r"\d", path.stem)[0] + "*",
    ]
    for rule in rules:
        groups = defaultdict(list)
        for name in names:
            groups[rule(PurePosixPath(name))].append(name)
        most = MOST_GROUPS if rule is rules[0] else min(MOST_GROUPS, len(names) // 2)
        if 2 <= len(groups) <= most:
            return dict(groups)
    return {}


def files_of(path: Path, beside: Iterable[str] = ()) -> dict[str, bytes]:
    """The contents of a file or a folder, and of the files of these names beside it, by each file's
    path from the folder above."""
    try:
        inside = sorted(path.rglob("*")) if path.is_dir() else []
        shown = [file for file in inside if not file.name.startswith((".", "~$"))]
        files = filter(Path.is_file, [path, *shown, *map(path.with_name, beside)])
        return {file.relative_to(path.parent).as_posix(): file.read_bytes() for file in files}
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", error.filename or path) from None


def _value(match: re.Match[str]) -> str:
    name = match[1] or match[2]
    if not os.environ.get(name):
        raise InputError(f"the environment variable {name} is not set")
    # Given in a shell, a relative folder means one from where that shell is.
    value = os.environ[name]
    return glob.escape(
        os.path.abspath(value) if match.start() == 0 and os.path.isdir(value) else value
    )


def _natural(text: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", text)]


def _as_text(name: str) -> str:
    """A file name need not be valid UTF-8."""
    return name.encode(errors="backslashreplace").decode()
