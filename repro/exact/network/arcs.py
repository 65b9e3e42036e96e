"""Arcs: parts of a project between two events, each with its efficient modes."""

from dataclasses import dataclass, field

import numpy as np

from repro.core import Array, bare_kernel, nondominated
from repro.exact.network.budget import Budget

_MOST_PAIRS = 2_000_000_000


@dataclass(eq=False)
class Arc:
    """`points` has a row per mode, shortest first: the duration, then each amount.

    For one `activity`, `picks` holds each mode's option. For an arc joined from `parts`, it holds
    each mode's row in every part. An arc with neither is a plain lag.
    """

    points: Array
    activity: int | None = None
    parts: tuple["Arc", ...] = ()
    picks: Array = field(default_factory=lambda: np.empty(0, np.int32))

    @property
    def is_lag(self) -> bool:
        return self.activity is None and not self.parts

    @property
    def shortest(self) -> int:
        return int(self.points[0, 0])

    def write_choices(self, rows: Array, choices: Array) -> None:
        """Put the options behind `rows` of this arc into the same rows of `choices`."""
        pending = [(self, rows)]
        while pending:
            arc, rows = pending.pop()
            if arc.activity is not None:
                choices[:, arc.activity] = arc.picks.take(rows)
            pending += [(part, arc.picks[:, n].take(rows)) for n, part in enumerate(arc.parts)]


def joined(parts: tuple[Arc, ...], points: Array, picks: Array, budget: Budget) -> Arc:
    """One arc in place of its parts, whose points are no longer needed."""
    chosen = [n for n, part in enumerate(parts) if not part.is_lag]
    arc = Arc(points, None, tuple(parts[n] for n in chosen), picks[:, chosen].astype(np.int32))
    budget.hold(arc.picks)
    for part in arc.parts:
        part.points = part.points[:0].copy()
    return arc


def combine(one: Arc, other: Arc, in_series: bool, budget: Budget) -> Arc:
    """Two arcs one after the other (durations add) or side by side (the longer counts)."""
    a, b = one.points, other.points
    pairs, span = len(a) * len(b), a.item(-1, 0) - a.item(0) + b.item(-1, 0) - b.item(0)
    if a.shape[1] == 2 and span < 20 * pairs + 1000 and pairs < _MOST_PAIRS:
        budget.check(cells=3 * span)
        cheapest = np.full(span + 1, 2**62)
        found = np.empty((2, span + 1, 2), np.int64)
        count = budget.watched(pairs // 100, _efficient_pairs, a, b, in_series, cheapest, found)
        points = found[0, :count].copy()
        picks = found[1, :count]
    else:
        budget.check(cells=pairs * a.shape[1] * 2)
        points = (a[:, None] + b).reshape(pairs, -1)
        if not in_series:
            points[:, 0] = np.maximum(a[:, None, 0], b[:, 0]).ravel()
        kept = budget.watched(points.size, nondominated, points)
        points, picks = points[kept], np.column_stack(np.divmod(kept, len(b)))
    return joined((one, other), points, picks, budget)


@bare_kernel
def _efficient_pairs(a: Array, b: Array, in_series: bool, cheapest: Array, found: Array) -> int:
    """With one amount, the cheapest pair of each duration is all that can be efficient.

    `a` and `b` have rows of a duration and a cost, and `cheapest` starts high, by duration. Returns
    how many rows were filled in both tables of `found`: the points, and their rows of `a` and `b`.
    """
    least = a[0, 0] + b[0, 0] if in_series else max(a[0, 0], b[0, 0])
    for i in range(len(a)):
        for j in range(len(b)):
            place = (a[i, 0] + b[j, 0] if in_series else max(a[i, 0], b[j, 0])) - least
            if a[i, 1] + b[j, 1] < cheapest[place]:
                cheapest[place] = a[i, 1] + b[j, 1]
                found[1, place, 0], found[1, place, 1] = i, j
    count, record = 0, 2**62
    for place in range(len(cheapest)):
        if cheapest[place] < record:
            record = cheapest[place]
            found[0, count, 0], found[0, count, 1] = least + place, record
            found[1, count, 0], found[1, count, 1] = found[1, place, 0], found[1, place, 1]
            count += 1
    return count
