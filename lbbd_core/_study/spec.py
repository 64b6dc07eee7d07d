"""Reads a study file into strategies, instances and groups. docs/studies.md has the format."""

from __future__ import annotations

import itertools
import json
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NoReturn

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    FiniteFloat,
    TypeAdapter,
    ValidationError,
)

from lbbd_core._errors import InputError, unknown_name
from lbbd_core._model.settings import Settings
from lbbd_core._run.configure import Layer, relative_to
from lbbd_core._study import best_known, instances
from lbbd_core.files import read_document, validation_problem

MOST_STRATEGIES = 200
_NOT_IN_A_STUDY = {
    "instance": "a study names its files under `instances`",
    "checkpoint": "a study takes no checkpoint: it saves each run as it ends",
}


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple | range) else [value]


def _patterns(value: Any) -> Any:
    return [str(each) if isinstance(each, Path) else each for each in _listed(value)]


def _by_group(value: Any) -> Any:
    return value if isinstance(value, Mapping) else {"": value}


def _file_or_values(value: Any) -> Any:
    if isinstance(value, str | Path):
        return Path(value)
    return TypeAdapter(dict[str, FiniteFloat]).validate_python(value)


Patterns = Annotated[list[str], BeforeValidator(_patterns), Field(min_length=1)]
Seeds = Annotated[list[Annotated[int, Field(ge=0, lt=2**31 - 1)]], Field(min_length=1)]


