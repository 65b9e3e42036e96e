"""Arcs: parts of a project between two events, each with its efficient modes."""

from dataclasses import dataclass, field

import numpy as np

from repro.core import Array, bare_kernel, nondominated
from repro.exact.network.budget import Budget

_MOST_PAIRS = 2_000_000_000
_NO_COST = 2**62  # above every cost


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
            for column, part in enumerate(arc.parts):
                pending.append((part, arc.picks[:, column].take(rows)))


def joined(parts: tuple[Arc, ...], points: Array, picks: Array, budget: Budget) -> Arc:
    """One arc in place of its parts, whose points are no longer needed."""
    columns = [column for column, part in enumerate(parts) if not part.is_lag]
    with_choices = tuple(parts[column] for column in columns)
    arc = Arc(points, parts=with_choices, picks=picks[:, columns].astype(np.int32))
    budget.hold(arc.picks)
    for part in arc.parts:
        part.points = part.points[:0].copy()  # a view would keep the memory
    return arc


def combine(one: Arc, other: Arc, in_series: bool, budget: Budget) -> Arc:
    """Two arcs one after the other (durations add) or side by side (the longer counts)."""
    a, b = one.points, other.points
    pairs = len(a) * len(b)
    span = (a.item(-1, 0) - a.item(0, 0)) + (b.item(-1, 0) - b.item(0, 0))
    has_one_amount = a.shape[1] == 2
    if has_one_amount and span < 20 * pairs + 1000 and pairs < _MOST_PAIRS:
        points, picks = _combine_by_duration(a, b, in_series, span, budget)
    else:
        points, picks = _combine_by_filtering(a, b, in_series, budget)
    return joined((one, other), points, picks, budget)


def _combine_by_filtering(
    a: Array, b: Array, in_series: bool, budget: Budget
) -> tuple[Array, Array]:
    """The efficient points among all pairs of modes, and each one's rows of `a` and `b`."""
    pairs = len(a) * len(b)
    budget.check(cells=pairs * a.shape[1] * 2)
    points = (a[:, None] + b).reshape(pairs, -1)
    if not in_series:
        points[:, 0] = np.maximum(a[:, None, 0], b[:, 0]).ravel()
    kept = budget.watched(points.size, nondominated, points)
    row_of_a, row_of_b = np.divmod(kept, len(b))
    return points[kept], np.column_stack([row_of_a, row_of_b])


def _combine_by_duration(
    a: Array, b: Array, in_series: bool, span: int, budget: Budget
) -> tuple[Array, Array]:
    """The same for one amount, in a table with a row for each duration, not for each pair."""
    budget.check(cells=3 * span)
    cheapest = np.full(span + 1, _NO_COST)
    points = np.empty((span + 1, 2), np.int64)
    picks = np.empty((span + 1, 2), np.int64)
    work = len(a) * len(b) // 100
    count = budget.watched(work, _efficient_pairs, a, b, in_series, cheapest, points, picks)
    return points[:count].copy(), picks[:count]


@bare_kernel
def _efficient_pairs(
    a: Array, b: Array, in_series: bool, cheapest: Array, points: Array, picks: Array
) -> int:
    """Fill in the first rows of `points` and `picks`, and return how many.

    `a` and `b` have rows of a duration and a cost. `cheapest` starts at `_NO_COST`, by duration.
    """
    # Only the cheapest pair of each duration can be efficient.
    shortest = a[0, 0] + b[0, 0] if in_series else max(a[0, 0], b[0, 0])
    for i in range(len(a)):
        for j in range(len(b)):
            duration = a[i, 0] + b[j, 0] if in_series else max(a[i, 0], b[j, 0])
            cost = a[i, 1] + b[j, 1]
            row = duration - shortest
            if cost < cheapest[row]:
                cheapest[row] = cost
                picks[row, 0] = i
                picks[row, 1] = j

    # It is efficient if it is cheaper than every shorter pair.
    count = 0
    least_cost = _NO_COST
    for row in range(len(cheapest)):
        if cheapest[row] < least_cost:
            least_cost = cheapest[row]
            points[count, 0] = shortest + row
            points[count, 1] = least_cost
            picks[count, 0] = picks[row, 0]
            picks[count, 1] = picks[row, 1]
            count += 1
    return count
