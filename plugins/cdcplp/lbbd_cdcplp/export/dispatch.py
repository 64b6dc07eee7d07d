"""From a result to the file that the target's suffix asks for."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from lbbd_cdcplp.check import check_plan
from lbbd_cdcplp.export.tables import client_rows, site_rows, truck_rows
from lbbd_cdcplp.export.trucks import trucks_of
from lbbd_cdcplp.formats import ReadOptions, read_instance
from lbbd_cdcplp.formats.tables.writer import as_csv, as_workbook
from lbbd_cdcplp.instance import Instance
from lbbd_core import InputError
from lbbd_core.files import Document, read_json, write_atomic

PathLike = str | os.PathLike[str]

_RESULT_FORMAT = 1


def export_result(instance_path: PathLike, result_path: PathLike, target: PathLike) -> None:
    """Export the plan of a result file, reading the instance with the options of its run."""
    result = read_json(result_path)
    if not isinstance(result, dict) or "solution" not in result:
        raise InputError("this is not a result: it has no key 'solution'", result_path)
    if result.get("format", _RESULT_FORMAT) != _RESULT_FORMAT:
        raise InputError(f"this release reads format {_RESULT_FORMAT} only", result_path, "format")
    if result["solution"] is None:
        raise InputError("the run found no plan, so there is none to export", result_path)
    settings = result.get("settings")
    options = settings.get("options") if isinstance(settings, dict) else None
    options = options if isinstance(options, dict) else {}
    reading = {key: options[key] for key in ReadOptions.model_fields if key in options}
    recorded = Document(reading, Path(result_path)).validate(ReadOptions)
    export_plan(_read(instance_path, recorded), result["solution"], target)


def _read(path: PathLike, options: ReadOptions) -> Instance:
    """The run's --from says nothing about a converted copy of its instance."""
    try:
        return read_instance(path, options)
    except InputError:
        if options.format != "auto":
            with suppress(InputError):
                return read_instance(path, options.model_copy(update={"format": "auto"}))
        raise


def export_plan(instance: Instance, solution: Any, target: PathLike) -> None:
    """Write a result's ``solution``. Raises ``InvalidSolution`` if it fails the check."""
    kind = Path(target).suffix.lower().removeprefix(".")
    if kind not in ("csv", "xlsx", "png", "svg", "pdf"):
        raise InputError("a plan is written as .csv, .xlsx, .png, .svg or .pdf", target)
    check_plan(instance, solution)
    plan = trucks_of(instance, solution)
    if kind == "csv":
        write_atomic(target, as_csv(client_rows(plan)))
    elif kind == "xlsx":
        sheets = {"plan": client_rows, "trucks": truck_rows, "sites": site_rows}
        write_atomic(target, as_workbook({name: rows(plan) for name, rows in sheets.items()}))
    else:
        from lbbd_cdcplp.export.picture import picture

        write_atomic(target, picture(plan, kind))
