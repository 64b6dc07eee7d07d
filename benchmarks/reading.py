"""Time the reading of one instance in each format, at 400x80 and at ten times as many lanes.

python benchmarks/reading.py
"""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from lbbd_cdcplp.formats import ReadOptions, read_instance, write_instance
from lbbd_cdcplp.generate import generate
from lbbd_cdcplp.instance import Instance

SIZES = ((400, 80), (2000, 160))
FILES = {
    "YAML": "instance.yaml",
    "JSON": "instance.json",
    "MiniZinc": "instance.dzn",
    "CSV folder": "tables",
    "Workbook": "instance.xlsx",
    "Barceló": "classic",
}
REPEATS = 3


def joined(numbers: Iterable[object], gap: str) -> str:
    return gap.join(map(str, numbers))


def write_all(instance: Instance, folder: Path) -> None:
    vectors = {
        "demand": [client.demand for client in instance.clients],
        "open_cost": [site.fixed_cost for site in instance.sites],
        "capacity": [site.capacity for site in instance.sites],
    }
    minizinc = {
        "num_clients": len(instance.clients),
        "num_plants": len(instance.sites),
        "max_distance": instance.vehicle.range,
        "vehicle_cost": instance.vehicle.cost,
    } | {key: f"[{joined(vector, ', ')}]" for key, vector in vectors.items()}
    for key, matrix in (("alloc_cost", instance.cost), ("distance", instance.distance)):
        minizinc[key] = "[|" + "|\n".join(joined(row, ", ") for row in matrix) + "|]"
    rows = [(len(instance.clients), len(instance.sites)), *instance.cost, *vectors.values()]
    written = {
        "instance.dzn": "".join(f"{key} = {value};\n" for key, value in minizinc.items()),
        "classic": "\n".join(joined(row, " ") for row in rows),
    }
    for name in FILES.values():
        if name in written:
            (folder / name).write_text(written[name])
        else:
            write_instance(instance, folder / name)


def measure(path: Path) -> tuple[float, float]:
    """The least CPU seconds of a few readings, and the process's peak megabytes (Linux)."""
    options = ReadOptions(format="barcelo" if path.name == "classic" else "auto")
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        read_instance(path, options)
        seconds.append(time.process_time() - start)
    # Not getrusage, whose peak is inherited from the parent process.
    peak = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return min(seconds), int(peak) / 1024


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, f"{clients}x{sites}") for clients, sites in SIZES]
        for folder, size in zip(folders, SIZES, strict=True):
            folder.mkdir()
            write_all(generate(*size), folder)
        print(f"| Format | {folders[0].name} | {folders[1].name} | Ratio | Peak memory |")
        print("|---|---|---|---|---|")
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            for title, name in FILES.items():
                (small, _), (large, peak) = pool.map(measure, [each / name for each in folders])
                times = f"{small:.2f} s | {large:.2f} s | {large / small:.1f}"
                print(f"| {title} | {times} | {peak:.0f} MB |")


if __name__ == "__main__":
    main()
