"""What ``lbbd cdcplp alternatives`` prints."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lbbd_cdcplp.alternatives import alternatives
from lbbd_cdcplp.changes import difference, site_changes
from lbbd_core import InputError, Result
from lbbd_core.files import check_writable, printable


def print_alternatives(
    path: Path, count: int, out: Path | None, settings: Mapping[str, Any]
) -> int:
    """Each line as soon as its plan is known. Returns the exit code, as `lbbd solve` would."""
    if out is not None:
        try:
            out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"the folder cannot be made ({error.strerror})", out) from None
        check_writable(out / "1.json")
    found: list[Result] = []
    for result in alternatives(path, count, **settings):
        if result.solution is not None:
            if not found:
                print(f"{'Plan':>4}  {'Cost':>12}  {'Extra':>10}  Sites")
            found.append(result)
            print(printable(_line(len(found), result, found[0])), flush=True)
            if out is not None:
                result.write(out / f"{len(found)}.json")
    if result.stop_reason == "interrupted":
        return 130
    if result.status == "infeasible":
        reason = f": {result.message}" if result.message else "."
        print(
            "No other set of sites has a plan." if found else printable(f"There is no plan{reason}")
        )
    elif result.solution is None:
        print(f"No {'further ' * bool(found)}plan was found, though there may be one.")
    return 0 if found else 3 if result.status == "infeasible" else 4


def _line(number: int, result: Result, best: Result) -> str:
    plan, cost = result.solution, result.solution["cost"]["total"]
    if result is best:
        extra, sites = "", ", ".join(entry["site"] for entry in plan["sites"])
    else:
        extra = difference(best.solution["cost"]["total"], cost)
        sites = site_changes(best.solution, plan)
    doubt = "" if result.status == "optimal" else "  (not proven)"
    return f"{number:>4}  {cost:>12}  {extra:>10}  {sites}{doubt}"
