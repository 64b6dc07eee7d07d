"""Has kernels compiled: all at once for ``lbbd compile``, or in the background of a run."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module

from lbbd_core._kernels.tiers import TieredRun
from lbbd_core._model.settings import Settings
from lbbd_core._run.registry import Registry
from lbbd_core._workers.compiler import COMPILER

WARM_UPS = {
    "branch-and-price": "_masters.pricing.warm_up",
    "pricing by subproblems": "_masters.pricing.sets.warm_up",
    "the heuristics": "_masters.heuristics.reinsertion",
    "bins": "subproblems._bins.search",
    "rectangles": "subproblems._rectangles.sheet",
    "cumulative resources": "subproblems._cumulative.resource",
    "routes and sequences": "subproblems._networks.solving",
    "linear subproblems": "subproblems._recourse.solving",
}
"""The core's modules that have a ``call_kernels``, which calls each on tiny data."""


def must_wait(settings: Settings) -> bool:
    """An interpreted task may overrun its own time limit, and in this process that is an error."""
    in_this_process = settings.executor in ("serial", "threads")
    is_asked = bool(os.environ.get("LBBD_WAIT_FOR_KERNELS"))
    return is_asked or (in_this_process and settings.subproblem_time_limit is not None)


def tiered_run(settings: Settings, notify: Callable[[str], None]) -> TieredRun:
    repeats = settings.workers == 1 and settings.master.solver != "auto"
    return TieredRun(COMPILER.submit, notify, repeats)


def compilations(registry: Registry) -> Iterator[tuple[str, Callable[[], object]]]:
    """For each group of kernels, its name and the call that compiles it."""
    for name, module in WARM_UPS.items():
        yield name, partial(_call_kernels, module)
    registry.load_all()
    for hook in registry.manager.hook.lbbd_compile.get_hookimpls():
        yield f"the plugin {hook.plugin_name}", hook.function


def _call_kernels(module: str) -> None:
    import_module(f"lbbd_core.{module}").call_kernels()
