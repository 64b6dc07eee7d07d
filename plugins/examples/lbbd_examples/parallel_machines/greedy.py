"""A quick schedule, so that a run has a solution however early it is stopped."""

from __future__ import annotations

from lbbd_examples.parallel_machines.instance import Instance


def first_sequences(instance: Instance) -> dict[int, list[int]]:
    """Put each job, long ones first, in the place that gets its machine done the earliest."""
    machines = instance.machines
    sequences: dict[int, list[int]] = {i: [] for i in range(len(machines))}
    for j in sorted(instance.jobs, key=lambda j: -min(each.times[j] for each in machines)):
        insertions = (
            (i, [*sequence[:k], j, *sequence[k:]])
            for i, sequence in sequences.items()
            for k in range(len(sequence) + 1)
        )
        i, best = min(insertions, key=lambda pair: machines[pair[0]].length(pair[1]))
        sequences[i] = best
    return sequences
