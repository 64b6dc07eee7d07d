"""The tuned numbers of ``Cumulative``. They affect its speed, and never what it proves."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParameters:
    """The compiled search runs with a doubling node limit, in turn with CP-SAT."""

    screen_nodes: int = 4_000
    """The nodes of the screen, and of a task's first search. They take under a millisecond."""
    screen_tries: int = 30
    """Without the compiled search, the screen tries this many orders of a list schedule."""
    first_schedule_nodes: int = 80_000
    """The least finish time is found by bisection. This limits the search for its upper end."""
    bisection_nodes: int = 20_000
    """This limits the search in each step of that bisection."""

    cpsat_from_nodes: int = 1_000_000
    """From this node limit on, CP-SAT gets a turn after each search."""
    cpsat_time_per_node: float = 3e-9
    """This makes a turn about a third as long as the search before it. It is in CP-SAT's
    deterministic time, so that the machine's load does not change a run."""

    shortest_dive: int = 1_000
    """A search is a series of restarts, called dives. The first has this many nodes."""
    dive_growth: float = 1.3
    """Each dive is this many times as long as the one before."""
    longest_dive: int = 1_000_000
    """A dive cannot be interrupted, so none has more nodes than this."""
    first_subset: int = 6
    """The search for an infeasible subset starts with this many of the widest items."""
    energy_rows: int = 24
    """The search keeps only this many of the tightest energy rows, and updates each at a node."""


@dataclass(frozen=True)
class EnergyParameters:
    """Which energy rows are made, for the master and for the search."""

    rows_per_key: int = 120
    """Varied time windows give thousands of rows. The master gets this many of the fullest."""
    most_times: int = 12
    """About this many release times, and as many deadlines, begin and end the rows' intervals. The
    Lagrangian rows are made for as many due dates and as many sets of items, so a key gets about
    25 of those at most."""
    middle_margins: tuple[float, ...] = (0.2, 0.48)
    """Further intervals leave out these shares of the horizon at both of its ends."""
    largest_capacity: int = 100
    """For the plain energy rows, a larger capacity is scaled down to this."""

    most_thresholds: int = 8
    """About this many demands serve as parameters of the dual-feasible functions."""
    most_steps: int = 50
    """No function is used that would cut the capacity into more steps than this."""
    most_parts: int = 5
    """The functions of Fekete and Schepers are used for k = 1 up to this."""
    most_enlarged_items: int = 30
    """This many of the longest narrow items get dual-feasible functions of their own."""


@dataclass(frozen=True)
class PriceParameters:
    """The time-indexed LP behind the rows and cuts for tardiness and for late items."""

    periods: int = 12
    """A list schedule's length is cut into this many periods, and then again at due dates."""
    dffs: int = 3
    """Each period has a price under this many dual-feasible functions, those with the most work."""
    least_charge: float = 1e-3
    """A smaller coefficient is left out of its row, which stays valid."""


SEARCH, ENERGY, PRICES = SearchParameters(), EnergyParameters(), PriceParameters()
