"""Compare strategies from Python, as ``lbbd compare`` and ``lbbd report`` do."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from lbbd_core._run.configure import Layer
from lbbd_core._study.report import Comparison, write_report
from lbbd_core._study.runner import Study
from lbbd_core._study.statistics import Standing

__all__ = ["Comparison", "Standing", "compare", "report"]


def compare(
    study: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str],
    *,
    fresh: bool = False,
    retry_failed: bool = False,
    **settings: Any,
) -> Comparison:
    """Run what the folder ``out`` lacks of a study, and write the report.

    The study is a file, or a mapping with the same keys. The keywords override its keys and the
    settings of every strategy. Raises InputError before the first run. After a KeyboardInterrupt,
    the same call goes on from the runs that had ended.
    """
    given = study if isinstance(study, Mapping) else Path(study)
    Study(given, Path(out), [Layer(settings)]).run(fresh=fresh, retry_failed=retry_failed)
    return report(out)


def report(folder: str | PathLike[str]) -> Comparison:
    """Write a study folder's tables, figures and report again, from its saved runs alone."""
    return write_report(Path(folder))
