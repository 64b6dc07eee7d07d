"""The tuned numbers of branch-and-price on a subproblem's own pricer. They affect its speed, and
never what it proves."""

from __future__ import annotations

from dataclasses import dataclass

from lbbd_core._masters.pricing.parameters import ColumnGenerationParameters


@dataclass(frozen=True)
class SetPricingParameters:
    """A round of pricing has an *effort*, which grows whenever it finds no column. For labelling it
    is the most labels in a bucket. For a function it is the most calls for one key."""

    exact_effort: int = 64
    """From this effort on, labelling has no limit on a bucket. The effort starts at 1 and grows
    eightfold, so two heuristic rounds come before the exact one."""
    least_timed_effort: int = 8
    """A network whose values depend on time gets at least this."""
    work_per_effort: int = 2_000_000
    """Labelling gives up after this many steps for each unit of effort."""
    routes: int = 60
    """One round of labelling returns up to this many routes, for all blocks together."""
    least_routes: int = 5
    """Each block may return this many in any case."""
    enumeration_labels: int = 200_000
    """Where cuts exclude the best routes, all routes of negative reduced cost are listed, with up
    to this many labels."""
    enumeration_margin: float = 0.3
    """That list goes beyond 0 by this share of an item's mean reduced cost."""
    remembered_columns: int = 200
    """A function's bound is held against this many of its earlier columns."""
    most_linking_rows: int = 50
    """If more inequalities than this link the keys, each joins the LP only once it is broken."""

    widest_fixing_gap: float = 0.1
    """Arcs are fixed by reduced cost once the gap is below this share of the objective."""
    fixing_progress: float = 0.8
    """They are fixed again once the gap has shrunk to this share of what it was then."""
    least_fixing_work: int = 40_000_000
    """A search for that gets this many steps, or as many as pricing has had more than fixing."""
    listing_labels: int = 200_000
    """If this many labels are enough to list all of a block's routes that could still improve on
    the incumbent, pricing only looks through that list from then on."""


@dataclass(frozen=True)
class RefinementParameters:
    """Subset-row cuts, and the growth of ng-sets."""

    least_violation: float = 0.05
    """A cut must be broken by this much."""
    cuts_per_round: int = 30
    cuts_per_item: int = 3
    """An item is a member of at most this many cuts of one round."""
    rounds_of_progress: int = 2
    """A node gets no more cuts once this many rounds have closed too little of its gap."""
    root_progress: float = 0.03
    """That share, at the root."""
    node_progress: float = 0.08
    """The same at any other node."""
    usual_gap: float = 0.02
    """The gap counts as at most this share of the objective, since the incumbent may be poor."""


@dataclass(frozen=True)
class SetBranchingParameters:
    """Strong branching, which solves the LPs of a few pairs of children unpriced, and dives."""

    candidates_per_rule: int = 2
    """Each rule proposes up to this many."""
    least_gain: float = 1e-6
    """A candidate's score is the product of its children's gains, each at least this share of the
    objective."""
    wide_gap: float = 0.02
    """Above this relative gap, a better solution is worth more than further nodes."""
    wide_dive_share: float = 0.6
    """Dives then get this share of all rounds of pricing."""


SET_COLUMN_GENERATION = ColumnGenerationParameters(
    choice_box=0.2,
    widest_inexact_box=64.0,
    degenerate_rounds=10,
    first_effort=1,
    most_effort=512,
    effort_gain_share=0.0,
    early_checks=6,
)
SET_PRICING, REFINEMENT = SetPricingParameters(), RefinementParameters()
SET_BRANCHING = SetBranchingParameters()
