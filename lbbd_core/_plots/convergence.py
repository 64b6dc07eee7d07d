"""One run's bound and incumbent over time."""

from __future__ import annotations

import math
from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from lbbd_core._model.result import Result
from lbbd_core._plots.style import COLOURS, GREY, rendered, styled
from lbbd_core.files import write_atomic


def series(result: Result, field: str) -> tuple[list[float], list[float]]:
    """The times and the values of one field of the trace, with NaN while it has no value."""
    values = (getattr(point, field) for point in result.trace)
    return [p.seconds for p in result.trace], [math.nan if v is None else v for v in values]


def plot_convergence(result: Result, path: str | PathLike[str]) -> None:
    """Write the plot as PNG, SVG or PDF, by the ending of ``path``."""
    with styled():
        figure = Figure(figsize=(7.5, 4.8))
        values, cuts = figure.subplots(2, 1, sharex=True, height_ratios=(3.5, 1))
        _draw_values(values, result)
        cuts.step(*series(result, "cuts"), where="post", color=GREY)
        cuts.set(xlabel="seconds", ylabel="cuts", xlim=(0, max(result.seconds, 1e-3) * 1.02))
        cuts.set_ylim(0, max(1, result.cuts) * 1.1)
        cuts.yaxis.get_major_locator().set_params(integer=True, nbins=3)
        picture = rendered(figure, Path(path).suffix.lower().removeprefix("."))
    write_atomic(path, picture)


def _draw_values(axes: Any, result: Result) -> None:
    times, objectives = series(result, "objective")
    _, bounds = series(result, "bound")
    axes.fill_between(times, bounds, objectives, step="post", color=COLOURS[0], alpha=0.08, lw=0)
    for label, values, colour in (
        ("best solution", objectives, COLOURS[1]),
        ("bound", bounds, COLOURS[0]),
    ):
        changes = [i for i, value in enumerate(values) if i == 0 or value != values[i - 1]]
        marks = {"marker": "o", "markersize": 3.5, "markevery": changes}
        axes.step(times, values, where="post", color=colour, label=label, **marks)
    if all(map(math.isnan, (*objectives, *bounds))):
        axes.text(0.5, 0.5, "no solution and no bound", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
    else:
        axes.legend()
    figures = {"objective": result.objective, "bound": result.bound}
    known = [f"{name} {value:.12g}" for name, value in figures.items() if value is not None]
    ending = f"{result.status.value} after {result.seconds:.2f} s"
    axes.set(ylabel="objective", title=", ".join([ending, *known]))
