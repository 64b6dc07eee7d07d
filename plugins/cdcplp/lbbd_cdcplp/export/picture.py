"""The plan as a picture: each truck's trips against its range, and a map if there are positions."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Collection
from decimal import Decimal
from typing import Any

from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from lbbd_cdcplp.export.trucks import Fleet, total
from lbbd_cdcplp.instance import Client, Site
from lbbd_core.files import printable

Colour = tuple[float, float, float, float]
Points = dict[Site | Client, tuple[float, float]]

_MOST_LABELS = 80  # beyond this, names would hide one another
_SIDES = (
    ((0, 6), "center", "bottom"),
    ((0, -6), "center", "top"),
    ((7, 0), "left", "center"),
    ((-7, 0), "right", "center"),
)
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a name with two dollar signs is not a formula
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "svg.fonttype": "none",  # the viewer's fonts cover more scripts than matplotlib's
    "svg.hashsalt": "lbbd",
}


def picture(fleet: Fleet, kind: str) -> bytes:
    """``kind`` is ``png``, ``svg`` or ``pdf``."""
    palette = colormaps["tab20"]
    # The ten strong colours first, then their pale twins.
    colours = {
        site: palette(2 * index % 20 + index // 10 % 2) for index, site in enumerate(fleet.by_site)
    }
    instance = fleet.instance
    mapped = any(site.position for site in instance.sites) and any(
        client.position for client in instance.clients
    )
    height = max(6 if mapped else 3, 1.4 + 0.28 * min(len(fleet.trucks), _MOST_LABELS))
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(15 if mapped else 9, height), dpi=130, layout="constrained")
        FigureCanvasAgg(figure)  # measures text
        figure.suptitle(_summary(fleet), fontsize=12)
        _draw_trucks(figure.add_subplot(1, 1 + mapped, 1), fleet, colours)
        if mapped:
            _draw_map(figure.add_subplot(1, 2, 2), fleet, colours)
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, dpi=130)
    return buffer.getvalue()


def _summary(fleet: Fleet) -> str:
    by_part = zip(*map(fleet.costs, fleet.by_site), strict=True)
    sites, trucks, lanes = (total(part) for part in by_part)
    return (
        f"Cost {_shown(total((sites, trucks, lanes)))}:  {_shown(sites)} for "
        f"{_counted(len(fleet.by_site), 'site')},  {_shown(trucks)} for "
        f"{_counted(len(fleet.trucks), 'truck')},  {_shown(lanes)} for service"
    )


def _draw_trucks(axes: Axes, fleet: Fleet, colours: dict[Site, Colour]) -> None:
    trucks, limit = fleet.trucks, fleet.instance.vehicle.range
    width = float(max(limit or 0, *(truck.distance for truck in trucks))) or 1.0
    labelled = len(trucks) <= _MOST_LABELS
    boxes, fills = [], []
    for row, truck in enumerate(trucks):
        end = 0.0
        for trip in truck.trips:
            start, end = end, end + float(trip.distance)
            low, high = row - 0.38, row + 0.38
            boxes.append([(start, low), (end, low), (end, high), (start, high)])
            fills.append(colours[truck.site])
            room = int(75 * (end - start) / width)  # in characters
            if labelled and room >= min(len(trip.client.name), 4):
                name = _label(trip.client, room)
                axes.text((start + end) / 2, row, name, ha="center", va="center", fontsize=8)
        if labelled:
            distance = _shown(truck.distance)
            axes.text(1.02 * width, row, distance, va="center", fontsize=8, color="0.3")
    edge = 1.0 if labelled else 0.0
    axes.add_collection(
        PolyCollection(boxes, facecolors=fills, edgecolors="white", linewidths=edge, alpha=0.6)
    )
    shown = [(row, truck) for row, truck in enumerate(trucks) if labelled or truck.number == 1]
    shown = shown[:: math.ceil(len(shown) / _MOST_LABELS)]
    axes.set_yticks(
        [row for row, _ in shown],
        [
            _site_label(each.site) + (f", truck {each.number}" if labelled else "")
            for _, each in shown
        ],
    )
    if limit is not None:
        axes.axvline(float(limit), color="0.15", linestyle="--", linewidth=1)
    axes.set_title(
        "Trucks, with no range limit"
        if limit is None
        else f"Trucks, against their range of {_shown(limit)}"
    )
    axes.set(xlim=(0, 1.12 * width), ylim=(len(trucks) - 0.4, -0.6), xlabel="distance driven")
    axes.tick_params(axis="y", length=0)


def _draw_map(axes: Axes, fleet: Fleet, colours: dict[Site, Colour]) -> None:
    instance = fleet.instance
    at = _points(fleet)
    served = {trip.client: truck.site for truck in fleet.trucks for trip in truck.trips}
    lanes = [(site, client) for client, site in served.items() if site in at and client in at]
    lines = [(at[site], at[client]) for site, client in lanes]
    axes.add_collection(
        LineCollection(lines, colors=[colours[site] for site, _ in lanes], linewidths=1, alpha=0.6)
    )
    for places, marker, size in ((served, "o", 22), (instance.sites, "s", 80)):
        drawn = [place for place in places if place in at]
        owners = [served[place] if isinstance(place, Client) else place for place in drawn]
        axes.scatter(
            [at[place][0] for place in drawn],
            [at[place][1] for place in drawn],
            s=size,
            marker=marker,
            facecolors=[colours.get(site, (1, 1, 1, 1)) for site in owners],
            edgecolors="0.3",
            linewidths=0.6,
            zorder=3,
        )
    key = (("open site", "s", "0.6"), ("closed site", "s", "white"), ("client", "o", "0.6"))
    handles = [
        Line2D([], [], label=label, marker=marker, markerfacecolor=fill, color="0.3", linestyle="")
        for label, marker, fill in key
    ]
    axes.legend(
        handles=handles, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False
    )
    axes.margins(0.08)
    if instance.geographic:
        latitude = min(80, abs(sum(y for _, y in at.values()) / len(at)))
        axes.set_aspect(1 / math.cos(math.radians(latitude)), adjustable="datalim")
        axes.set(xlabel="longitude", ylabel="latitude")
    else:
        axes.set_aspect("equal", adjustable="datalim")
        axes.set(xlabel="x", ylabel="y")
    if len(at) <= 2 * _MOST_LABELS:
        _name_points(axes, at, colours)


def _name_points(axes: Axes, at: Points, opened: Collection[Site]) -> None:
    """Put each name on the first side of its point that is free. Open sites choose first."""
    axes.figure.canvas.figure.draw_without_rendering()  # settles the layout
    centres = axes.transData.transform(list(at.values()))
    taken = [Bbox.from_bounds(x - 4, y - 4, 8, 8) for x, y in centres]
    for place in sorted(at, key=lambda place: place not in opened):
        is_site = isinstance(place, Site)
        name = axes.annotate(
            _label(place, 24),
            at[place],
            xytext=(0, 0),
            textcoords="offset points",
            fontsize=8.5 if is_site else 7,
            fontweight="bold" if place in opened else "normal",
            color="0.1" if place in opened else "0.35",
            in_layout=False,
        )
        for offset, across, up in _SIDES:
            name.set(position=offset, ha=across, va=up)
            if not name.get_window_extent().count_overlaps(taken):
                break
        else:
            name.set_visible(is_site)  # a crowded client is named in its truck's bar
        if name.get_visible():
            taken.append(name.get_window_extent())


def _points(fleet: Fleet) -> Points:
    places: tuple[Site | Client, ...] = (*fleet.instance.sites, *fleet.instance.clients)
    points = {
        place: (float(place.position[0]), float(place.position[1]))
        for place in places
        if place.position
    }
    east = [x for x, _ in points.values()]
    if fleet.instance.geographic and min(map(abs, east)) > 90 and min(east) < 0 < max(east):
        return {place: (x % 360, y) for place, (x, y) in points.items()}  # across the date line
    return points


def _site_label(site: Site) -> str:
    return ("site " if site.name.isdigit() else "") + _label(site, 28)


def _label(place: Site | Client, room: int) -> str:
    name = printable(" ".join(place.name.split()))
    return name if len(name) <= room else name[: room - 1] + "…"


def _shown(amount: Decimal) -> str:
    return f"{float(amount):,.12g}"


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
