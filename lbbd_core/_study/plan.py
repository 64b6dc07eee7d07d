"""Checks every run of a study before the first starts, and gives each its key."""

from __future__ import annotations

import hashlib
import inspect
import json
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, Literal

import cloudpickle

from lbbd_core._errors import InputError, LbbdError, explain
from lbbd_core._model.enums import Sense
from lbbd_core._model.problem import Problem
from lbbd_core._run.configure import Configuration, Layer
from lbbd_core._run.job import Job, load_problem
from lbbd_core._study.folder import Entry, Manifest, Record, StrategyEntry
from lbbd_core._study.instances import Held, files_of
from lbbd_core._study.order import Order
from lbbd_core._study.spec import Spec, Strategy


class Plan:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._contents = cache(lambda path, beside=(): _digest_files(files_of(Path(path), beside)))
        self._repeats: Counter[str] = Counter()
        self._strategies: dict[str, StrategyEntry] = {}
        self.orders: list[Order] = []
        for name in spec.instances:
            read: dict[str, Any] = {}
            for strategy in spec.strategies:
                self._add(name, strategy, read)
        self.manifest = Manifest(
            kind="lbbd study",
            title=spec.title,
            baseline=spec.baseline,
            shift=spec.keys.shift,
            jobs=spec.keys.jobs,
            strategies=self._strategies,
            groups=spec.groups,
            has_scenarios=bool(spec.keys.scenarios),
            best_known=spec.best_known,
            runs=[order.entry for order in self.orders],
        )

    def rechecks(self, records: Mapping[str, Record]) -> dict[str, dict[str, float]]:
        """Check each solution under every other variant of the problem. Where it passes, that
        variant's bounds must respect its objective there, whatever the options mean."""
        variant = {name: entry.variant for name, entry in self._strategies.items()}
        # A problem's check knows nothing of `bounds`.
        plain = (
            s for s in self._spec.strategies if "bounds" not in self._strategies[s.name].settings
        )
        judges = {variant[strategy.name]: strategy for strategy in plain}

        @cache
        def problem(instance: str, judge: str) -> Problem[Any]:
            return load_problem(self._configuration(instance, judges[judge]))

        found: dict[str, dict[str, float]] = {}
        for before, entry in zip([None, *self.manifest.runs], self.manifest.runs, strict=False):
            if before is not None and before.instance != entry.instance:
                problem.cache_clear()
            record = records.get(entry.key)
            if record is None or record.solution is None:
                continue
            for judge in sorted(judges.keys() - {variant[entry.strategy]}):
                try:
                    objective = float(problem(entry.instance, judge).check(record.solution))
                except Exception:
                    continue  # a solution of another problem may fail a check in any way
                if abs(objective) < float("inf"):
                    found.setdefault(entry.key, {})[judge] = objective
        return found

    def _configuration(self, instance: str, strategy: Strategy) -> Configuration:
        if isinstance(given := self._spec.instances[instance], Held):
            own = Layer({"instance": cloudpickle.loads(given.pickled)})
            return Configuration([*strategy.layers, own])
        last = {"instance": str(given)}
        return Configuration([*strategy.layers, Layer(last, strategy.layers[0].error)])

    def _add(self, instance: str, strategy: Strategy, read: dict[str, Any]) -> None:
        given = self._spec.instances[instance]
        held = given if isinstance(given, Held) else None
        try:
            configuration = self._configuration(instance, strategy)
        except InputError as error:
            if held is None or not (error.place or "").startswith("setting instance"):
                raise
            raise InputError(f"{error.cause} (instance {instance!r})", place=error.place) from None
        settings = configuration.settings
        if self._spec.keys.seeds and any("seed" in layer.data for layer in strategy.layers):
            configuration.refuse("the study has `seeds`; give one or the other", "seed")
        if strategy.name not in self._strategies:
            self._strategies[strategy.name] = self._described(configuration, strategy)
        described = self._strategies[strategy.name]
        if held is None:
            configuration.instance = read.get(described.variant)
        try:
            problem = Job(configuration).problem
            resolution = float(problem.resolution())
        except InputError as error:
            cause = f"{error.cause} (strategy {strategy.name!r}, instance {instance!r})"
            raise InputError(cause, error.file, error.place) from None
        except LbbdError:
            raise
        except Exception as error:
            cause = f"the strategy {strategy.name!r} cannot be set up: {explain(error)}"
            raise InputError(cause, settings.instance) from error
        read[described.variant] = problem.instance

        paths = {
            "instance": [] if held else [str(given)],
            "plugins": [os.path.abspath(path) for path in settings.plugins],
            "start": [os.path.abspath(settings.start)] if settings.start else [],
        }
        beside = {
            path: tuple(file.name for file in problem.files_beside(Path(path)))
            for path in paths["instance"]
        }
        contents = [self._contents(p, beside.get(p, ())) for group in paths.values() for p in group]
        objects = [plugin for plugin in _values(strategy, ["plugins"]) if not _is_path(plugin)]
        # No layer names a file, since a worker may have its copies somewhere else.
        bare = [{k: v for k, v in x.data.items() if k not in paths} for x in strategy.layers]
        code = _sources(strategy, ("problem", "plugins", "cuts", "strengthen"))
        registry = configuration.registry
        objects += registry.adopted  # a class travels without the rest of its module
        code += [_source(kind) for kind in registry.adopted]
        if siblings := _siblings(configuration):
            contents += siblings
            objects, paths["plugins"] = [*registry.files.values(), *objects], []
        if held is not None:
            contents.append(held.digest)
            bare.append({"instance": held})
        if configuration.start is not None:
            contents.append(_digest(configuration.start.solution))
            bare.append({"start": configuration.start})
        layers = cloudpickle.dumps([*bare, objects])
        for seed in self._spec.keys.seeds or [settings.seed]:
            key = _digest(contents, code, {**described.settings, "seed": seed}, _version())
            self._repeats[key] += 1  # two strategies that are the same still run apart
            entry = Entry(
                instance=instance,
                strategy=strategy.name,
                seed=seed,
                key=_digest(key, self._repeats[key]),
                resolution=resolution,
                sense=None if problem.sense is type(problem).sense else _word(problem.sense),
            )
            limits = settings.time_limit, settings.workers
            self.orders.append(Order(entry, layers, paths, *limits, beside))

    def _described(self, configuration: Configuration, strategy: Strategy) -> StrategyEntry:
        settings = configuration.settings
        shown = without_paths(settings.model_dump(mode="json", exclude={"instance", "format"}))
        # Only those that are set, so that the runs of folders from before them keep their keys.
        search = {name: value for name, value in shown.pop("search").items() if value is not None}
        shown |= {"search": search} if search else {}
        if not settings.bounds:
            del shown["bounds"]
        if self._spec.keys.seeds:
            del shown["seed"]
        variant = _digest(
            settings.problem,
            configuration.options.model_dump(mode="json"),
            [self._contents(path) for path in settings.plugins] + _siblings(configuration),
            _sources(strategy, ("problem", "plugins")),
            shown.get("bounds"),
        )
        return StrategyEntry(
            settings=shown,
            variant=variant,
            sense=_word(configuration.problem.sense),
            time_limit=settings.time_limit,
        )


