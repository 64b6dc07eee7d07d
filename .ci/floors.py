"""Print the lowest version that pyproject.toml allows of each requirement, as pins for pip.

The arguments name the extras to include.
"""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [line for name in sys.argv[1:] for line in project["optional-dependencies"][name]]
for requirement in project["dependencies"] + extras:
    floor = re.fullmatch(r"([\w.-]+(?:\[.*\])?)\s*>=\s*([\w.]+)[^;]*(;.*)?", requirement)
    if floor is None:
        sys.exit(f"pyproject.toml: {requirement!r} needs a lower bound, as in name>=1.2")
    print(f"{floor[1]}=={floor[2]}{floor[3] or ''}")
