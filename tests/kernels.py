"""Finds the kernels in the source."""

import importlib
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def kernels_never_run():
    for package in (ROOT / "lbbd_core", *ROOT.glob("plugins/*/lbbd_*")):
        for path in package.rglob("*.py"):
            module = ".".join(path.relative_to(package.parent).with_suffix("").parts)
            for name in re.findall(r"^@kernel.*\ndef (\w+)", path.read_text("utf-8"), re.MULTILINE):
                if not getattr(importlib.import_module(module), name).signatures:
                    yield f"{module}.{name}"
