"""Reads a plan from the table that ``export`` writes, which a planner may have edited since."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

from lbbd_cdcplp.formats import ReadOptions, values
from lbbd_cdcplp.formats.tables.csv_files import SUFFIXES, csv_sheet
from lbbd_cdcplp.formats.tables.header import matches
from lbbd_cdcplp.formats.tables.headings import PLAN
from lbbd_cdcplp.formats.tables.source import Source
from lbbd_cdcplp.formats.tables.table import read_table


def read_plan(path: Path) -> dict[str, Any]:
    """Only the decisions count. An edit leaves the distances and the costs out of date."""
    if path.suffix.lower() in SUFFIXES:
        sheet = csv_sheet(path, partial(matches, PLAN), None)
    else:
        sheet = Source(path, ReadOptions()).sheet(PLAN)
    table = read_table(sheet, PLAN, "auto")
    fleets: dict[str, dict[int, list[str]]] = {}
    for row, client in enumerate(table.cells["client"]):
        fleet = fleets.setdefault(table.read("site", row, values.name), defaultdict(list))
        if client:  # otherwise the row says only that the site is open
            truck = table.read("truck", row, values.count)
            fleet[truck].append(table.read("client", row, values.name))
    entries = (
        {"site": site, "trucks": [fleet[truck] for truck in sorted(fleet)]}
        for site, fleet in fleets.items()
    )
    return {"sites": [*entries]}