class StudyKeys(BaseModel):
    """The keys that belong to the study. All others are settings of its runs."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    format: int = Field(default=1, ge=1, le=1)
    title: str | None = None
    instances: Annotated[dict[str, Patterns], BeforeValidator(_by_group)]
    groups: dict[str, Patterns] = {}
    seeds: Annotated[Seeds, BeforeValidator(_listed)] | None = None
    strategies: dict[str, dict[str, Any] | None] = {}
    scenarios: dict[str, dict[str, Any] | None] = {}
    best_known: Annotated[Any, BeforeValidator(_file_or_values)] = None
    grid: dict[str, Any] | None = None
    baseline: str | None = None
    shift: float = Field(default=1.0, ge=0)
    jobs: int = Field(default=1, ge=1, le=1024)
    cluster: str | None = None
    reuse_workers: bool = True


@dataclass(frozen=True)
class Strategy:
    name: str
    layers: Sequence[Layer]
    """Its run settings, from the weakest layer to the strongest."""


class Spec:
    """A study as its file and the flags describe it. Its runs are not yet checked."""

    def __init__(
        self, study: Path | Mapping[str, Any], flags: Sequence[Layer], out: Path | None
    ) -> None:
        if isinstance(study, Path):
            document = read_document(study)
            if not isinstance(document.data, dict):
                raise document.error("a study is a mapping, with `instances` and `strategies`")
            self._file, self._folder = Layer(document.data, document.error), study.parent
        else:
            self._file, self._folder = Layer(study), Path()
        self._layers = [self._file, *flags]
        for layer in self._layers:
            _refuse_strange_keys(layer, StudyKeys.model_fields)
        self._held: dict[str, instances.Held] = {}
        self.keys = self._study_keys()
        self.title = self.keys.title or (study.stem if isinstance(study, Path) else "Study")
        if self.keys.seeds and len(set(self.keys.seeds)) < len(self.keys.seeds):
            self.refuse("a seed is repeated", "seeds")
        self.strategies = self._strategies()
        names = [strategy.name for strategy in self.strategies]
        self.baseline = self.keys.baseline or names[0]
        if self.baseline not in names:
            self.refuse(unknown_name("strategy", self.baseline, names), "baseline")
        own = [path.resolve() for path in (study, out) if isinstance(path, Path)]
        self._find_instances([p for p in own if not self._folder.resolve().is_relative_to(p)])
        self.best_known = self._best_known()

    def refuse(self, cause: str, *keys: str | int) -> NoReturn:
        setting = [layer for layer in self._layers if keys[0] in layer.data] or [self._file]
        raise setting[-1].error(cause, *(key for key in keys if key != "")) from None

    def _best_known(self) -> dict[str, float]:
        given = self.keys.best_known
        if isinstance(given, Path):
            path = os.path.expandvars(os.path.expanduser(given))
            return best_known.read_best_known(self._folder / path, self.instances)
        try:
            return best_known.matched(given or {}, self.instances)
        except InputError as error:
            self.refuse(error.cause, "best_known", error.place or "")

    def _study_keys(self) -> StudyKeys:
        given = {key: value for layer in self._layers for key, value in layer.data.items()}
        source = next((x for x in reversed(self._layers) if "instances" in x.data), None)
        if source is not None and source.from_python:
            given["instances"] = self._without_objects(given.get("instances"))
        try:
            return StudyKeys.model_validate({k: v for k, v in given.items() if v is not None})
        except ValidationError as error:
            keys, cause = validation_problem(StudyKeys, error)
            self.refuse(cause, *keys)

    def _without_objects(self, given: Any) -> Any:
        patterns, objects = instances.split_off_objects(given)
        for name, instance in objects.items():
            try:
                self._held[name] = instances.Held(name, instance)
            except InputError as error:
                self.refuse(error.cause, "instances", name)
        return (patterns or {}) if objects else patterns

    def _strategies(self) -> list[Strategy]:
        if self.keys.strategies and self.keys.scenarios:
            self.refuse("a study has `strategies` or `scenarios`, and not both", "scenarios")
        key = "scenarios" if self.keys.scenarios else "strategies"
        named = self.keys.scenarios or self.keys.strategies
        if not named and not self.keys.grid:
            self.refuse("name at least one strategy, as in `NAME: {cuts: [nogood]}`", key)
        shared, *flags = (
            Layer({k: v for k, v in x.data.items() if k not in StudyKeys.model_fields}, x.error)
            for x in self._layers
        )
        found: dict[str, Strategy] = {}
        for name, given in (named or {"": None}).items():
            if named and not name.strip():
                self.refuse("a strategy needs a name", key)
            own = dict(given or {})
            layer = Layer(own, _under(self.refuse, key, name))
            _refuse_strange_keys(layer, ["grid"])
            axes = self._axes(self.keys.grid, "grid")
            axes |= self._axes(own.pop("grid", None), key, name, "grid")
            if len(found) + math.prod(map(len, axes.values())) > MOST_STRATEGIES:
                self.refuse(f"a study has at most {MOST_STRATEGIES} strategies", key, name)
            for point in itertools.product(*axes.values()):
                full = " ".join([name, *(label for label, _ in point)]).strip()
                if full in found:
                    self.refuse(f"two strategies are called {full!r}", key, name)
                written = [shared, layer, *(value for _, value in point)]
                placed = [Layer(relative_to(self._folder, x.data), x.error) for x in written]
                found[full] = Strategy(full, [Layer({"workers": 1}, shared.error), *placed, *flags])
        return list(found.values())

    def _axes(self, grid: Any, *keys: str) -> dict[str, list[tuple[str, Layer]]]:
        """For each key of a grid, a label and a layer for each of its values."""
        if grid is not None and not isinstance(grid, Mapping):
            self.refuse("expected settings, each with a list of values", *keys)
        axes = {}
        for key, values in _dotted(grid or {}).items():
            if not isinstance(values, list | tuple) or not values:
                self.refuse("expected a list of the values to try", *keys, key)
            axes[key] = [self._point(key, value, keys) for value in values]
        return axes

    def _point(self, key: str, value: Any, keys: Sequence[str]) -> tuple[str, Layer]:
        label = f"{key.rpartition('.')[2]}={_label(value)}"
        for part in reversed(key.split(".")):
            value = {part: value}
        layer = Layer(value, lambda cause, *_: _under(self.refuse, *keys, key)(cause))
        _refuse_strange_keys(layer, [])
        return label, layer

    def _find_instances(self, but: Sequence[Path]) -> None:
        def find(pattern: str) -> list[Path]:
            return instances.find(pattern, self._folder, but)

        def members(pattern: str) -> list[str]:
            return instances.members(pattern, self.instances, self._folder)

        paths = self._matched("instances", self.keys.instances, find)
        files = instances.named(itertools.chain(*paths.values()))
        for name in files.keys() & self._held.keys():
            self.refuse("a file of the study has this name too", "instances", name)
        self.instances: dict[str, Path | instances.Held] = {**files, **self._held}
        if not self.instances:
            self.refuse("name at least one instance", "instances")
        names = {path.resolve(): name for name, path in files.items()}
        groups = {group: [names[p.resolve()] for p in paths[group]] for group in paths if group}
        groups |= self._matched("groups", self.keys.groups, members)
        self.groups = {group: list(dict.fromkeys(found)) for group, found in groups.items()}
        self.groups = self.groups or instances.default_groups(self.instances)

    def _matched(
        self, key: str, groups: Mapping[str, list[str]], match: Callable[[str], list[Any]]
    ) -> dict[str, list[Any]]:
        found: dict[str, list[Any]] = {group: [] for group in groups}
        for group, patterns in groups.items():
            for position, pattern in enumerate(patterns):
                try:
                    found[group] += match(pattern)
                except InputError as error:
                    self.refuse(error.cause, key, group, *[position] * (len(patterns) > 1))
        return found


def _under(refuse: Callable[..., NoReturn], *outer: str) -> Callable[..., InputError]:
    def error(cause: str, *keys: Any) -> InputError:
        try:
            refuse(cause, *outer, *keys)
        except InputError as refusal:
            return refusal

    return error


def _refuse_strange_keys(layer: Layer, also: Any) -> None:
    known = {*Settings.model_fields, *also} - set(_NOT_IN_A_STUDY)
    for key in layer.data:
        if key not in known:
            cause = _NOT_IN_A_STUDY.get(key) or unknown_name("key", key, known)
            if key in StudyKeys.model_fields:
                cause = "this key belongs at the top of the study"
            raise layer.error(cause, key)


def _dotted(grid: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in grid.items():
        nested = isinstance(value, Mapping)
        flat |= _dotted(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return flat


def _label(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "+".join(map(_label, value))
    if value is None or isinstance(value, Mapping | bool):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(getattr(value, "name", value))
