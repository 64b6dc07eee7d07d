"""Fills in report.html, which needs no other file, no script and no network."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import jinja2
from markupsafe import Markup

from lbbd_core._study.pairs import TIE_FACTOR
from lbbd_core._study.runs import Runs
from lbbd_core._study.statistics import RESAMPLES, Standing
from lbbd_core._study.tables import Table, figure
from lbbd_core.files import printable


def page(
    runs: Runs,
    ranking: Sequence[Standing],
    tables: Mapping[str, Table | None],
    figures: Mapping[str, str],
    doubts: Sequence[str],
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lbbd_core._study", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    manifest = runs.manifest
    differing, shared = _settings(runs)
    limits = {entry.time_limit for entry in manifest.strategies.values()}
    return environment.get_template("report.html.jinja").render(
        manifest=manifest,
        runs=runs,
        instances=len({entry.instance for entry in manifest.runs}),
        seeds=len({entry.seed for entry in manifest.runs}),
        limits=[f"{limit:g} s" for limit in sorted(filter(None, limits))],
        verdict=None if manifest.has_scenarios else _verdict(ranking, manifest.baseline),
        variants=len({entry.variant for entry in manifest.strategies.values()}),
        failed=[run for run in runs.all if run.record.failure],
        warnings=list(dict.fromkeys(text for run in runs.all for text in run.record.warnings)),
        tables=tables,
        figures={name: _inline(svg) for name, svg in figures.items()},
        doubts=doubts,
        tie_percent=round(100 * (TIE_FACTOR - 1)),
        differing=differing,
        shared=shared,
        versions=_gathered(run.record.versions for run in runs.all),
        hardware=_gathered(run.record.hardware for run in runs.all),
        resamples=RESAMPLES,
    )


def _verdict(ranking: Sequence[Standing], baseline: str) -> tuple[str, str] | None:
    """The leader's name, and the rest of a sentence that claims no more than the data shows."""
    if len(ranking) < 2:
        return None
    first = ranking[0]
    text = f"ranks first, with {first.proven} of {first.runs} runs proven."
    if not first.proven:
        return first.strategy, "ranks first, though no run was proven."
    rival = ranking[1] if first.strategy == baseline else first
    who = f"The runner-up, {rival.strategy}," if first.strategy == baseline else "It"
    whose = "its" if first.strategy == baseline else f"the baseline's ({baseline})"
    text += f" {who} takes {figure(rival.ratio)} times {whose} time"
    if rival.interval is None:
        return first.strategy, text + ", on a single instance."
    low, high = rival.interval
    doubt = ", which these instances cannot tell from no difference" if low <= 1 <= high else ""
    return first.strategy, f"{text}{doubt}; the 95% interval is {figure(low)} to {figure(high)}."


def _inline(svg: str) -> Markup:
    """matplotlib has escaped the text. Its numbered ids would repeat from figure to figure."""
    return Markup(re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :]))


def _settings(runs: Runs) -> tuple[Table, dict[str, str]]:
    """The settings in which the strategies differ, and those that they share."""
    flat = {name: _flat(entry.settings) for name, entry in runs.manifest.strategies.items()}
    keys = dict.fromkeys(key for settings in flat.values() for key in settings)
    values = {key: {settings.get(key, "-") for settings in flat.values()} for key in keys}
    varied = [key for key in keys if len(values[key]) > 1]
    rows = [[name, *(settings.get(key, "-") for key in varied)] for name, settings in flat.items()]
    shared = {key: min(values[key]) for key in keys if key not in varied}
    if runs.manifest.has_scenarios:  # each sets keys that the others leave out
        own = {name: [f"{k}: {flat[name][k]}" for k in varied if k in flat[name]] for name in flat}
        rows = [[name, "; ".join(settings)] for name, settings in own.items()]
        return Table(["Scenario", "Its own settings"], rows, labels=2), shared
    return Table(["Strategy", *varied], rows, labels=1 + len(varied)), shared


def _flat(settings: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in settings.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        elif value is not None and value != []:
            items = value if isinstance(value, list) else [value]
            flat[prefix + key] = ", ".join(
                x if isinstance(x, str) else json.dumps(x) for x in items
            )
    return flat


def _gathered(facts: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """Every value that each fact had: runs may come from several computers, or several days."""
    seen = defaultdict(set)
    for each in facts:
        for name, value in each.items():
            seen[name].add(value)
    return {name: "; ".join(sorted(values)) for name, values in seen.items()}
