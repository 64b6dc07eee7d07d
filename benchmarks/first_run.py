"""Time the README's example and the demo on an empty cache of kernels, and on a full one."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

ROOT = Path(__file__).parents[1]
LBBD = [sys.executable, "-c", "from lbbd_core._cli.app import main; main()"]
EXAMPLE = re.search(r"^```python\n(.*?)^```", (ROOT / "README.md").read_text(), re.M | re.S)[1]


def seconds(command, cache=None):
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    started = time.monotonic()
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, cwd=ROOT)
    assert ended.returncode in (0, 4), ended.stderr  # 4: the limit came before a solution
    return time.monotonic() - started


def cold_seconds(command):
    with tempfile.TemporaryDirectory() as empty:
        return seconds(command, empty)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="the median of so many runs counts")
    repeats = range(parser.parse_args(arguments).repeats)
    seconds([*LBBD, "compile"])
    with tempfile.TemporaryDirectory() as folder:
        large = str(Path(folder, "map.json"))
        seconds(
            [*LBBD, "cdcplp", "generate", "--map", "--clients=400", "--sites=80", "--out", large]
        )
        solve, samples = [*LBBD, "solve", "cdcplp"], "plugins/cdcplp/samples"
        commands = {
            "The README's example": [sys.executable, "-c", EXAMPLE],
            "The demo": [*solve, f"{samples}/depots.yaml"],
            "`medium.yaml` with `--time-limit 5`": [
                *solve,
                f"{samples}/medium.yaml",
                "--time-limit=5",
            ],
            "A map of 400x80 with `--time-limit 5`": [*solve, large, "--time-limit=5"],
        }
        print("| Command | Empty cache | Full cache |\n|---|---:|---:|")
        for name, command in commands.items():
            cold, warm = (median(run(command) for _ in repeats) for run in (cold_seconds, seconds))
            print(f"| {name} | {cold:.1f} s | {warm:.1f} s |", flush=True)


if __name__ == "__main__":
    main()
