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
                choices[:, arc.activity] = arc.picks[rows]
            pending += [(part, arc.picks[rows, n]) for n, part in enumerate(arc.parts)]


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
    pairs, span = len(a) * len(b), a[-1, 0] - a[0, 0] + b[-1, 0] - b[0, 0]
    if a.shape[1] == 2 and span < 20 * pairs + 1000 and pairs < _MOST_PAIRS:
        budget.check(cells=3 * span)
        points, picks = budget.watched(pairs // 100, _combine_by_duration, a, b, in_series)
    else:
        budget.check(cells=pairs * a.shape[1] * 2)
        points = (a[:, None] + b).reshape(pairs, -1)
        if not in_series:
            points[:, 0] = np.maximum(a[:, None, 0], b[:, 0]).ravel()
        kept = budget.watched(points.size, nondominated, points)
        points, picks = points[kept], np.column_stack(np.divmod(kept, len(b)))
    return joined((one, other), points, picks, budget)


def _combine_by_duration(a: Array, b: Array, in_series: bool) -> tuple[Array, Array]:
    """With one amount, the cheapest pair of each duration is all that can be efficient."""
    least = a[0, 0] + b[0, 0] if in_series else max(a[0, 0], b[0, 0])
    most = a[-1, 0] + b[-1, 0] if in_series else max(a[-1, 0], b[-1, 0])
    cheapest = np.full(most - least + 1, 2**62)
    pairs = np.empty((len(cheapest), 4), np.int64)
    count = _efficient_pairs(a, b, in_series, least, cheapest, pairs)
    return pairs[:count, :2].copy(), pairs[:count, 2:]


@bare_kernel
def _efficient_pairs(
    a: Array, b: Array, in_series: bool, least: int, cheapest: Array, pairs: Array
) -> int:
    """`a` and `b` have rows of a duration and a cost, and `cheapest` is by duration, from `least`.

    Returns how many rows of `pairs` were filled: duration, cost, row of `a` and row of `b`.
    """
    for i in range(len(a)):
        for j in range(len(b)):
            place = (a[i, 0] + b[j, 0] if in_series else max(a[i, 0], b[j, 0])) - least
            if a[i, 1] + b[j, 1] < cheapest[place]:
                cheapest[place] = a[i, 1] + b[j, 1]
                pairs[place, 2], pairs[place, 3] = i, j
    count, record = 0, 2**62
    for place in range(len(cheapest)):
        if cheapest[place] < record:
            record = cheapest[place]
            pairs[count, 0], pairs[count, 1] = least + place, record
            pairs[count, 2], pairs[count, 3] = pairs[place, 2], pairs[place, 3]
            count += 1
    return count
