"""Every extension point. A plugin or listener marks its functions with ``hookimpl``, and may
leave out the arguments that it does not need."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import pluggy

if TYPE_CHECKING:
    import typer

    from lbbd_core._model.algebra import Cut
    from lbbd_core._model.candidate import Candidate, Incumbent
    from lbbd_core._model.cuts import Conflict, CutGenerator, Strengthener
    from lbbd_core._model.master import Verdict
    from lbbd_core._model.problem import Problem
    from lbbd_core._model.result import Result

hookspec = pluggy.HookspecMarker("lbbd")
hookimpl = pluggy.HookimplMarker("lbbd")


class Run(Protocol):
    """A listener's view of a run in progress."""

    @property
    def problem(self) -> Problem[Any]: ...
    @property
    def seconds(self) -> float: ...
    @property
    def iterations(self) -> int: ...
    @property
    def bound(self) -> float | None: ...
    @property
    def incumbent(self) -> Incumbent | None: ...
    @property
    def objective(self) -> float | None: ...
    @property
    def gap(self) -> float | None: ...
    @property
    def cuts(self) -> Mapping[Cut, str]:
        """Each cut so far, with the name of its generator."""

    def stop(self) -> None:
        """End the run soon, with the best result so far."""


@hookspec
def lbbd_problems() -> Iterable[type[Problem[Any]]]:
    """Offer problems, each under its ``name``."""
    return ()


@hookspec
def lbbd_cut_generators() -> Iterable[type[CutGenerator]]:
    """Offer cut generators, for the ``cuts`` setting."""
    return ()


@hookspec
def lbbd_strengtheners() -> Iterable[type[Strengthener]]:
    """Offer strengtheners, for the ``strengthen`` setting."""
    return ()


@hookspec
def lbbd_solvers() -> Iterable[type[Any]]:
    """Offer subclasses of ``lbbd_core.solvers.Solver``, for the ``master.solver`` setting."""
    return ()


@hookspec
def lbbd_commands() -> Mapping[str, typer.Typer]:
    """Offer groups of commands, each run as ``lbbd NAME COMMAND``."""
    return {}


@hookspec
def lbbd_compile() -> None:
    """For ``lbbd compile``: call each of the plugin's kernels once, on tiny data."""


@hookspec
def lbbd_notice(message: str) -> None:
    """There is something to tell the user, such as a long compilation."""


@hookspec
def lbbd_run_started(run: Run) -> None:
    """The clock has started."""


@hookspec
def lbbd_cuts_generated(
    run: Run, generator: CutGenerator, conflict: Conflict, cuts: Sequence[Cut]
) -> None:
    """A generator has answered a conflict. Its cuts are not yet checked, and may be repeats."""


@hookspec
def lbbd_cut_added(run: Run, cut: Cut) -> None:
    """A new cut has reached the master."""


@hookspec
def lbbd_candidate_checked(run: Run, candidate: Candidate, verdict: Verdict) -> None:
    """A candidate has its verdict."""


@hookspec
def lbbd_incumbent_improved(run: Run, incumbent: Incumbent) -> None:
    """A better solution has passed the problem's check."""


@hookspec
def lbbd_tick(run: Run) -> None:
    """Called many times a second, also while a solver is busy."""


@hookspec
def lbbd_run_finished(run: Run, result: Result) -> None:
    """The run has ended, for whatever reason."""
