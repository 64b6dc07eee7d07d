"""The one settings model behind run files, flags and Python calls."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import psutil
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def available_cores() -> int:
    process = psutil.Process()
    if hasattr(process, "cpu_affinity"):
        return len(process.cpu_affinity())
    return psutil.cpu_count() or 1


def _listed(value: Any) -> Any:
    if isinstance(value, str):
        return [name.strip() for name in value.split(",")]
    return [] if value is None else value


Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Seconds = Annotated[float, Field(ge=0)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class MasterSettings(_Section):
    model: str | None = None
    relaxation: str | None = None
    solver: str | None = None
    check_improving: bool = True
    suggestion_seconds: Seconds | None = None
    options: dict[str, bool | int | float | str] = {}


class StrengthenBudget(_Section):
    """What the strengthening of one conflict may spend."""

    probes: int | None = Field(default=200, ge=0)
    seconds: Seconds | None = None


class SearchSettings(_Section):
    """None leaves it open: docs/settings.md has the defaults."""

    alike: bool | None = None
    dominance: bool | None = None
    quick_cpsat: bool | None = None
    defer: bool | None = None
    repair: bool | None = None
    neighbourhoods: bool | None = None
    whole: bool | None = None
    adaptive_strengthening: bool | None = None

    cut_groups: Annotated[int, Field(ge=1)] | Literal["each"] | None = None
    fractional: Literal["none", "root", "tree"] | None = None
    stabilise: bool | None = None


class Bound(_Section):
    """A single number stands for both."""

    lower: float | None = None
    upper: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_a_number(cls, given: Any) -> Any:
        if isinstance(given, list | tuple):
            raise ValueError("expected a number, or `lower` and `upper` as in {upper: 2}")
        return given if isinstance(given, Mapping | cls) else {"lower": given, "upper": given}

    @model_validator(mode="after")
    def _in_order(self) -> Bound:
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise ValueError(f"the lower bound {self.lower:g} is above the upper {self.upper:g}")
        return self


def _by_name(given: Any) -> Any:
    """From Python a key may be a ``Var``. Nothing in place of a bound lifts an earlier one."""
    if not isinstance(given, Mapping):
        return given
    return {str(var): bound for var, bound in given.items() if bound is not None}


class Settings(_Section):
    """Everything that shapes a run. docs/settings.md explains each field."""

    format: int = Field(default=1, ge=1, le=1)
    problem: str
    instance: str | None = None
    preset: str | None = None
    plugins: tuple[str, ...] = ()
    options: dict[str, Any] = {}
    bounds: Annotated[dict[str, Bound], BeforeValidator(_by_name)] = {}

    engine: Literal["loop", "branch-and-check"] = "loop"
    master: MasterSettings = MasterSettings()
    cuts: Names = Field(default=("nogood",), min_length=1)
    strengthen: Names = ("none",)
    strengthen_budget: StrengthenBudget = StrengthenBudget()
    search: SearchSettings = SearchSettings()

    workers: int = Field(default_factory=lambda: min(available_cores(), 8), ge=1, le=1024)
    executor: Literal["auto", "serial", "threads", "processes", "dask"] = "auto"
    scheduler: str | None = None
    cache: bool = True
    seed: int = Field(default=0, ge=0, lt=2**31 - 1)

    time_limit: Seconds | None = None
    subproblem_time_limit: Seconds | None = None
    iteration_limit: int | None = Field(default=None, ge=1)
    gap: float = Field(default=0.0, ge=0)

    checkpoint: str | None = None
    start: str | None = None
