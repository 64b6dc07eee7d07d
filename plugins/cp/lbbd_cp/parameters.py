"""The limits of the plugin. They decide whether a model is split, and never what is proven."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class SplitParameters:
    most_constraints: int = 500_000
    """A larger model is not read. Reading takes about 0.2 ms for each constraint."""
    largest_number: int = 10**9
    """No larger coefficient or bound goes to the master, whose solvers work in floating point."""
    most_decimals: int = 6
    """An objective in floating point is read if its coefficients have no more decimals."""
    most_helpers: int = 2
    """Linear constraints that have up to this many variables of their own are the master's, even
    if they concern one key alone."""
    most_openings: int = 3
    """A key's constraints may have this many of the master's literals beside those of its items.
    The key is solved without items for each of their settings."""
    most_rounds: int = 4
    """The split is tried again this often, without the opening literals that did not fit."""
    enumeration_effort: float = 1.0
    """CP-SAT's deterministic time for a part that is solved while the model is read."""


@dataclass(frozen=True)
class SolverParameters:
    head_start_seconds: float = 1.0
    """The decomposition takes over only if CP-SAT has not finished by then."""
    undisturbed_seconds: float = 0.2
    """After this long, another thread reads the model and loads what the decomposition needs."""
    least_workers: int = 8
    """CP-SAT gets this many unless the user says otherwise, even on fewer cores. With fewer it
    leaves out its strongest searches."""
    niceness: int = 8
    """CP-SAT's threads lower their priority by this much, or they would starve that other thread.
    Eight of them then weigh a little more than one."""


SPLIT, SOLVER = SplitParameters(), SolverParameters()