def _word(sense: Sense) -> Literal["min", "max"]:
    return "min" if sense is Sense.MIN else "max"


def without_paths(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Settings with files under their base names, so that a folder can be moved and published."""
    names = {k: Path(settings[k]).name for k in ("instance", "start") if settings.get(k)}
    return {**settings, **names, "plugins": [Path(p).name for p in settings.get("plugins", ())]}


def _values(strategy: Strategy, keys: Iterable[str]) -> list[Any]:
    given = [layer.data.get(key) for key in keys for layer in strategy.layers]
    lists = [value if isinstance(value, list | tuple) else [value] for value in given]
    return [value for values in lists for value in values if value is not None]


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _sources(strategy: Strategy, keys: Iterable[str]) -> list[str]:
    """The code of the classes and objects that a Python caller gave in place of names."""
    return [_source(value) for value in _values(strategy, keys) if not _is_path(value)]


def _source(value: Any) -> str:
    try:
        return inspect.getsource(value)
    except (OSError, TypeError):
        return hashlib.sha256(cloudpickle.dumps(value)).hexdigest()


def _siblings(configuration: Configuration) -> list[str]:
    files = configuration.registry.files.values()
    return [_digest_files(file.siblings) for file in files if file.siblings]


def _digest_files(files: Mapping[str, bytes]) -> str:
    return _digest({name: hashlib.sha256(data).hexdigest() for name, data in files.items()})


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:20]


@cache
def _version() -> str:
    return metadata.version("lbbd")
