"""Write instances larger than the paper's, and the study that runs the default on them.

    LBBD_DATA=... python benchmarks/cdcplp_large.py out/large-instances
    lbbd compare out/large-instances/study.yaml --out out/cdcplp-large

There is one for each Barceló file from p26 to p57, and three synthetic ones of 400x80. Number k
takes the paper's pairs of range and truck cost in turn, is correlated in every other round of
those, and has the seed 1000 + k.
"""

import argparse
import os
from decimal import Decimal
from pathlib import Path

from lbbd_cdcplp.formats import ReadOptions, read_instance, write_instance
from lbbd_cdcplp.generate import apply_recipe, generate

TRUCKS = [(40, 50), (40, 100), (50, 80), (50, 150), (100, 150), (100, 300)]
STUDY = """\
title: The default on instances larger than the paper's
problem: cdcplp
instances:
  p26 to p41: [p2?.json, p3?.json, "p4[01].json"]
  p42 to p57: ["p4[2-9].json", p5?.json]
  400x80: 400x80-*.json
time_limit: 60
strategies:
  fast: {preset: fast}
"""


def recipe(k):
    reach, cost = map(Decimal, TRUCKS[k % 6])
    return {
        "truck_range": reach,
        "truck_cost": cost,
        "correlated": k // 6 % 2 == 1,
        "seed": 1000 + k,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    if "LBBD_DATA" not in os.environ:
        parser.error("set LBBD_DATA to the folder of public benchmark files")
    folder.mkdir(parents=True, exist_ok=True)
    for k in range(26, 58):
        path = Path(os.environ["LBBD_DATA"], "barcelo", f"p{k}")
        base = read_instance(path, ReadOptions(format="barcelo"))
        write_instance(apply_recipe(base, **recipe(k)), folder / f"p{k}.json")
    for k in (1, 8, 5):
        write_instance(generate(400, 80, **recipe(k)), folder / f"400x80-{k}.json")
    (folder / "study.yaml").write_text(STUDY, encoding="utf-8")


if __name__ == "__main__":
    main()
