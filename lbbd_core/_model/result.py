"""What a run returns."""

from __future__ import annotations

import json
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from lbbd_core._errors import InputError
from lbbd_core._model.enums import Status, StopReason
from lbbd_core.files import read_json, validation_problem, write_atomic

Number = int | float


class TracePoint(BaseModel):
    """The state of a run after an iteration, a new incumbent or a better bound."""

    event: Literal["iteration", "incumbent", "bound", "end"]
    iteration: int
    seconds: float
    bound: Number | None
    objective: Number | None
    cuts: int
    method: str | None = None
    """What has found the incumbent or the bound."""


class GeneratorStatistics(BaseModel):
    """One cut generator's share of a run. A cut's size counts its terms, and a conflict's its
    items."""

    feasibility_cuts: int = 0
    optimality_cuts: int = 0
    seconds: float = 0.0
    conflicts: int = 0
    mean_conflict_size: float | None = None
    mean_strengthened_size: float | None = None
    mean_cut_size: float | None = None


class Statistics(BaseModel):
    """Where the work went. The five ``*_seconds`` parts are wall times that do not overlap."""

    master_seconds: float = 0.0
    subproblem_seconds: float = 0.0
    strengthening_seconds: float = 0.0
    cut_seconds: float = 0.0
    other_seconds: float = 0.0
    candidates: int = 0
    subproblem_calls: int = 0
    cache_hits: int = 0
    mean_cut_size: float | None = None
    first_solution_seconds: float | None = None
    first_solution_objective: Number | None = None
    cpu_seconds: float | None = None
    nodes: int | None = None
    root_bound: Number | None = None
    generators: dict[str, GeneratorStatistics] = {}

    def _checking_seconds(self) -> float:
        return (
            self.subproblem_seconds
            + self.strengthening_seconds
            + self.cut_seconds
            + self.other_seconds
        )


class Result(BaseModel):
    """``status`` says what is known, and ``stop_reason`` why the run ended."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    format: Literal[1] = 1
    status: Status
    stop_reason: StopReason
    objective: Number | None
    bound: Number | None
    gap: float | None
    seconds: float
    iterations: int
    cuts: int
    solution: Any
    sense: Literal["min", "max"] = "min"
    message: str | None = None
    warnings: tuple[str, ...] = ()
    statistics: Statistics = Statistics()
    trace: tuple[TracePoint, ...] = ()
    settings: dict[str, Any] = {}
    versions: dict[str, str] = {}

    def to_json(self) -> str:
        return json.dumps(self.model_dump(mode="json"), allow_nan=False)

    def write(self, path: str | PathLike[str]) -> None:
        write_atomic(Path(path), self.to_json() + "\n")

    @classmethod
    def read(cls, path: str | PathLike[str]) -> Result:
        try:
            return cls.model_validate(read_json(Path(path)))
        except ValidationError as error:
            keys, cause = validation_problem(cls, error)
            raise InputError(cause, path, ".".join(map(str, keys))) from None

    def __repr_args__(self) -> Any:
        shown = {"status", "stop_reason", "objective", "bound", "seconds", "iterations", "cuts"}
        plain = self.model_dump(mode="json", include=shown)
        return {**plain, "seconds": round(self.seconds, 3)}.items()
