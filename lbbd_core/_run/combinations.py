"""The settings that a run's master or subproblem cannot honour."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NoReturn

from lbbd_core._errors import InputError
from lbbd_core._masters.master import PyomoMaster
from lbbd_core._model.answers import named
from lbbd_core._model.master import Master
from lbbd_core._model.problem import Problem
from lbbd_core._model.subproblem import Subproblem
from lbbd_core._model.values import ValueSubproblem, can_strengthen, has_cut_groups, relaxes
from lbbd_core._run.defaults import has_whole_model
from lbbd_core._workers.dask_cluster import LOCAL, refusal


def refuse_impossible_combinations(
    problem: Problem[Any], master: Master, subproblem: Subproblem, refuse: Callable[..., NoReturn]
) -> None:
    """``refuse`` takes a cause and the keys of a setting."""
    settings = problem.settings
    has_tree = type(master).branch_and_check is not Master.branch_and_check
    if settings.engine == "branch-and-check" and not has_tree:
        refuse("this master has no tree to check candidates in; use `engine: loop`", "engine")
    if {*settings.strengthen} - {"none"} and not can_strengthen(subproblem):
        refuse(
            f"strengthening needs a monotone subproblem, and that of {settings.problem!r} is "
            "not, at least on this instance; use `strengthen: none`",
            "strengthen",
        )
    for name in ("repair", "neighbourhoods"):
        if getattr(settings.search, name) and not isinstance(master, PyomoMaster):
            refuse("this needs a PyomoMaster, to read its rows", "search", name)
    if settings.search.whole and not has_whole_model(problem):
        refuse("this needs a problem that gives `whole_model`", "search", "whole")
    if settings.bounds and settings.search.whole:
        refuse("the whole model cannot honour `bounds`", "search", "whole")
    if settings.bounds and settings.search.defer and not isinstance(master, PyomoMaster):
        refuse("beside `bounds`, this needs a PyomoMaster", "search", "defer")
    values = isinstance(subproblem, ValueSubproblem)
    if values and subproblem.monotone:
        raise InputError(
            f"{named(subproblem, 'monotone')} is for items; its `inputs` give the effects"
        )
    if values and settings.search.defer and not relaxes(subproblem):
        refuse("this needs a subproblem with items, or one with a `relaxation`", "search", "defer")
    for name in ("repair", "neighbourhoods") if values else ():
        if getattr(settings.search, name):
            refuse("this needs a subproblem with items, and not with values", "search", name)
    in_blocks = settings.master.solver == "patterns" and not values
    if in_blocks and settings.search.cut_groups and has_cut_groups(subproblem):
        refuse("`patterns` needs the default, of one for each block", "search", "cut_groups")
    if settings.scheduler is not None and settings.executor != "dask":
        refuse("a scheduler is used only with `executor: dask`", "scheduler")
    if settings.executor == "dask" and (cause := refusal(settings.scheduler or LOCAL)):
        refuse(cause, "scheduler" if settings.scheduler else "executor")
