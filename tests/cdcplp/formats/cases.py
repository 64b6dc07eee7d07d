"""One small instance, typed out in each format, and its value built without any reader."""

import zipfile
from decimal import Decimal
from pathlib import Path

from lbbd_cdcplp.instance import Client, Instance, Site, Vehicle

SAMPLES = Path(__file__).parents[3] / "plugins" / "cdcplp" / "samples"


def matrix(*rows):
    return tuple(tuple(None if x is None else Decimal(str(x)) for x in row) for row in rows)


EXPECTED = Instance(
    Vehicle(Decimal(50), Decimal("40.5"), 3),
    (Site("Nörd", Decimal("1180.25"), Decimal(60)), Site("NO", Decimal(150), Decimal(30))),
    (Client("007", Decimal(12)), Client("1e3", Decimal(18)), Client("2026-01-05", Decimal(20))),
    matrix([8, 30], [9, 0.1], [8, None]),
    matrix([13, 38], [22, 15], [27, None]),
)

YAML = """\
vehicle: {cost: 50, range: 40.5, max_per_site: 3}
sites:
  - {name: Nörd, fixed_cost: 1180.25, capacity: 60}
  - {name: NO, fixed_cost: 150, capacity: 30}
clients:
  - {name: 007, demand: 12}
  - {name: 1e3, demand: 18}
  - {name: 2026-01-05, demand: 20}
cost: [[8, 30], [9, 0.1], [8, null]]
distance: [[13, 38], [22, 15], [27, null]]
"""

TABLES = {
    "sites": "name,fixed_cost,capacity\nNörd,1180.25,60\nNO,150,30\n",
    "clients": "name,demand\n007,12\n1e3,18\n2026-01-05,20\n",
    "lanes": "site,client,cost,distance\nNörd,007,8,13\nNO,007,30,38\nNörd,1e3,9,22\n"
    "NO,1e3,0.1,15\nNörd,2026-01-05,8,27\n",
    "vehicle": "cost,range,max_per_site\n50,40.5,3\n",
}

GRIDS = {
    "lanes": None,
    "costs": "client,Nörd,NO\n007,8,30\n1e3,9,0.1\n2026-01-05,8,\n",
    "distances": ",007,1e3,2026-01-05\nNO,38,15,99\nNörd,13,22,27\n",
}

DZN = """\
num_clients = 3; num_plants = 2;
max_distance = 40; vehicle_cost = 50;
demand = [12, 18, 20]; open_cost = [180, 150]; capacity = [60, 30];
alloc_cost = [| 8, 30 | 9, 4.5 | 8, 7 |];
distance = array2d(1..3, 1..2, [13, 38, 22, 15, 27, 11]);
"""

CLASSIC = {
    "barcelo": "3 2\n8.00 30.00\n9.00 4.50\n8.00 7.00\n12 18 20\n180 150\n60 30\n\x1a",
    "holmberg": "2 3\r\n60 180\r\n30 150\r\n12. 18. 20.\r\n8. 9. 8.\r\n30. 4.5 7.\r\n\0\0 39. 336.",
    "orlib": " 2 3\n 60 180.\n 30 150.\n 12\n 8 30\n 18\n 9 4.50000\n 20\n 8 7\n",
}


def saved(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def folder(path, encoding="utf-8", **changed):
    """The tables as CSV files. A table changed to ``None`` is left out."""
    for title, text in (TABLES | changed).items():
        if text is not None:
            saved(path / f"{title}.csv", text, encoding)
    return path


def repacked(path, changed):
    """Replace some parts of the workbook at ``path``."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in (parts | changed).items():
            archive.writestr(name, content)
    return path
