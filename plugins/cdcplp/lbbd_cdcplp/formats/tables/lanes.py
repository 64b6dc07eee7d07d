"""Costs and distances, from a row for each lane or from grids."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from itertools import islice

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.documents import no_distances
from lbbd_cdcplp.formats.tables.grid import Grid, grid_header, known_labels
from lbbd_cdcplp.formats.tables.header import HEADER_WITHIN, matches
from lbbd_cdcplp.formats.tables.headings import DISTANCES, LANES, Layout
from lbbd_cdcplp.formats.tables.places import Labels
from lbbd_cdcplp.formats.tables.source import Source
from lbbd_cdcplp.formats.tables.table import Table, read_table
from lbbd_cdcplp.instance import Matrix


class Lanes:
    """One table of lanes, with the client and the site of each row."""

    def __init__(self, table: Table, labels: Mapping[str, Labels]) -> None:
        if not len(table):
            raise table.error("the table has no lanes below its header")
        self.table = table
        self._sites, self._clients = labels["site"].places, labels["client"].places
        sites, self.client_of = labels["site"].find(table), labels["client"].find(table)
        self._rows: list[int | None] = [None] * (len(self._clients) * len(self._sites))
        for index, (client, site) in enumerate(zip(self.client_of, sites, strict=True)):
            lane = client * len(self._sites) + site
            if (first := self._rows[lane]) is not None:
                cause = f"{self._name(lane)} is repeated; {table.row_name(first)} has it too"
                raise table.error(cause, index)
            self._rows[lane] = index
        if isinstance(table, Grid) and None in self._rows:
            lacking = self._name(self._rows.index(None))
            raise table.error(f"the grid has no cell for {lacking}; an empty one closes a lane")

    def matrix(self, column: str, *beside: str) -> Matrix:
        """A lane is closed if it has no row, or if ``column`` and those ``beside`` are empty."""
        table = self.table
        given = zip(*(table.cells[each] for each in (column, *beside)), strict=True)
        numbers = [
            table.read(column, index, values.amount) if any(cells) else None
            for index, cells in enumerate(given)
        ]
        return self._shaped([None if index is None else numbers[index] for index in self._rows])

    def distances_for(self, cost: Matrix) -> Matrix:
        distance = [entry for row in self.matrix("distance") for entry in row]
        for lane, price in enumerate(entry for row in cost for entry in row):
            if price is None:
                distance[lane] = None
            elif distance[lane] is None:
                cause = f"{self._name(lane)} has a cost and no distance"
                raise self.table.error(cause, self._rows[lane], "distance")
        return self._shaped(distance)

    def _shaped(self, flat: list[Decimal | None]) -> Matrix:
        width = len(self._sites)
        return tuple(tuple(flat[at : at + width]) for at in range(0, len(flat), width))

    def _name(self, lane: int) -> str:
        client, site = divmod(lane, len(self._sites))
        return f"the lane from {self._sites[site].name!r} to {self._clients[client].name!r}"


def read_lanes(
    source: Source, labels: Mapping[str, Labels], needs_distances: bool
) -> tuple[Matrix, Matrix, list[Lanes]]:
    """The costs, the distances, and the tables that they came from."""
    costs = _lanes(source, LANES, "cost", labels)
    if any(costs.table.cells.get("distance", ())):
        return costs.matrix("cost", "distance"), costs.matrix("distance", "cost"), [costs]
    cost = costs.matrix("cost")
    if source.has(DISTANCES):
        distances = _lanes(source, DISTANCES, "distance", labels)
        return cost, distances.distances_for(cost), [costs, distances]
    if needs_distances and any(costs.table.cells["cost"]):
        raise costs.table.error(
            "the vehicle has a range, so the lanes need distances: "
            "a column 'distance', or a table 'distances'"
        )
    return cost, no_distances(cost), [costs]


def _lanes(source: Source, layout: Layout, column: str, labels: Mapping[str, Labels]) -> Lanes:
    sheet = source.sheet(layout, lambda row: matches(layout, row) + known_labels(labels, row))
    scores = [matches(layout, row) for _, row in islice(sheet.rows(), HEADER_WITHIN)]
    table: Table
    # With numbers for names, a lane's row under a misspelt header would pass for a grid's header.
    if not scores or max(scores) > 1:
        table = read_table(sheet, layout, source.decimal_mark)
    elif header := grid_header(sheet, labels):
        table = Grid(sheet, header, column, labels, source.decimal_mark)
    else:
        raise sheet.error(
            f"found no header; expected a row for each lane under {', '.join(layout.required)}, "
            "or a grid with the sites' names along the top and the clients' down the side"
        )
    table.titles[column] = source.title(layout)
    return Lanes(table, labels)
