"""Quick answers about packing trips into trucks: a packing from above, and bounds from below."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from random import Random

MOST_THRESHOLDS = 24


def first_fit_decreasing(trips: Sequence[int], reach: int) -> list[list[int]]:
    """Trucks, each as positions in ``trips``."""
    trucks: list[list[int]] = []
    loads: list[int] = []
    for position in sorted(range(len(trips)), key=lambda position: -trips[position]):
        trip = trips[position]
        truck = next((k for k, load in enumerate(loads) if load + trip <= reach), len(loads))
        if truck == len(loads):
            trucks.append([])
            loads.append(0)
        trucks[truck].append(position)
        loads[truck] += trip
    return trucks


def fullest_first(trips: Sequence[int], reach: int, attempt: int) -> list[list[int]]:
    """Fill each truck as full as a subset sum can, starting from the longest trip left.

    Attempt 0 prefers long trips, and later ones take them in a seeded random order. ``reach``
    should be modest, since it is the width of a bit set.
    """
    left = sorted(range(len(trips)), key=lambda position: -trips[position])
    random, trucks = Random(attempt), []
    while left:
        first, *others = left
        if attempt:
            others.sort(key=lambda position: -trips[position] * random.uniform(0.4, 1))
        sums = [1 << trips[first]]
        for position in others:
            sums.append((sums[-1] | sums[-1] << trips[position]) & ((2 << reach) - 1))
        truck, load = [first], sums[-1].bit_length() - 1
        for k in reversed(range(len(others))):
            if not sums[k] >> load & 1:
                truck.append(others[k])
                load -= trips[others[k]]
        trucks.append(truck)
        left = [position for position in left if position not in truck]
    return trucks


def fewest_trucks(trips: Sequence[int], reach: int) -> int:
    """A lower bound, from the dual-feasible functions."""
    return max(-(-sum(weights) // holds) for weights, holds in _dual_feasible(trips, reach))


def truck_measures(trips: Sequence[int], reach: int) -> list[tuple[list[int], int]]:
    """Dual-feasible functions on these trips, as pairs of weights and what one truck holds.

    Any trips that share a truck weigh no more than it holds, so a total weight bounds a fleet
    from below. No pair is dominated by another.
    """
    import numpy as np

    measures = [*_dual_feasible(trips, reach)]
    shares = np.array([[w / holds for w in weights] for weights, holds in measures])
    kept: list[int] = []
    for row in np.argsort(-shares.sum(axis=1), kind="stable"):
        if shares[row].any() and not (shares[kept] >= shares[row]).all(axis=1).any():
            kept.append(int(row))
    return [measures[row] for row in kept]


def _dual_feasible(trips: Sequence[int], reach: int) -> Iterator[tuple[list[int], int]]:
    yield list(trips), reach
    for k in range(1, 7):  # Fekete and Schepers: round to multiples of 1 / k
        parts = [divmod((k + 1) * t, reach) for t in trips]
        yield [whole * (k + 1 if rest else k) for whole, rest in parts], k * (k + 1)
    thresholds = sorted({t if 2 * t <= reach else reach - t + 1 for t in trips} - {0})
    thresholds = [small for small in thresholds if 2 * small <= reach]
    for small in thresholds[:: 1 + len(thresholds) // MOST_THRESHOLDS]:
        # Fekete and Schepers: drop the small trips, and give a whole truck to their complements.
        yield [reach if t > reach - small else t if t >= small else 0 for t in trips], reach
        yield [_steps(t, reach, small) for t in trips], 2 * (reach // small)


def _steps(trip: int, reach: int, small: int) -> int:
    """Carlier, Clautiaux and Moukrim: count the pieces of length ``small`` that a trip takes."""
    if 2 * trip > reach:
        return 2 * (reach // small - (reach - trip) // small)
    return reach // small if 2 * trip == reach else 2 * (trip // small)
