"""Whether trips fit a number of trucks, by bin completion."""

from __future__ import annotations

from lbbd_core.compiled import Ints, inner


@inner
def may_fit(trips: Ints, count: int, trucks: int, reach: int, steps: int, work: Ints) -> bool:
    """False only if the first ``count`` trips, longest first, are proven not to fit.

    Trucks are filled one at a time, each starting with the longest trip left, and a truck is
    closed only when nothing more fits. A search that outlasts ``steps`` answers True.
    """
    spare = trucks * reach
    for k in range(count):
        spare -= trips[k]
    if spare < 0 or count <= trucks:
        return spare >= 0
    packed, taken, forced, room_before, spare_before = work[0], work[1], work[2], work[3], work[4]
    for k in range(count):
        packed[k] = 0
    depth, room, start, fresh = 0, 0, count, True
    for _ in range(steps):
        shortest, second = _two_shortest(trips, count, packed, reach)
        choice, opens = start, False
        while choice < count and (packed[choice] or trips[choice] > room):
            choice += 1
        if choice == count and fresh and (depth == 0 or shortest > room) and room <= spare:
            choice, opens = 0, True
            while packed[choice]:
                choice += 1
        if choice < count:
            taken[depth], room_before[depth], spare_before[depth] = choice, room, spare
            # With room for one more trip only, the longest that fits is as good as any.
            forced[depth] = opens or shortest + second > room
            if opens:
                room, spare = reach, spare - room
            packed[choice], room, start, fresh = 1, room - trips[choice], choice + 1, True
            depth += 1
            if depth == count:
                return True
            continue
        while True:
            depth -= 1
            if depth < 0:
                return False
            packed[taken[depth]] = 0
            if not forced[depth]:
                break
        room, spare, start, fresh = room_before[depth], spare_before[depth], taken[depth], False
        while start < count and trips[start] == trips[taken[depth]]:
            start += 1
    return True


@inner
def _two_shortest(trips: Ints, count: int, packed: Ints, reach: int) -> tuple[int, int]:
    shortest = reach + 1
    for k in range(count - 1, -1, -1):
        if not packed[k]:
            if shortest <= reach:
                return shortest, trips[k]
            shortest = trips[k]
    return shortest, reach + 1
