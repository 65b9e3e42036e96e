"""Arcs: parts of a project between two events, each with its efficient ways of being done."""

from dataclasses import dataclass, field

import numpy as np

from repro.core.dominance import nondominated
from repro.core.jit import Array, kernel
from repro.exact.network.effort import Effort

_MOST_PAIRS = 2_000_000_000


@dataclass(eq=False)
class Arc:
    """`points` has a row per way, shortest first: the duration, then each amount.

    For one `activity`, `picks` holds each way's option. For an arc joined from `parts`, it holds
    each way's row in every part. An arc with neither is a plain lag.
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


def joined(parts: tuple[Arc, ...], points: Array, picks: Array, effort: Effort) -> Arc:
    """One arc in place of its parts, whose points are no longer needed."""
    chosen = [n for n, part in enumerate(parts) if not part.is_lag]
    arc = Arc(points, None, tuple(parts[n] for n in chosen), picks[:, chosen].astype(np.int32))
    effort.hold(arc.picks)
    for part in arc.parts:
        part.points = part.points[:0].copy()
    return arc


def combine(one: Arc, other: Arc, in_series: bool, effort: Effort) -> Arc:
    """Two arcs one after the other (durations add) or side by side (the longer counts)."""
    a, b = one.points, other.points
    pairs, span = len(a) * len(b), a[-1, 0] - a[0, 0] + b[-1, 0] - b[0, 0]
    if a.shape[1] == 2 and span < 20 * pairs + 1000 and pairs < _MOST_PAIRS:
        effort.check(cells=3 * span)
        points, picks = effort.watched(pairs // 100, _combine_by_duration, a, b, in_series)
    else:
        effort.check(cells=pairs * a.shape[1] * 2)
        points = (a[:, None] + b).reshape(pairs, -1)
        if not in_series:
            points[:, 0] = np.maximum(a[:, None, 0], b[:, 0]).ravel()
        kept = effort.watched(points.size, nondominated, points)
        points, picks = points[kept], np.column_stack(np.divmod(kept, len(b)))
    return joined((one, other), points, picks, effort)


@kernel
def _combine_by_duration(a: Array, b: Array, in_series: bool) -> tuple[Array, Array]:
    """With one amount, keep the cheapest pair in a table indexed by duration."""
    least = a[0, 0] + b[0, 0] if in_series else max(a[0, 0], b[0, 0])
    most = a[-1, 0] + b[-1, 0] if in_series else max(a[-1, 0], b[-1, 0])
    cheapest = np.full(most - least + 1, 2**62)
    picks, points = np.empty((len(cheapest), 2), np.int64), np.empty((len(cheapest), 2), np.int64)
    for i in range(len(a)):
        for j in range(len(b)):
            place = (a[i, 0] + b[j, 0] if in_series else max(a[i, 0], b[j, 0])) - least
            if a[i, 1] + b[j, 1] < cheapest[place]:
                cheapest[place] = a[i, 1] + b[j, 1]
                picks[place, 0], picks[place, 1] = i, j
    count, record = 0, 2**62
    for place in range(len(cheapest)):
        if cheapest[place] < record:
            record = cheapest[place]
            points[count, 0], points[count, 1] = least + place, record
            picks[count, 0], picks[count, 1] = picks[place, 0], picks[place, 1]
            count += 1
    return points[:count].copy(), picks[:count]
