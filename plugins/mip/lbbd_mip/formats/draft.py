"""A program while it is being read."""

from __future__ import annotations

import math
from array import array

import numpy as np

from lbbd_core import Sense, Var
from lbbd_core.linear import LinearProgram
from lbbd_mip.formats.source import Source


class Draft:
    def __init__(self, source: Source) -> None:
        self.source, self.sense, self.offset = source, Sense.MIN, 0.0
        self.remarks: list[str] = []
        self.column_of: dict[str, int] = {}
        self.costs: list[float] = []
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.integer: set[int] = set()
        self.row_names: list[str] = []
        self.floor: list[float] = []
        self.ceiling: list[float] = []
        self.rows, self.columns, self.entries = array("q"), array("q"), array("d")

    def column(self, name: str) -> int:
        if (column := self.column_of.get(name)) is None:
            column = self.column_of[name] = len(self.costs)
            self.costs.append(0.0)
        return column

    def add_row(self, name: str, floor: float, ceiling: float) -> int:
        self.row_names.append(name)
        self.floor.append(floor)
        self.ceiling.append(ceiling)
        return len(self.floor) - 1

    def add_entry(self, row: int, column: int, entry: float) -> None:
        self.rows.append(row)
        self.columns.append(column)
        self.entries.append(entry)

    def refuse_empty_range(self, name: str, low: float, high: float) -> None:
        if low == math.inf or high == -math.inf:
            raise self.source.error(f"no number meets this infinite limit on {name}")

    def remark(self, text: str, names: list[str]) -> None:
        if names:
            more = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
            self.remarks.append(f"{self.source.path.name}: {text.format(names[0] + more)}")

    def program(self) -> LinearProgram:
        names = [*self.column_of]
        if not names:
            raise self.source.error("the model has no variables")
        negative = [names[k] for k, end in self.upper.items() if end < 0 and k not in self.lower]
        self.remark("the upper bound of {} is below 0, and the lower bound stays 0", negative)
        lower, upper = np.zeros(len(names)), np.full(len(names), np.inf)
        lower[[*self.lower]], upper[[*self.upper]] = [*self.lower.values()], [*self.upper.values()]
        integer = np.zeros(len(names), bool)
        integer[[*self.integer]] = True
        return LinearProgram(
            variables=[*map(Var, names)],
            costs=np.array(self.costs, float),
            lower=np.where(integer, np.ceil(lower - 1e-6), lower) + 0.0,
            upper=np.where(integer, np.floor(upper + 1e-6), upper),
            integer=integer,
            rows=np.array(self.rows, np.int64),
            columns=np.array(self.columns, np.int64),
            entries=np.array(self.entries, float),
            floor=np.array(self.floor, float),
            ceiling=np.array(self.ceiling, float),
            offset=self.offset,
            sense=self.sense,
            row_names=self.row_names,
            column_names=names,
        )
