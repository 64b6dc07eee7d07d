"""The study folder: a manifest of the runs that are wanted, and a file for each that has ended."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from lbbd_core._errors import InputError
from lbbd_core._model.result import Result
from lbbd_core.files import check_writable, read_json, validation_problem, write_atomic

Model = TypeVar("Model", bound=BaseModel)
Failure = Literal["error", "fault", "crashed", "overran"]


class Record(Result):
    """A run's result, with what the study saw of it from outside."""

    failure: Failure | None = None
    peak_memory_mb: float | None = None
    hardware: dict[str, str] = {}
    facts: dict[str, str] = {}
    """What the problem says of the solution, for a table of scenarios."""

    @classmethod
    def of_failure(cls, failure: Failure, message: str, seconds: float = 0.0) -> Record:
        nothing = dict.fromkeys(("objective", "bound", "gap", "solution"))
        ending = {"status": "unknown", "stop_reason": "error", "iterations": 0, "cuts": 0}
        return cls.model_validate(
            {**nothing, **ending, "failure": failure, "message": message, "seconds": seconds}
        )


class Entry(BaseModel):
    """One run of the study. ``key`` is a digest of all that its result depends on."""

    model_config = ConfigDict(frozen=True)

    instance: str
    strategy: str
    seed: int
    key: str = Field(pattern=r"^[0-9a-f]{8,64}$")
    resolution: float = 0.0
    sense: Literal["min", "max"] | None = None
    """The instance's own, for a problem that reads it there. Otherwise the strategy's holds."""


class StrategyEntry(BaseModel):
    settings: dict[str, Any]
    variant: str
    """The same for strategies with one problem, one set of options and the same plugins."""
    sense: Literal["min", "max"]
    time_limit: float | None


class Manifest(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    kind: Literal["lbbd study"]
    format: Literal[1] = 1
    title: str
    baseline: str
    shift: float = Field(ge=0)
    jobs: int
    strategies: dict[str, StrategyEntry]
    groups: dict[str, list[str]]
    runs: list[Entry] = Field(min_length=1)
    has_scenarios: bool = False
    """Whether its strategies ask what-if questions, so that their times do not matter."""
    best_known: dict[str, float] = {}
    rechecks: dict[str, dict[str, float]] = {}
    """By a run's key and another variant: its solution's objective there, if it is one there."""

    @model_validator(mode="after")
    def _names_agree(self) -> Manifest:
        if not {self.baseline, *(run.strategy for run in self.runs)} <= set(self.strategies):
            raise ValueError("it uses a strategy that it does not describe")
        return self


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._manifest = path / "manifest.json"

    def manifest(self) -> Manifest:
        if not self._manifest.is_file():
            raise InputError("this is no study folder: it has no manifest.json", self.path)
        return _read(Manifest, self._manifest)

    def write_manifest(self, manifest: Manifest) -> None:
        write_atomic(self._manifest, json.dumps(manifest.model_dump(), indent=1) + "\n")

    def record(self, key: str) -> Record | None:
        return _read(Record, self.file_of(key)) if self.file_of(key).exists() else None

    def file_of(self, key: str) -> Path:
        return self.path / "runs" / f"{key}.json"

    def make(self, name: str) -> Path:
        try:
            (self.path / name).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot be used as a folder ({error.strerror})", self.path) from None
        return self.path / name

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Make the folder ready, and keep any other study out of it meanwhile."""
        if self._manifest.exists():
            self.manifest()  # one that is damaged, later or another program's is left as it is
        self.make("runs")
        check_writable(self._manifest)
        check_writable(self.file_of("0"))
        if sys.platform == "win32":
            yield
            return
        import fcntl

        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError("another study is running in this folder", self.path) from None
            except OSError:
                pass  # a file system without locks
            yield
        finally:
            os.close(descriptor)


def _read(model: type[Model], path: Path) -> Model:
    data = read_json(path)
    if isinstance(data, dict) and data.get("format", 1) != 1:
        raise InputError(f"format {data['format']!r} needs a later lbbd", path, "format")
    try:
        return model.model_validate(data)
    except ValidationError as error:
        keys, cause = validation_problem(model, error)
        raise InputError(cause, path, ".".join(map(str, keys))) from None
