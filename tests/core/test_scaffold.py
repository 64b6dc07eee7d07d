"""``lbbd new`` writes a package that installs, solves and passes its own tests."""

import json
import os
import subprocess
import sys
import tomllib

import pytest
from typer.testing import CliRunner

from lbbd_core import InputError
from lbbd_core._cli.app import build_app
from lbbd_core.study import compare

OPTIMUM = 28
"""Of the sample, by the enumeration in the new package's own tests."""


def new(name):
    return CliRunner().invoke(build_app(), ["new", str(name)], catch_exceptions=False)


def python(*arguments, cwd, path=""):
    folders = filter(None, [str(path), os.environ.get("PYTHONPATH")])
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(folders)}
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_a_new_plugin_installs_solves_and_passes_its_tests(tmp_path):
    folder, site = tmp_path / "some where" / "shelf-life", tmp_path / "site"
    assert new(folder).exit_code == 0
    offline = ["--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    # Without --no-deps, so that a dependency on a stranger's `lbbd` would fail here.
    python("-m", "pip", "install", *offline, "--target", site, folder, cwd=tmp_path)
    lbbd = ["-c", "from lbbd_core._cli.app import main; main()"]
    printed = python(*lbbd, "run", folder / "run.yaml", "--json", cwd=tmp_path, path=site)
    result = json.loads(printed)
    assert (result["status"], result["objective"]) == ("optimal", OPTIMUM)
    assert result["cuts"] > 0
    assert " passed" in python("-m", "pytest", "-q", cwd=folder, path=site)


@pytest.mark.slow
def test_the_new_study_runs(tmp_path, monkeypatch):
    new(tmp_path / "studied")
    monkeypatch.syspath_prepend(tmp_path / "studied")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "studied"), prepend=os.pathsep)
    plugins = [str(tmp_path / "studied" / "lbbd_studied" / "problem.py")]
    found = compare(tmp_path / "studied" / "study.yaml", tmp_path / "out", plugins=plugins)
    assert [run["objective"] for run in found.runs] == [OPTIMUM] * 4


@pytest.mark.parametrize(
    ("name", "package"),
    [("class", "lbbd_class"), ("My_Bin2", "lbbd_my_bin2"), ("lbbd-x", "lbbd_x")],
)
def test_awkward_names_make_valid_packages(tmp_path, name, package):
    (tmp_path / name).mkdir()
    new(tmp_path / name)
    project = tomllib.loads((tmp_path / name / "pyproject.toml").read_text())["project"]
    assert project["entry-points"]["lbbd"] == {name: f"{package}.problem:BinAssignment"}
    sources = list((tmp_path / name / package).glob("*.py"))
    assert len([compile(path.read_text(), path, "exec") for path in sources]) > 5


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        *((name, "cannot name") for name in ("9lives", "two words", "a.b", "a-", "é", "x" * 41)),
        *((name, "is taken") for name in ("cutting", "Parallel_Machines", "core", "examples")),
    ],
)
def test_an_unusable_or_taken_name_is_refused_and_nothing_is_written(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        new(tmp_path / name)
    assert not any(tmp_path.iterdir())


def test_nothing_that_exists_is_overwritten(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "notes").write_text("precious")
    for target in ("mine", "mine/notes"):
        with pytest.raises(InputError, match="exists already"):
            new(tmp_path / target)
    with pytest.raises(InputError, match="cannot be written"):
        new(tmp_path / "mine" / "notes" / "below")
    assert [path.read_text() for path in (tmp_path / "mine").iterdir()] == ["precious"]
