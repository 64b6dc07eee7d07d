"""The walls between the core and its plugins."""

import ast
import importlib
import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
CORE = sorted((ROOT / "lbbd_core").rglob("*.py"))
PACKAGES = sorted((ROOT / "plugins").glob("*/lbbd_*"))

PROBLEM_WORDS = re.compile(
    r"(?<![a-z])(cdcplp|hooker|makespan|trucks?|vehicles?|depots?|fleets?|numveh|tasp|"
    r"sites?(?!-packages)|clients?|jobs?|machines?)(?![a-z])"
)
EVERYDAY = {"job", "jobs", "machine", "machines", "client"}
"""Also words for runs, computers and Dask, which are at home outside the problem's interfaces."""

MAY_READ_MODULE_NAMES = {
    # They find the classes that a plugin's file defines.
    "_run/plugin_file.py",
    "_run/registry.py",
    # They look for an author's misspellings, and only word a message.
    "_engine/guards/members.py",
    "_errors.py",
    # They name compiled code, in the cache and to the process that compiles it.
    "_kernels/dispatchers.py",
    "_kernels/cache.py",
    "_kernels/fingerprint.py",
    # It recognises a worker of the standard library's pools.
    "_run/supervisor.py",
}


def imports(path):
    """Each import of a file as (module, name or None), those by ``import_module`` too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((node.module or "", alias.name) for alias in node.names)
        elif isinstance(node, ast.Call) and "import_module" in ast.unparse(node.func):
            yield from ((a.value, None) for a in node.args if isinstance(a, ast.Constant))


def test_the_core_imports_no_plugin():
    forbidden = {"plugins", "tests", *(package.name for package in PACKAGES)}
    assert len(forbidden) > 3 and CORE
    found = [(p.name, m) for p in CORE for m, _ in imports(p) if m.split(".")[0] in forbidden]
    assert found == []


def test_the_core_holds_no_word_of_any_one_problem():
    found = set()
    for path in CORE:
        text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", path.read_text(encoding="utf-8")).lower()
        allowed = set() if {"_cuts", "_model"} & set(path.parts) else EVERYDAY
        found |= {(path.name, word) for word in PROBLEM_WORDS.findall(text) if word not in allowed}
    assert found == set()


def test_the_core_decides_nothing_by_the_module_of_a_class():
    """A stranger's class must get all that the core's own classes get."""
    reading = {
        path.relative_to(ROOT / "lbbd_core").as_posix()
        for path in CORE
        if "__module__" in path.read_text(encoding="utf-8")
    }
    assert reading <= MAY_READ_MODULE_NAMES


def test_bundled_plugins_import_only_public_names_of_the_core():
    def is_public(module, name):
        if "._" in module:
            return False
        return name is None or name in importlib.import_module(module).__all__

    files = [path for package in PACKAGES for path in package.rglob("*.py")]
    used = {(p.name, m, n) for p in files for m, n in imports(p) if m.split(".")[0] == "lbbd_core"}
    assert used and [use for use in used if not is_public(*use[1:])] == []


def test_nothing_installs_a_package_called_plugins():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert {Path(package).name for package in packages} == {
        "lbbd_core",
        *(p.name for p in PACKAGES),
    }
    assert not list((ROOT / "plugins").glob("__init__.py"))
