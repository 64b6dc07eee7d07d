"""Tables as CSV and as a workbook, with names that stay text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from lbbd_cdcplp.formats.records import (
    Cell,
    Record,
    client_records,
    limits_record,
    plain,
    site_records,
    vehicle_record,
)
from lbbd_cdcplp.formats.values import FLOAT_DIGITS, UNLIMITED
from lbbd_cdcplp.instance import Instance
from lbbd_core import InputError
from lbbd_core.files import check_writable, csv_text, write_atomic

Rows = Sequence[Sequence[Cell]]
"""A header, and the rows below it."""


def instance_tables(instance: Instance) -> dict[str, Rows]:
    vehicle = vehicle_record(instance)
    if vehicle["range"] is None:
        vehicle["range"] = UNLIMITED
    lanes: list[Sequence[Cell]] = [("site", "client", "cost", "distance")]
    for at, site in enumerate(instance.sites):
        lanes += [
            (site.name, client.name, cost[at], distance[at])
            for client, cost, distance in zip(
                instance.clients, instance.cost, instance.distance, strict=True
            )
            if cost[at] is not None and distance[at] is not None
        ]
    if len(lanes) == 1:  # a header alone would be taken for a file that was cut off
        lanes.append((instance.sites[0].name, instance.clients[0].name, None, None))
    return {
        "sites": _rows(site_records(instance)),
        "clients": _rows(client_records(instance)),
        "lanes": lanes,
        "vehicle": _rows([vehicle | limits_record(instance)]),
    }


def write_folder(tables: Mapping[str, Rows], folder: Path) -> None:
    files = {folder / f"{title}.csv": as_csv(rows) for title, rows in tables.items()}
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"the folder cannot be made ({error.strerror})", folder) from None
    for path in files:  # all or none, as far as that can be known beforehand
        check_writable(path)
    for path, text in files.items():
        write_atomic(path, text)


def as_csv(rows: Rows) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in rows:
        writer.writerow(
            csv_text(cell) if isinstance(cell, str) else "" if cell is None else plain(cell)
            for cell in row
        )
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark, which other programs may trip over.
    return text if text.isascii() else "\ufeff" + text


def as_workbook(tables: Mapping[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def stored(sheet: Any, cell: Cell) -> Any:
        if isinstance(cell, Decimal) and len(cell.as_tuple().digits) > FLOAT_DIGITS:
            cell = plain(cell)  # as a number it would be rounded
        if not isinstance(cell, str):
            return cell
        text = WriteOnlyCell(sheet, re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", cell))
        text.data_type = "s"  # or openpyxl takes "=A1" for a formula and "#N/A" for an error
        return text

    book = Workbook(write_only=True)
    for title, (header, *rows) in tables.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for at, column in enumerate(zip(header, *rows[:200], strict=True), 1):
            width = max(len(str(cell)) for cell in column) + 3
            sheet.column_dimensions[get_column_letter(at)].width = min(width, 50)
        headings = [stored(sheet, heading) for heading in header]
        for heading in headings:
            heading.font = Font(name="Calibri", size=11, bold=True)
        sheet.append(headings)
        for row in rows:
            sheet.append([stored(sheet, cell) for cell in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _rows(records: Sequence[Record]) -> Rows:
    header = list({key: None for record in records for key in record})
    return [header, *([record.get(key) for key in header] for record in records)]
