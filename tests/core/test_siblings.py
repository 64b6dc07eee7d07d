"""A plugin file imports the modules beside it, wherever its code comes to run."""

import shutil
import sys

import pytest

import lbbd_core as lbbd
from lbbd_core._run.plugin_file import PluginFile
from lbbd_core.study import compare
from tests.core import toy

DATA = toy.instance(3, items=3)
FILES = {
    "main.py": "import random, parts.cuts\nfrom wiring import Wired\nassert random.Random",
    "random.py": "raise ImportError('this must not hide the library')",
    "parts/cuts.py": "from . import names",
    "parts/names.py": "NAME = 'wired'",
    "late.py": "from boxes import strain_of\nEXTRA = 0",
    "wiring.py": """
import boxes
from parts.names import NAME

class Late(boxes.Boxes):
    def solve(self, task, budget):
        import late

        assert late.strain_of(self.data, task.items) >= 0
        return super().solve(task, budget)

class Wired(boxes.Toy):
    name = NAME
    def subproblem(self):
        return Late(self.instance, self.sense, self.options)
""",
}


def written(folder, **changed):
    for name, source in (FILES | {f"{name}.py": text for name, text in changed.items()}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(source)
    shutil.copy(toy.__file__, folder / "boxes.py")
    return folder / "main.py"


@pytest.mark.parametrize(
    "executor", ["serial", "processes", pytest.param("dask", marks=pytest.mark.slow)]
)
def test_siblings_reach_a_worker_without_their_folder(executor, tmp_path):
    before, plugin = list(sys.path), PluginFile(written(tmp_path / "own"))
    shutil.rmtree(tmp_path / "own")
    result = lbbd.solve("wired", DATA, plugins=[plugin], executor=executor, workers=1)
    assert (result.status, result.objective) == ("optimal", toy.optimum(DATA))
    assert sys.path == before and "wiring" not in sys.modules


def test_an_edited_sibling_is_seen_and_its_error_is_placed(tmp_path):
    assert lbbd.solve("wired", DATA, plugins=[written(tmp_path)]).status == "optimal"
    with pytest.raises(lbbd.RunError, match=r"ZeroDivisionError.*late\.py, line 2"):
        lbbd.solve("wired", DATA, plugins=[written(tmp_path, late="\n1 / 0")])


@pytest.mark.parametrize("cluster", [None, pytest.param("local", marks=pytest.mark.slow)])
def test_a_study_runs_siblings_on_instances_from_memory(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("lbbd_core._study.figures.draw_figures", lambda runs, ranking: {})
    instances = {"first": DATA, "second": toy.instance(4, items=3)}
    study = {"problem": "wired", "plugins": [written(tmp_path)], "strategies": {"one": {}}}
    found = compare(study, tmp_path / "out", instances=instances, cluster=cluster)
    assert {run["instance"]: run["objective"] for run in found.runs} == {
        name: toy.optimum(data) for name, data in instances.items()
    }


def test_a_study_carries_a_presets_own_generator_and_a_start(tmp_path, monkeypatch):
    monkeypatch.setattr("lbbd_core._study.figures.draw_figures", lambda runs, ranking: {})
    names = {"__name__": "cell", "lbbd": lbbd}
    source = """
class Near(lbbd.NoGood):
    name = "near"
class Own(Toy):
    presets = {"own": {"cuts": ["near"]}}
    def resolution(self):
        return 1
"""
    names["Toy"] = PluginFile(written(tmp_path).with_name("boxes.py")).load().Toy
    exec(source, names)
    study = {"problem": names["Own"], "instances": [DATA], "strategies": {"one": {}}}
    compare(study, tmp_path / "out", start=lbbd.solve(toy.Toy, DATA))
    [saved] = [lbbd.Result.read(path) for path in (tmp_path / "out" / "runs").iterdir()]
    assert saved.objective == saved.statistics.first_solution_objective == toy.optimum(DATA)
