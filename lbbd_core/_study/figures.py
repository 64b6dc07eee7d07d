"""The report's figures, each as an SVG and a PDF file."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from lbbd_core._plots.convergence import series
from lbbd_core._plots.style import COLOURS, GREY, plain_log_ticks, rendered, styled
from lbbd_core._study.runs import FLOOR, Run, Runs
from lbbd_core._study.statistics import Standing, instance_times
from lbbd_core._study.tables import figure as three_digits
from lbbd_core.files import printable

WIDTH = 9.0
MOST_PANELS = 12
HARDEST = 6
_DASHES = ("-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)))
_PARTS = {
    "master": "master_seconds",
    "subproblems": "subproblem_seconds",
    "strengthening": "strengthening_seconds",
    "making cuts": "cut_seconds",
    "other": "other_seconds",
}


class Drawn(NamedTuple):
    svg: str
    pdf: bytes


def draw_figures(runs: Runs, ranking: Sequence[Standing]) -> dict[str, Drawn | None]:
    """Each figure by its name, or None where the study has nothing to show in it."""
    artist = _Artist(runs, ranking)
    drawings = {
        "ratios": artist.ratios,
        "profile": artist.profile,
        "proven": artist.proven,
        "scatter": artist.scatter,
        "gap": artist.gap,
        "bounds": artist.bounds,
        "time-split": artist.time_split,
    }
    with styled():
        return {name: _drawn(draw() if ranking else None, name) for name, draw in drawings.items()}


def _drawn(figure: Figure | None, name: str) -> Drawn | None:
    if figure is None:
        return None
    return Drawn(rendered(figure, "svg", name).decode(), rendered(figure, "pdf"))


class _Artist:
    def __init__(self, runs: Runs, ranking: Sequence[Standing]) -> None:
        self._runs = runs
        self._ranking = ranking
        self._names = [standing.strategy for standing in ranking]
        self._lines = sum(len(_short(name).splitlines()) for name in self._names)
        self._baseline = runs.manifest.baseline
        self._own = {name: runs.of_strategy(name) for name in self._names}
        self._times = {name: instance_times(runs, name, runs.instances) for name in self._names}
        times = [run.time for own in self._own.values() for run in own]
        self._span = min(times, default=1) / 1.5, max(times, default=1) * 1.5

    def ratios(self) -> Figure | None:
        """Each strategy's time over the baseline's, with its interval."""
        if len(self._names) < 2:
            return None
        figure, axes = self._rows()
        ends = [1.0]
        for row, standing in enumerate(self._ranking):
            colour = self._line(standing.strategy)["color"]
            interval = standing.interval or (standing.ratio, standing.ratio)
            axes.plot(interval, (row, row), color=colour, lw=5, alpha=0.35)
            axes.plot(standing.ratio, row, "o", color=colour)
            label = three_digits(standing.ratio)
            above = {"textcoords": "offset points", "ha": "center", "fontsize": 8.5}
            clear = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
            axes.annotate(label, (standing.ratio, row), (0, 6), bbox=clear, **above)
            ends += interval
        axes.axvline(1, color=GREY, lw=1, zorder=1)
        margin = max(1.15, (max(ends) / min(ends)) ** 0.1)
        _log_x(axes, min(ends) / margin, max(ends) * margin)
        axes.set_xlabel("time over the baseline's (left is faster)")
        return figure

    def profile(self) -> Figure:
        """Dolan and Moré's performance profile."""
        figure, axes = self._curves()
        instances = self._runs.instances
        proven = {
            name: np.array([all(r.proven for r in self._runs.of(name, i)) for i in instances])
            for name in self._names
        }
        fastest = np.min([np.where(proven[n], self._times[n], np.inf) for n in proven], axis=0)
        factors = {n: sorted((self._times[n] / fastest)[proven[n]]) for n in proven}
        end = max([1.5, *(f for each in factors.values() for f in each)]) * 1.3
        for name in reversed(self._names):
            _rise(axes, factors[name], len(instances), (1, end), self._line(name))
        _log_x(axes, 1, end)
        axes.set(xlabel="factor of the fastest strategy's time", ylabel="instances proven")
        return figure

    def proven(self) -> Figure:
        figure, axes = self._curves()
        for name in reversed(self._names):
            times = sorted(run.time for run in self._own[name] if run.proven)
            _rise(axes, times, len(self._own[name]), self._span, self._line(name))
        _log_x(axes, *self._span)
        axes.set(xlabel="seconds", ylabel="runs proven")
        return figure

    def gap(self) -> Figure:
        figure, axes = self._curves()
        last = max(max(run.record.seconds for run in own) for own in self._own.values())
        span = min(self._span[0], max(last, FLOOR) / 100), max(last, FLOOR) * 1.2
        moments = np.geomspace(*span, 300)
        for name in reversed(self._names):
            gaps = np.mean([_gaps_at(run, moments) for run in self._own[name]], axis=0)
            axes.plot(moments, gaps, **self._line(name))
        _log_x(axes, *span)
        axes.set_yscale("symlog", linthresh=0.01, linscale=0.6)
        axes.set_yticks([0, 0.01, 0.1, 1], ["0%", "1%", "10%", "100%"])
        axes.set(xlabel="seconds", ylabel="mean gap", ylim=(-0.0005, 1.2))
        return figure

    def scatter(self) -> Figure | None:
        others = [name for name in self._names if name != self._baseline][:MOST_PANELS]
        if not others:
            return None
        figure = Figure()
        base = self._times[self._baseline]
        for name, axes in zip(others, _panels(figure, len(others), 3.0), strict=True):
            colour = self._line(name)["color"]
            faces = [
                to_rgba(colour, 0.7)
                if all(r.proven for n in (name, self._baseline) for r in self._runs.of(n, instance))
                else (0, 0, 0, 0)
                for instance in self._runs.instances
            ]
            axes.plot(self._span, self._span, color=GREY, lw=1)
            axes.scatter(base, self._times[name], s=24, facecolors=faces, edgecolors=colour)
            _log_x(axes, *self._span)
            axes.set(yscale="log", ylim=self._span, title=_short(name, 28))
            plain_log_ticks(axes.yaxis, *self._span)
            axes.set(xlabel=_short(f"{self._baseline} (s)", 30), ylabel="seconds")
        return figure

    def bounds(self) -> Figure:
        """Bound and incumbent, under the first seed, where the strategies took longest."""
        effort = np.log(list(self._times.values())).sum(axis=0)
        hardest = [self._runs.instances[i] for i in np.argsort(-effort, kind="stable")[:HARDEST]]
        figure = Figure()
        for instance, axes in zip(hardest, _panels(figure, len(hardest), 2.7), strict=True):
            moments, finals = [], []
            for name in reversed(self._names):
                record, colour = self._runs.of(name, instance)[0].record, self._line(name)["color"]
                for field, dashes in (("objective", "-"), ("bound", (0, (2, 1)))):
                    times, values = series(record, field)
                    times = [max(FLOOR, time) for time in times]
                    marks = {
                        "marker": self._marker(name),
                        "ms": 4,
                        "markevery": [-1] if times else [],
                    }
                    axes.step(times, values, where="post", color=colour, ls=dashes, lw=1.4, **marks)
                    moments += [t for t, v in zip(times, values, strict=True) if not math.isnan(v)]
                finals += [value for value in (record.objective, record.bound) if value is not None]
            _log_x(axes, min(moments, default=FLOOR) / 1.3, max(moments, default=1) * 1.3)
            _zoom(axes, finals)
            axes.set(title=_short(instance, 30), xlabel="seconds")
        handles = [
            Line2D([], [], color=self._line(name)["color"], marker=self._marker(name), ms=4)
            for name in self._names
        ]
        columns = max(1, min(5, 90 // (8 + max(len(_short(name)) for name in self._names))))
        figure.set_figheight(figure.get_figheight() + 0.22 * math.ceil(self._lines / columns))
        _legend(figure, handles, self._names, loc="outside lower left", ncols=columns)
        return figure

    def time_split(self) -> Figure:
        figure, axes = self._rows()
        parts = np.array(
            [
                [fmean(getattr(r.record.statistics, p) for r in own) for p in _PARTS.values()]
                for own in self._own.values()
            ]
        )
        totals = np.array([fmean(r.record.seconds for r in own) for own in self._own.values()])
        parts[:, -1] += np.maximum(0, totals - parts.sum(axis=1))  # a crashed run reports no parts
        shares = parts / np.maximum(totals, 1e-12)[:, None]
        rows, starts = range(len(totals)), shares.cumsum(axis=1) - shares
        bars = [
            axes.barh(rows, shares[:, part], 0.62, left=starts[:, part], color=colour)
            for part, colour in enumerate(("#3b5b7e", "#e9a23b", "#5aa58c", "#b5658f", "#c5cad1"))
        ]
        for row, total in enumerate(totals):
            axes.text(1.015, row, f"{three_digits(total)} s", va="center")
        axes.set(xlim=(0, 1.11), xticks=np.linspace(0, 1, 5), xlabel="share of the time spent")
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        figure.set_figheight(figure.get_figheight() + 0.3)
        _legend(figure, bars, list(_PARTS), loc="outside upper center", ncols=len(_PARTS))
        return figure

    def _line(self, name: str) -> dict[str, Any]:
        """By the order in the study, so that a strategy keeps its look when its rank changes."""
        place = list(self._runs.manifest.strategies).index(name)
        return {"color": COLOURS[place % len(COLOURS)], "ls": _DASHES[place % len(_DASHES)]}

    def _marker(self, name: str) -> str:
        """Tells strategies of one colour apart, where dashes mean something else."""
        return "os^D"[list(self._runs.manifest.strategies).index(name) // len(COLOURS) % 4]

    def _rows(self) -> tuple[Figure, Any]:
        figure = Figure(figsize=(WIDTH, 0.75 + 0.38 * len(self._names)))
        axes = figure.subplots()
        axes.set_yticks(range(len(self._names)), [_short(name) for name in self._names])
        axes.set_ylim(len(self._names) - 0.4, -0.8)
        axes.grid(False, axis="y")
        return figure, axes

    def _curves(self) -> tuple[Figure, Any]:
        figure = Figure(figsize=(WIDTH, max(3.4, 0.22 * self._lines + 0.3)))
        handles = [Line2D([], [], **self._line(name)) for name in self._names]
        _legend(figure, handles, self._names, loc="outside right upper", handlelength=3)
        return figure, figure.subplots()


def _rise(
    axes: Any, steps: Sequence[float], total: int, span: tuple[float, float], line: dict[str, Any]
) -> None:
    """The share of ``total`` that has been reached at each x."""
    shares = np.array([*range(len(steps) + 1), len(steps)]) / total
    axes.step([span[0], *steps, span[1]], shares, where="post", **line)
    axes.set_ylim(-0.02, 1.03)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _gaps_at(run: Run, moments: Any) -> Any:
    times, objectives = map(np.array, series(run.record, "objective"))
    bounds = np.array(series(run.record, "bound")[1])
    scale = np.maximum(np.maximum(abs(objectives), abs(bounds)), 1e-300)
    gaps = np.minimum(1, np.nan_to_num(abs(objectives - bounds) / scale, nan=1))
    during = np.append(1.0, gaps)[np.searchsorted(times, moments, side="right")]
    return np.where((moments >= run.record.seconds) | run.refuted, run.gap, during)


def _zoom(axes: Any, finals: Sequence[float]) -> None:
    """Early values can be so far out that they would flatten all that happens near the end."""
    if finals and axes.dataLim.height > 0:
        margin = max(max(finals) - min(finals), 0.15 * max(map(abs, finals))) or 1
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, min(finals) - margin), min(high, max(finals) + margin))
    axes.yaxis.set_major_locator(MaxNLocator(5))


def _panels(figure: Figure, count: int, height: float) -> Iterator[Any]:
    columns = 2 if count == 4 else min(3, count)
    rows = math.ceil(count / columns)
    figure.set_size_inches(WIDTH, rows * height * (1 if columns == 3 else 1.2))
    return (figure.add_subplot(rows, columns, place + 1) for place in range(count))


def _legend(figure: Figure, handles: Sequence[Any], names: Sequence[str], **placing: Any) -> None:
    # The names go in afterwards: matplotlib drops an entry whose label starts with an underscore.
    legend = figure.legend(handles, ["name"] * len(names), **placing)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(_short(name))


def _log_x(axes: Any, low: float, high: float) -> None:
    axes.set(xscale="log", xlim=(low, high))
    plain_log_ticks(axes.xaxis, low, high)


def _short(name: str, width: int = 40) -> str:
    """At most two lines. The names from a grid are long, and may differ only in the middle."""
    text = printable(name)
    if len(text) > 2 * width:
        text = f"{text[: width - 1]}…{text[-width:]}"
    if len(text) <= width:
        return text
    space = text.rfind(" ", len(text) - width - 1, width + 1)
    return (
        f"{text[:space]}\n{text[space + 1 :]}" if space > 0 else f"{text[:width]}\n{text[width:]}"
    )
