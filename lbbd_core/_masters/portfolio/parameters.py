"""The tuned numbers of the portfolio. They affect its speed, and never what it proves."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class RaceParameters:
    """How the masters of a race share the cores. Shares are relative to each other."""

    turn_seconds: float = 0.03
    """A master runs for this long before another may have its core."""
    head_start_seconds: float = 0.4
    """The MIP solver joins after this long, since it cannot be paused while it sets up."""
    small_master_nonzeros: int = 8000
    """For a master with more nonzeros, a head start grows in proportion."""

    leader_share: float = 1.0
    """The share of the provers that have the best bound, or that should finish first. A
    finish is forecast from how fast the prover's bound rose over the later half of its time."""
    trailer_share: float = 0.12
    """The share of any other prover."""
    own_pricer_share: float = 5.0
    """Branch-and-price on a subproblem's own pricer always has a leader's share, since its first
    bound may come late. It has this share where the local search has to ask Python about each set,
    and so achieves less than its dives."""

    most_heuristic_share: float = 1.0
    """A heuristic's share just after a success. It falls from there as time passes."""
    least_heuristic_share: float = 0.06
    """A heuristic keeps this share while a proof seems to be within reach."""
    waiting_heuristic_share: float = 0.4
    """It keeps this share while no proof is within reach. If it has found the incumbent itself,
    it keeps the most."""
    free_heuristic_seconds: float = 0.02
    """A heuristic's share hardly falls during this much of its time."""

    reach_in_run_times: float = 10.0
    """A proof is out of reach if it seems to be this many times the run's time so far away, or
    past the time limit."""
    first_forecast_seconds: float = 1.0
    """No proof is taken to be out of reach before the run is this old."""


@dataclass(frozen=True)
class DeferralParameters:
    """How long a hard task may hold the run."""

    first_try_seconds: float = 0.25
    """The time for a task's first try. It doubles whenever the master has to start again."""
    first_try_share: float = 0.02
    """A first try gets this share of the run's time so far, where that is more."""
    retry_share: float = 0.3
    """All later tries together get this share of the run's time so far."""
    retry_growth: float = 4.0
    """Each try of a task gets this many times as long as the one before."""


@dataclass(frozen=True)
class WholeModelParameters:
    """When the whole model joins the decomposition, and how much of the machine it takes."""

    head_start_seconds: float = 0.7
    """The decomposition runs alone for this long, before the whole model is even built."""
    small_task_count: int = 100
    """With more tasks on values than this, or a master with more nonzeros than the race's
    ``small_master_nonzeros``, the head start grows in proportion."""
    nonzeros_per_second: float = 10_000
    """A MIP solver cannot be stopped in its first LP. So a model with integers waits until the run
    is a second old for each so many of its nonzeros."""
    cpsat_workers: int = 8
    """CP-SAT gets at least this many, since with fewer it leaves out its strongest searches."""
    cpsat_niceness: int = 5
    """CP-SAT's threads lower their priority by this much once its presolve is over. On two
    cores, they then get a little more than half together."""
    highs_niceness: int = 12
    """The same for HiGHS, which then gets little but what the decomposition leaves idle."""
    trailing_duty: float = 0.25
    """While CP-SAT has both the best bound and the best solution, the decomposition works for only
    this share of the time. Any less, and it would take too long to overtake. HiGHS needs only one
    core, so the decomposition never rests for it."""


@dataclass(frozen=True)
class RootCutParameters:
    """The cutting-plane method on the master's LP, whatever stabilises it."""

    first_reach: float = 1e3
    """While the LP is unbounded, its unbounded variables are kept this close to 0."""
    reach_growth: float = 10
    """That distance grows by this factor whenever the best point within it gives no cut."""
    farthest_reach: float = 1e12
    """A problem whose LP is still unbounded at this distance is reported as unbounded."""

    cuts_per_column: int = 3
    """Slack cuts are dropped only once the LP has more than this many cuts for each column."""
    idle_solves: int = 5
    """A cut may then be dropped if it has been slack for this many solves."""
    handover_solves: int = 2
    """The MIP solver gets the cuts that were tight within this many of the last solves."""
    checkpoint_rounds: int = 20
    """With a checkpoint, the tight cuts are handed to the run after each so many rounds."""


@dataclass(frozen=True)
class InOutParameters:
    """In-out stabilisation, for a master with integer variables."""

    step: float = 0.2
    """Cuts are sought this share of the way from the core point to the LP's solution."""
    least_move: float = 1e-3
    """A variable keeps the LP's value if the core point is closer than this, or than this share
    of its range. So small a move makes the tasks larger, and no cut better."""
    least_gain: float = 2e-4
    """A round counts as stalled if it raises the bound by no more than this share."""
    stalled_rounds: int = 5
    """After this many stalled rounds, cuts are sought at the LP's solution itself. After as many
    more, the method ends."""
    wide_gap: float = 6e-3
    """While the best fractional point is this share above the bound, there is more to gain."""
    wide_gap_weight: float = 0.05
    """A stalled round then counts only as this share of one."""


@dataclass(frozen=True)
class TrustRegionParameters:
    """The trust-region method, for a master without integer variables."""

    first_radius: float = 0.1
    """The first radius, as a share of the largest input of the first point, or of 1."""
    good_ratio: float = 0.5
    """A step is good if it gains more than this share of what the LP predicted."""
    good_step_growth: float = 2
    """After a good step, the radius is at least this many times that step's length."""
    exhausted_growth: float = 4
    """The radius grows by this factor where the region has nothing more to offer."""
    poor_step_shrinkage: float = 2
    """It is divided by this after a step that lost more than the LP predicted it would gain."""
    widest_radius: float = 1e3
    """The region is ignored once its radius is this many times the LP's reach."""


@dataclass(frozen=True)
class ScalingParameters:
    """How estimates and cuts are scaled for a MIP solver. A cut's *height* is its largest number,
    where the estimate's coefficient is 1. Unlike the others here, these also keep a solver within
    the range in which its bounds can be trusted."""

    tallest_cut: float = 1e6
    """A taller cut is weakened to this height."""
    tallest_unscaled_cut: float = 1e7
    """Where the objective's size is not known, a taller cut sends the run to the verified tree."""
    widest_cut: float = 1e9
    """A cut whose coefficients still differ by this factor is kept from the solver."""
    headroom: float = 10
    """Cuts are expected to be this many times the estimates' size, and later ones this many times
    as tall as any so far."""
    least_estimate: float = 100
    """The estimates get a larger unit to lower the cuts, until they are expected to be this
    small."""
    steep_cut: float = 100
    """With cuts of this many times the estimates' size, solvers go without presolve. Its
    reductions err by about 1e-6 of a row's largest number."""
    dominant_estimate: float = 1e5
    """Beside estimates of this size, a solver may overlook the master's own costs. Its bounds are
    then lowered by twice an LP's gap."""
    largest_objective: float = 1e9
    """A larger objective is scaled down to this."""
    rescaling_growth: float = 10
    """The master is scaled anew if its optimum is this many times as large as was expected."""


ROOT_CUTS, SCALING = RootCutParameters(), ScalingParameters()
IN_OUT, TRUST_REGION = InOutParameters(), TrustRegionParameters()
RACE, DEFERRAL, WHOLE_MODEL = RaceParameters(), DeferralParameters(), WholeModelParameters()
