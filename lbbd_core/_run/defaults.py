"""The settings that nobody gave, and that follow from the master and the subproblem."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from lbbd_core._masters.master import PyomoMaster
from lbbd_core._model.master import Master
from lbbd_core._model.problem import Problem, presets_of
from lbbd_core._model.settings import Settings
from lbbd_core._model.subproblem import Subproblem
from lbbd_core._model.values import ValueSubproblem, can_strengthen, relaxes
from lbbd_core.subproblems._ready import structures_of

AUTO: dict[str, Any] = {
    "engine": "branch-and-check",
    "master": {"suggestion_seconds": 0.1},
    "strengthen_budget": {"seconds": 0.3},
}
"""What ``master.solver: auto`` lays under the preset."""


def has_whole_model(problem: Problem[Any]) -> bool:
    """An author's member of that name may be something else, and then gives no preset either."""
    return "whole" in presets_of(type(problem)).keys() - set(problem.presets or ())


def _gains_by_strengthening(subproblem: Subproblem) -> bool:
    """Strengthening shortens a no-good, and does nothing for a cut from duals."""
    if isinstance(subproblem, ValueSubproblem):
        return not subproblem._has_dual_cuts
    return can_strengthen(subproblem)


def completed(
    problem: Problem[Any],
    settings: Settings,
    given: Collection[str],
    master: Master,
    subproblem: Subproblem,
) -> Settings:
    auto, ready = settings.master.solver == "auto", bool(structures_of(subproblem))
    chosen: dict[str, Any] = {}
    if ready:
        chosen["cuts"] = ("structural",)
    if isinstance(subproblem, ValueSubproblem):
        chosen["cuts"] = ("l-shaped",) if subproblem._has_dual_cuts else ("nogood",)
    if auto and _gains_by_strengthening(subproblem):
        chosen["strengthen"] = ("deletion",)
    if auto and type(master).branch_and_check is Master.branch_and_check:
        chosen["engine"] = "loop"
    chosen = {key: value for key, value in chosen.items() if key not in given}
    names = []
    if auto and isinstance(master, PyomoMaster):
        names = ["alike", "dominance", "quick_cpsat", "defer", "repair", "neighbourhoods"]
        if isinstance(subproblem, ValueSubproblem):
            names = ["defer"] * relaxes(subproblem)
    # The whole model needs a core of its own, and an iteration limit counts the decomposition.
    may_race = settings.workers > 1 and not settings.iteration_limit and not settings.bounds
    if auto and has_whole_model(problem) and may_race:
        names.append("whole")
    if "strengthen" in chosen:
        names.append("adaptive_strengthening")
    unset = (name for name in names if getattr(settings.search, name) is None)
    chosen["search"] = settings.search.model_copy(update=dict.fromkeys(unset, True))
    return settings.model_copy(update=chosen)
