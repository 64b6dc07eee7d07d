"""Each block of the guides runs, in a folder that has the files which the page leaves to its
reader. The tutorial's test takes the guide to `mip`."""

import re
import shutil
from pathlib import Path

import pytest
import yaml

import lbbd_core as lbbd
from lbbd_core.study import compare
from tests.cdcplp.formats.cases import DZN
from tests.examples.pages import README, ROOT, blocks, run

GUIDES = re.findall(r"docs/([\w-]+)\.md", README.split("| Guides")[1].split("\n\n")[0])
SHORTER = {"lbbd compare plugins/": " --check", "python benchmarks/": " --tasks 2 --size 3"}
STUDY = {"problem": "cdcplp", "instances": "data/*", "preset": "paper"}


def your_generator(n):
    clients = [{"demand": 1}] * n
    site, lanes = {"fixed_cost": 1, "capacity": n}, [[1]] * n
    vehicle = {"cost": 1, "range": n}
    return {
        "vehicle": vehicle,
        "sites": [site],
        "clients": clients,
        "cost": lanes,
        "distance": lanes,
    }


def shell(text):
    for command in text.splitlines():
        shorter = "".join(flags for start, flags in SHORTER.items() if command.startswith(start))
        code, output = run(command + shorter)
        assert code == 0, output


def solves(problem, name, text, **settings):
    Path(name).write_text(text)
    assert lbbd.solve(problem, name, **settings).status == "optimal"


def document(text):
    """An instance, a study or part of one, or a run's settings."""
    keys = yaml.safe_load(text)
    if "sites" in keys:
        solves("cdcplp", "instance.yaml", text)
    elif "problem" in keys:
        Path("study.yaml").write_text(text)
    elif keys.keys() & {"instances", "strategies", "grid"}:
        study = STUDY | ({} if "grid" in keys else {"strategies": {"one": {}}}) | keys
        found = compare(study, "out/part")
        assert found.runs and all(each["status"] == "optimal" for each in found.runs)
    else:
        solves("cdcplp", "tiny.dzn", DZN, **keys)


@pytest.mark.parametrize("name", [name for name in GUIDES if name != "mip"])
def test_each_block_runs(name, tmp_path, monkeypatch, request):
    page = (ROOT / "docs" / f"{name}.md").read_text()
    folders = [ROOT / "plugins", ROOT / "benchmarks"]
    if "holmberg/p1" in page:
        folders += request.getfixturevalue("public_data").iterdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LBBD_DATA", str(tmp_path / "own-data"))
    for folder in folders:
        Path(folder.name).symlink_to(folder)
    for file in (
        "data/p01.dzn",
        *(f"own-data/cdcplp/p01-l{n}-c50-correlated.dzn" for n in (40, 50)),
    ):
        Path(file).parent.mkdir(parents=True, exist_ok=True)
        Path(file).write_text(DZN)
    Path("own").mkdir()
    for file in ("depots.yaml", "own/depots.yaml"):
        shutil.copy("plugins/cdcplp/samples/depots.yaml", file)
    shutil.copy("plugins/examples/samples/cutting-order.yaml", "order.yaml")
    names = {"your_generator": your_generator}
    runners = {
        "sh": shell,
        "python": lambda text: exec(text, names),
        "yaml": document,
        "dzn": lambda text: solves("scheduling", "jobs.dzn", text),
        "txt": lambda text: solves("parallel-machines", "jobs.txt", re.sub("   +.*", "", text)),
        "console": lambda shown: None,
    }
    assert 2 * len(blocks(page)) == page.count("```") > 0
    for language, text in blocks(page):
        runners[language](text)
