"""Writing the plugin's own format: a line for each site, client and row, and exact numbers."""

from __future__ import annotations

import json
import re
from collections.abc import Callable

from lbbd_cdcplp.formats.records import (
    Cell,
    Record,
    client_records,
    limits_record,
    plain,
    site_records,
    vehicle_record,
)
from lbbd_cdcplp.instance import Instance

_WORDS = re.compile(r"[^\W\d_][\w-]*(?: [\w-]+)*")
_RESERVED = re.compile(r"yes|no|on|off|true|false|null", re.IGNORECASE)
_YAML_BREAKS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029, 0xFEFF)}


def as_yaml(instance: Instance) -> str:
    vehicle, lists = _parts(instance, _yaml_text)
    lines = [f"vehicle: {vehicle}", *(f"{k}: {n}" for k, n in limits_record(instance).items())]
    for key, entries in lists.items():
        lines += [f"{key}:", *(f"  - {entry}" for entry in entries)]
    return "\n".join(lines) + "\n"


def as_json(instance: Instance) -> str:
    vehicle, lists = _parts(instance, _quoted)
    members = [f'  "vehicle": {vehicle}']
    members += (f'  "{key}": {count}' for key, count in limits_record(instance).items())
    for key, entries in lists.items():
        members.append(f'  "{key}": [\n    ' + ",\n    ".join(entries) + "\n  ]")
    return "{\n" + ",\n".join(members) + "\n}\n"


def _parts(instance: Instance, text: Callable[[str], str]) -> tuple[str, dict[str, list[str]]]:
    def scalar(cell: Cell) -> str:
        if cell is None:
            return "null"
        return text(cell) if isinstance(cell, str) else plain(cell)

    def braces(record: Record) -> str:
        return "{" + ", ".join(f"{text(key)}: {scalar(cell)}" for key, cell in record.items()) + "}"

    return braces(vehicle_record(instance)), {
        "sites": [braces(record) for record in site_records(instance)],
        "clients": [braces(record) for record in client_records(instance)],
        "cost": [f"[{', '.join(map(scalar, row))}]" for row in instance.cost],
        "distance": [f"[{', '.join(map(scalar, row))}]" for row in instance.distance],
    }


def _yaml_text(text: str) -> str:
    """Without quotes only where every YAML reader sees text."""
    return text if _WORDS.fullmatch(text) and not _RESERVED.fullmatch(text) else _quoted(text)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).translate(_YAML_BREAKS)
