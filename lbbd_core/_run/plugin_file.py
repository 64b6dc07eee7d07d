"""Loads a plugin from a file of Python, with the modules beside it that it imports.

Those siblings become a package whose name is a digest of their code, and the imports are pointed
at it. So two plugins may each have a ``helpers.py``, an edit is seen by the next run, nothing is
added to ``sys.path``, and the code goes to workers that share no disk with us.
"""

from __future__ import annotations

import ast
import hashlib
import importlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from pathlib import Path, PurePosixPath
from types import ModuleType

import cloudpickle

from lbbd_core._errors import InputError

_PREFIX = "lbbd_plugin_"
_OWNER = "__lbbd_file__"


class PluginFile:
    """The code as it was when this was made. It can be pickled, and stands for its path."""

    def __init__(self, path: Path) -> None:
        if not path.is_file() or path.suffix != ".py":
            raise InputError("there is no such Python file", path)
        self._given, self._path = str(path), path.resolve()
        self._source = path.read_bytes()
        self.siblings = _siblings(self._path, self._source)
        """The contents of each, by its path from the plugin's folder."""
        code = repr((str(self._path), self._source, sorted(self.siblings.items())))
        self._package = _PREFIX + hashlib.sha256(code.encode()).hexdigest()[:12]
        self._main = self._path.stem.replace(".", "_")
        self._files = {_module_name(file): file for file in self.siblings}
        self._files[self._main] = self._path.name
        tops = {name.partition(".")[0] for name in self._files}
        self._tops = {top for top in tops if _is_local(top, self._path.parent)}

    def __fspath__(self) -> str:
        return self._given

    def load(self) -> ModuleType:
        self.install()
        return importlib.import_module(f"{self._package}.{self._main}")

    def install(self) -> None:
        """Called before each import of a sibling, since that may be the first in a worker."""
        if self._package not in sys.modules:
            sys.meta_path.insert(0, self)
            package = ModuleType(self._package)
            package.__path__ = []
            sys.modules.setdefault(self._package, package)

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != self._package:
            return None
        holds_more = any(other.startswith(f"{inner}.") for other in self._files)
        if inner not in self._files and not holds_more:
            return None
        is_package = holds_more or self._files[inner].endswith("/__init__.py")
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if (file := self._files.get(module.__name__.partition(".")[2])) is not None:
            module.__file__ = str(self._path.parent / file)
            tree = ast.parse(self.siblings.get(file, self._source), module.__file__)
            if self.siblings:
                setattr(module, _OWNER, self)
                tree = ast.fix_missing_locations(_Redirect(self._package, self._tops).visit(tree))
            exec(compile(tree, module.__file__, "exec", dont_inherit=True), vars(module))
        # Workers then get the code itself, and need neither the file nor a shared disk.
        cloudpickle.register_pickle_by_value(module)


def is_own(kind: type, module: ModuleType) -> bool:
    """Whether a class was defined in this module or, for a plugin file, in a sibling."""
    if module.__name__.startswith(_PREFIX):
        return kind.__module__.partition(".")[0] == module.__name__.partition(".")[0]
    return kind.__module__ == module.__name__


class _Redirect(ast.NodeTransformer):
    def __init__(self, package: str, tops: set[str]) -> None:
        self._package, self._tops = package, tops

    def visit_Import(self, node: ast.Import) -> list[ast.stmt]:
        names = []
        for alias in node.names:
            top = alias.name.partition(".")[0]
            if top not in self._tops:
                names.append(alias)
                continue
            names.append(ast.alias(f"{self._package}.{alias.name}", alias.asname or top))
            if alias.asname is None and alias.name != top:  # `import a.b` binds `a`
                names.append(ast.alias(f"{self._package}.{top}", top))
        if names == node.names:
            return [node]
        node.names = names
        return self._installing(node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> list[ast.stmt]:
        if not node.level:
            if (node.module or "").partition(".")[0] not in self._tops:
                return [node]
            node.module = f"{self._package}.{node.module}"
        return self._installing(node)

    def _installing(self, node: ast.stmt) -> list[ast.stmt]:
        [call] = ast.parse(f"{_OWNER}.install()").body
        for part in ast.walk(call):
            ast.copy_location(part, node)
        return [call, node]


def _siblings(path: Path, source: bytes) -> dict[str, bytes]:
    """Every module in the file's folder that an import statement reaches, from anywhere in it."""
    folder, found = path.parent, {}
    waiting = [(path.name, source)]
    while waiting:
        file, code = waiting.pop()
        try:
            nodes = list(ast.walk(ast.parse(code)))
        except (SyntaxError, ValueError):
            continue  # importing it says so
        if file == path.name and any(map(_is_sys_path, nodes)):
            return {}  # it finds its modules by itself
        for name, relative in _imported(nodes, PurePosixPath(file).parent.parts):
            if relative or _is_local(name[0], folder):
                for other in _files_of(name, folder):
                    if other != path.name and other not in found:
                        found[other] = (folder / other).read_bytes()
                        waiting.append((other, found[other]))
    return found


def _imported(nodes: list[ast.AST], inside: tuple[str, ...]) -> Iterator[tuple[list[str], bool]]:
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from ((alias.name.split("."), False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(inside) + 1:
            start = inside[: len(inside) + 1 - node.level] if node.level else ()
            module = [*start, *(node.module.split(".") if node.module else ())]
            yield from (([*module, alias.name], node.level > 0) for alias in node.names)


def _files_of(name: list[str], folder: Path) -> Iterator[str]:
    for depth in range(1, len(name) + 1):
        stem = "/".join(name[:depth])
        for file in (f"{stem}/__init__.py", f"{stem}.py"):
            if os.path.isfile(folder / file):
                yield file
                break


def _is_local(top: str, folder: Path) -> bool:
    """What Python can import anyway stays its own business, so a `random.py` hides nothing."""
    is_file = os.path.isfile(folder / f"{top}.py") or os.path.isfile(folder / top / "__init__.py")
    if not is_file and not os.path.isdir(folder / top):
        return False
    try:
        spec = importlib.util.find_spec(top)
    except ValueError:
        return False
    return spec is None or (is_file and spec.origin is None)


def _is_sys_path(node: ast.AST) -> bool:
    return isinstance(node, ast.Attribute) and (node.attr, getattr(node.value, "id", "")) == (
        "path",
        "sys",
    )


def _module_name(file: str) -> str:
    return file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
