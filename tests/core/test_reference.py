"""docs/reference.md leaves out no public name, member or hook."""

import importlib
import inspect
import re
from pathlib import Path

import pytest

from lbbd_core._model import hooks as specifications

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "reference.md").read_text()
MODULES = ["lbbd_core", *(f"lbbd_core.{name}" for name in ("cpsat", "files", "testing", "study"))]
SECTIONS = dict(re.findall(r"^### `(\w+)`\n(.*?)(?=^##|\Z)", PAGE, re.M | re.S))


def public(module):
    loaded = importlib.import_module(module)
    return {name: getattr(loaded, name) for name in loaded.__all__}


def missing(names, text):
    return [name for name in names if not re.search(rf"`@?{name}[`(]", text)]


@pytest.mark.parametrize("module", MODULES)
def test_every_public_name_is_there(module):
    assert missing(public(module), PAGE) == []


def test_every_class_with_a_section_has_all_its_members_there():
    everything = {name: value for module in MODULES for name, value in public(module).items()}
    assert SECTIONS.keys() <= everything.keys()
    gaps = {}
    for name, text in SECTIONS.items():
        described = everything[name]
        own = {*vars(described), *inspect.get_annotations(described)}
        if name == "PyomoMaster":
            text += SECTIONS["Master"]
        if lacking := missing([m for m in own if not m.startswith(("_", "model_"))], text):
            gaps[name] = lacking
    assert gaps == {}


def test_the_page_on_solvers_has_every_name_for_adding_one():
    page = (DOCS / "solvers.md").read_text()
    names = public("lbbd_core.solvers")
    members = [m for m in {**vars(names["Solver"]), **vars(names["Session"])} if m[0] != "_"]
    assert missing([*names, *members], page) == []


@pytest.mark.parametrize(
    ("module", "page"),
    [
        ("subproblems", "subproblems"),
        ("linear", "values"),
        ("patterns", "patterns"),
        ("compiled", "compiling"),
    ],
)
def test_a_module_with_a_page_of_its_own_has_every_name_there(module, page):
    assert missing(public(f"lbbd_core.{module}"), (DOCS / f"{page}.md").read_text()) == []


def test_every_hook_is_there_with_its_arguments():
    hooks = {name: hook for name, hook in vars(specifications).items() if name.startswith("lbbd_")}
    written = [f"`{n}({', '.join(inspect.signature(h).parameters)})`" for n, h in hooks.items()]
    assert written and [hook for hook in written if hook not in PAGE] == []
