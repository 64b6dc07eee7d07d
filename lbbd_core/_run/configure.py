"""Merges a preset, a run file and flags into settings, and refuses what is wrong with them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from inspect import getattr_static
from pathlib import Path
from typing import Any, NoReturn

from pydantic import BaseModel, RootModel, ValidationError

from lbbd_core._errors import InputError, InvalidSolution, unknown_name
from lbbd_core._model.cuts import CutGenerator, Strengthener
from lbbd_core._model.problem import Problem, presets_of, reading_a_solution
from lbbd_core._model.result import Result
from lbbd_core._model.settings import MasterSettings, SearchSettings, Settings
from lbbd_core._run.defaults import AUTO
from lbbd_core._run.registry import Registry
from lbbd_core._run.verify import read_claims
from lbbd_core.files import read_document, validation_problem

Keys = tuple[Any, ...]
_HEADINGS = ("bounds", "master", "options", "search", "strengthen_budget")
PATH_SETTINGS = ("instance", "checkpoint", "start")


def _unplaced(cause: str, *keys: Any) -> InputError:
    return InputError(cause, place=f"setting {'.'.join(map(str, keys))}" if keys else None)


@dataclass(frozen=True)
class Layer:
    """Settings from one source, with the way to point at a place in it."""

    data: Mapping[str, Any]
    error: Callable[..., InputError] = _unplaced

    @property
    def from_python(self) -> bool:
        """Whether it may hold objects where a file has only paths."""
        return self.error is _unplaced

    @classmethod
    def from_file(cls, path: Path) -> Layer:
        document = read_document(path)
        if not isinstance(document.data, dict):
            raise document.error("a run file is a mapping of settings, such as `problem: NAME`")
        return cls(relative_to(path.parent, document.data), document.error)


def relative_to(folder: Path, data: Mapping[str, Any]) -> dict[str, Any]:
    """Settings with their paths taken from ``folder``."""

    def placed(path: Any) -> Any:
        if not isinstance(path, str):
            return path
        if os.sep != "\\" and not os.path.lexists(folder / path):
            path = path.replace("\\", "/")  # written on Windows
        return str(folder / os.path.expanduser(path))

    moved = {key: placed(data[key]) for key in PATH_SETTINGS if key in data}
    if data.get("plugins") is not None:
        moved["plugins"] = [placed(plugin) for plugin in _as_list(data["plugins"])]
    return {**data, **moved}


class Configuration:
    """Checked settings, with the problem and the plugins that they name. Later layers win,
    except that their plugins add up.

    From Python, a class may stand where a name would, and an object where a path would.
    """

    def __init__(self, layers: Sequence[Layer]) -> None:
        self._layers = layers
        given = _merged(layer.data for layer in layers)
        plugins = [plugin for layer in layers for plugin in _as_list(layer.data.get("plugins"))]
        self.registry = Registry(plugins)
        given["plugins"] = [os.fspath(p) for p in plugins if isinstance(p, str | os.PathLike)]
        self._name_classes(given)
        self.instance = None
        self.start: Result | None = None
        if isinstance(given.get("start"), Result):
            self.start, given["start"] = given["start"], None
        for key in PATH_SETTINGS:
            if isinstance(given.get(key), os.PathLike):
                given[key] = os.fspath(given[key])
        if not isinstance(given.get("instance"), str) and self._source(("instance",)).from_python:
            self.instance = given.pop("instance", None)

        self._refuse_misplaced(given)
        named = self._validated(Settings, given)
        try:
            self.problem: type[Problem[Any]] = self.registry.problem(named.problem)
        except InputError as error:
            self.refuse(error.cause, "problem")
        self.settings: Settings = self._validated(Settings, self._over_preset(given))
        self.options = self._validated(self.problem.Options, self.settings.options, "options")
        if further := self._options_from_start():
            options = {**self.settings.options, **further}
            self.options = self._validated(self.problem.Options, options, "options")
        self.settings = self.settings.model_copy(
            update={"options": self.options.model_dump(mode="json", exclude_unset=True)}
        )
        self._check_names()
        if isinstance(self.instance, Mapping) and self.problem.Instance is not None:
            self.instance = self._validated(self.problem.Instance, self.instance, "instance")
        self._refuse_foreign_instance()

    def refuse(self, cause: str, *keys: Any) -> NoReturn:
        raise self._source(keys).error(cause, *keys) from None

    def _source(self, keys: Keys) -> Layer:
        """The last layer that sets the most of ``keys``. What none sets is missing from a file."""
        source = max(reversed(self._layers), key=lambda layer: _depth(layer.data, keys))
        if _depth(source.data, keys):
            return source
        return next((layer for layer in self._layers if not layer.from_python), source)

    def _options_from_start(self) -> Mapping[str, Any]:
        problem, path = self.problem, self.settings.start
        if not _overrides(problem, "options_from_start"):
            return {}
        solution = self.start and self.start.solution
        if path is not None:
            solution = read_claims(Path(path), problem)["solution"]
        try:
            with reading_a_solution():
                return (
                    {} if solution is None else problem.options_from_start(self.options, solution)
                )
        except InvalidSolution as error:
            self.refuse(f"it does not fit this instance: {error}", "start")

    def _name_classes(self, given: dict[str, Any]) -> None:
        def named(value: Any) -> Any:
            if not isinstance(value, type):
                return value
            self.registry.add(value)
            return value.name  # type: ignore[attr-defined]

        for key in ("problem", "cuts", "strengthen"):
            if key in given:
                value = given[key]
                given[key] = (
                    list(map(named, value)) if isinstance(value, list | tuple) else named(value)
                )

    def _refuse_misplaced(self, given: dict[str, Any]) -> None:
        """A key without its heading is no misspelling, so the nearest name would mislead."""
        for key in (key for key in given if key not in Settings.model_fields):
            sections: dict[str, type[BaseModel]] = {
                "master": MasterSettings,
                "search": SearchSettings,
            }
            with suppress(InputError):
                sections["options"] = self.registry.problem(str(given.get("problem"))).Options
            for heading, section in sections.items():
                if key in section.model_fields:
                    self.refuse(f"unknown key {key!r}; did you mean '{heading}.{key}'?", key)

    def _refuse_foreign_instance(self) -> None:
        """An object with none of the fields of ``Problem.Instance`` cannot stand in for one.

        A problem with a reader or a constructor of its own may take other objects too.
        """
        problem, model = self.problem, self.problem.Instance
        if self.instance is None or model is None or isinstance(self.instance, model):
            return
        if issubclass(model, RootModel) or any(
            _overrides(problem, m) for m in ("read", "__init__")
        ):
            return
        if not any(hasattr(self.instance, field) for field in model.model_fields):
            expected = f"a path, or a dict with the keys {', '.join(model.model_fields)}"
            self.refuse(f"expected {expected}; found {type(self.instance).__name__}", "instance")

    def _over_preset(self, given: dict[str, Any]) -> dict[str, Any]:
        problem = self.problem
        preset = given.get("preset") or next(iter(problem.presets), None)
        if preset is not None:
            self._known("preset", preset, presets_of(problem), "preset")
        defaults = {
            "model": next(iter(problem.models), None),
            "relaxation": next(iter(problem.relaxations), None),
        }
        bundle = {} if preset is None else presets_of(problem)[preset]
        chosen = _merged([bundle, given, {"preset": preset}])
        self.given = set(chosen)
        """The settings that the preset or the user names."""
        master = chosen.get("master")
        auto = isinstance(master, Mapping) and master.get("solver") == "auto"
        return _merged([{"master": defaults}, AUTO if auto else {}, chosen])

    def _check_names(self) -> None:
        settings, problem = self.settings, self.problem
        if settings.master.model is not None:
            models = [*problem.models, *presets_of(problem).keys() - set(problem.presets or ())]
            self._known("master model", settings.master.model, models, "master", "model")
        if (relaxation := settings.master.relaxation) is not None:
            self._known("relaxation", relaxation, problem.relaxations, "master", "relaxation")
        self.registry.adopt(problem, CutGenerator, settings.cuts)
        self.registry.adopt(problem, Strengthener, settings.strengthen)
        cuts, strengtheners = self.registry.cut_generators(problem), self.registry.strengtheners()
        if set(settings.cuts) - set(cuts) or set(settings.strengthen) - set(strengtheners):
            self.registry.load_all()
        for name in settings.cuts:
            self._known("cut generator", name, self.registry.cut_generators(problem), "cuts")
        for name in settings.strengthen:
            self._known("strengthener", name, self.registry.strengtheners(), "strengthen")

    def _known(self, kind: str, name: str, known: Iterable[str], *keys: str) -> None:
        if name not in known:
            if name in self.registry.broken:
                self.refuse(f"the plugin {name!r} is broken: {self.registry.broken[name]}", *keys)
            self.refuse(unknown_name(kind, name, known), *keys)

    def _validated(self, model: type[BaseModel], data: Mapping[str, Any], *under: str) -> Any:
        try:
            return model.model_validate(data)
        except ValidationError as error:
            keys, cause = validation_problem(model, error)
            self.refuse(cause, *under, *keys)


def _merged(layers: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            if value is None and key in _HEADINGS:
                continue  # a heading with nothing under it
            if isinstance(value, Mapping) and key != "instance":
                below = merged.get(key)
                value = _merged([below if isinstance(below, Mapping) else {}, value])
            merged[key] = value
    return merged


def _overrides(problem: type[Problem[Any]], method: str) -> bool:
    return getattr_static(problem, method) is not getattr_static(Problem, method)


def _as_list(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def _depth(data: Any, keys: Keys) -> int:
    if keys and isinstance(data, Mapping) and keys[0] in data:
        return 1 + _depth(data[keys[0]], keys[1:])
    return 0
