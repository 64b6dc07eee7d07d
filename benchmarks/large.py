"""Run the defaults on large instances for 60 s on two cores, and print the gaps.

LBBD_DATA=... python benchmarks/large.py out/large [maps] [yang] [machines]
"""

import csv
import os
import sys
from pathlib import Path

import yaml

from lbbd_cdcplp.formats import write_instance
from lbbd_cdcplp.generate import on_a_map
from lbbd_core.study import compare

SIZES, SEEDS = ((200, 40), (400, 80), (1000, 100)), (21, 22, 23)


def maps(folder, data):
    for clients, sites in SIZES:
        for seed in SEEDS:
            instance = on_a_map(clients, sites, seed=seed)
            write_instance(instance, folder / f"map-{clients}x{sites}-{seed}.json")
    return {"problem": "cdcplp", "instances": ["map-*.json"]}, None


def yang(folder, data):
    study = {"problem": "cdcplp", "options": {"format": "holmberg"}}
    return study | {"instances": [f"{data}/yang/p*"]}, data / "yang"


def machines(folder, data):
    own = data / "parallel-machines-large"
    return {"problem": "parallel-machines", "instances": [f"{own}/I_[15]*.txt"]}, own


def main():
    folder, data = Path(sys.argv[1]), Path(os.environ.get("LBBD_DATA", ".")).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    print("| Instance | Gap | Plan above the best known | Memory |\n|---|---:|---:|---:|")
    for kind in (maps, yang, machines):
        if sys.argv[2:] and kind.__name__ not in sys.argv[2:]:
            continue
        study, source = kind(folder, data)
        study |= {"time_limit": 60, "workers": 2, "strategies": {"default": {}}}
        (path := folder / f"{kind.__name__}.yaml").write_text(yaml.safe_dump(study))
        rows = csv.reader((source / "optima.csv").read_text().splitlines()) if source else ()
        known = {name: value for name, value, _ in rows}
        for run in compare(path, folder / kind.__name__).runs:
            name = Path(run["instance"]).stem
            above = f"{run['objective'] / float(known[name]) - 1:.2%}" if known else ""
            print(f"| {name} | {run['gap']:.2%} | {above} | {run['peak_memory_mb']:.0f} MB |")


if __name__ == "__main__":
    main()
