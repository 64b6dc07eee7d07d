"""Chooses the new package's names, refuses bad ones, and fills the templates in."""

import importlib.util
import os
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

from lbbd_core._errors import InputError
from lbbd_core._run.registry import Registry
from lbbd_core.files import write_atomic

TEMPLATES = Path(__file__).parent / "template"
_USABLE = re.compile(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*")
_LONGEST = 40


@dataclass(frozen=True)
class Names:
    """The prefix keeps the package clear of keywords, and of every other library's name."""

    problem: str
    package: str
    distribution: str

    @classmethod
    def of(cls, problem: str) -> "Names":
        package = "lbbd_" + problem.lower().replace("-", "_").removeprefix("lbbd_")
        return cls(problem, package, package.replace("_", "-"))


def write_plugin(folder: Path) -> Names:
    """The problem is named after the folder, which must be new or empty."""
    name = Path(os.path.abspath(folder)).name
    if not _USABLE.fullmatch(name) or len(name) > _LONGEST:
        raise InputError(
            f"{name!r} cannot name a problem: start with a letter, and use up to {_LONGEST} ASCII "
            "letters and digits, with single hyphens or underscores between them"
        )
    names = Names.of(name)
    try:
        if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError("it exists already, and is no empty folder", folder)
        _refuse_taken(names)
        for template in sorted(TEMPLATES.rglob("*.in")):
            first, *rest = template.relative_to(TEMPLATES).with_suffix("").parts
            target = folder.joinpath(names.package if first == "package" else first, *rest)
            target.parent.mkdir(parents=True, exist_ok=True)
            write_atomic(target, Template(template.read_text("utf-8")).substitute(asdict(names)))
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", folder) from error
    return names


def _refuse_taken(names: Names) -> None:
    for known in Registry().problem_names():
        if Names.of(known).package == names.package:
            raise InputError(f"the name {names.problem!r} is taken, by the problem {known!r}")
    if importlib.util.find_spec(names.package) is not None:
        raise InputError(f"the name {names.problem!r} is taken, by the package {names.package}")
