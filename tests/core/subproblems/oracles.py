"""What each kind of task comes to, by the plainest search."""

from functools import cache
from itertools import pairwise, permutations, product


@cache
def fewest_bins(sizes, capacity):
    """The optimum over every order of loading, one bin after another."""
    best = {0: (0, capacity + 1)}
    for packed in range(1, 1 << len(sizes)):
        options = []
        for k, size in enumerate(sizes):
            if packed >> k & 1:
                bins, load = best[packed ^ 1 << k]
                options.append((bins, load + size) if load + size <= capacity else (bins + 1, size))
        best[packed] = min(options)
    return best[(1 << len(sizes)) - 1][0]


@cache
def lays_out(sizes, sheet):
    """By unit squares: the first free one is a rectangle's corner, or stays empty."""
    width, height = sheet

    @cache
    def fill(covered, left, spare):
        if not left or spare < 0:
            return not left
        cell = (~covered & (covered + 1)).bit_length() - 1
        y, x = divmod(cell, width)
        for k, (w, h) in enumerate(left):
            if x + w <= width and y + h <= height:
                cells = sum(((1 << w) - 1) << (cell + row * width) for row in range(h))
                if not cells & covered and fill(covered | cells, left[:k] + left[k + 1 :], spare):
                    return True
        return fill(covered | 1 << cell, left, spare - 1)

    return fill(0, tuple(sorted(sizes)), width * height - sum(w * h for w, h in sizes))


def is_layout(corners, sizes, sheet):
    boxes = [(x, y, x + sizes[i][0], y + sizes[i][1]) for i, (x, y) in corners.items()]
    inside = all(x >= 0 and y >= 0 and r <= sheet[0] and t <= sheet[1] for x, y, r, t in boxes)
    return inside and not any(
        a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
        for a, b in permutations(boxes, 2)
    )


def length(order, durations, setups, first):
    steps = sum(setups[a][b] for a, b in pairwise(order))
    return steps + sum(durations[i] for i in order) + (first[order[0]] if order else 0)


def shortest(items, durations, setups, first):
    return min(length(order, durations, setups, first) for order in permutations(items))


def is_schedule(starts, jobs, capacity):
    """A job is a release, a deadline, a duration and a demand."""
    return all(
        jobs[j][0] <= start <= jobs[j][1] - jobs[j][2]
        and sum(jobs[k][3] for k, t in starts.items() if t <= start < t + jobs[k][2]) <= capacity
        for j, start in starts.items()
    )


@cache
def earliest_end(jobs, capacity):
    windows = [range(release, deadline - duration + 1) for release, deadline, duration, _ in jobs]
    schedules = (s for s in product(*windows) if is_schedule(dict(enumerate(s)), jobs, capacity))
    return min(
        (max(t + j[2] for t, j in zip(s, jobs, strict=True)) for s in schedules), default=None
    )
