"""A folder with a study in it, as a user would set one up."""

import csv
import shutil
from pathlib import Path

import psutil

from lbbd_core._study.folder import Entry, Folder, Manifest, Record, StrategyEntry
from tests.core.commands import started

HEAD = "problem: least\nplugins: [picks.py]\n"


class Desk:
    def __init__(self, path):
        self.path, self.out, self.file = path, path / "out", path / "study.yaml"
        shutil.copy(Path(__file__).with_name("picks.py"), path)
        self.write("data/a.txt", "3 5 8 10")
        self.write("data/b.txt", "7 4 1 12")

    def write(self, name, text):
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        (self.path / name).write_text(text)

    def study(self, text, instances="data/*.txt"):
        self.file.write_text(f"{HEAD}instances: {instances}\n{text}\n")
        return self.file

    def start(self, *flags):
        return started("compare", self.file, "--out", self.out, *flags)

    def rows(self):
        with open(self.out / "runs.csv", newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def saved(self):
        return {path.name: path.read_text() for path in self.out.glob("runs/*.json")}

    def logged(self):
        """The pid and the parent's pid, for each task so far."""
        log = self.path / "log"
        lines = log.read_text().splitlines() if log.exists() else []
        return [tuple(map(int, line.split())) for line in lines]


def made_up(path, results, *, limit=100, shift=1.0, groups=None, title="Made up", resolution=1):
    """A study folder from {(instance, strategy, seed): seconds, or fields of a result}."""
    folder, runs = Folder(path), []
    folder.make("runs")
    for number, ((instance, strategy, seed), given) in enumerate(results.items()):
        key = f"{number:08x}"
        runs.append(
            Entry(instance=instance, strategy=strategy, seed=seed, key=key, resolution=resolution)
        )
        fields = {"status": "optimal", "stop_reason": "converged", "objective": 10, "bound": 10}
        fields |= {"gap": 0, "seconds": 1, "iterations": 1, "cuts": 0, "solution": []}
        if given is not None:
            given = given if isinstance(given, dict) else {"seconds": given}
            Record(**fields | given).write(folder.file_of(key))
    described = StrategyEntry(settings={}, variant="v", sense="min", time_limit=limit)
    strategies = {run.strategy: described for run in runs}
    manifest = Manifest(
        kind="lbbd study",
        title=title,
        baseline=runs[0].strategy,
        shift=shift,
        jobs=1,
        strategies=strategies,
        groups=groups or {},
        runs=runs,
    )
    folder.write_manifest(manifest)
    return path


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
