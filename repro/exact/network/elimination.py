"""The cheapest plan within one deadline, by eliminating event times under a bound.

Priced by the relaxation's flow, every arc has an *excess* of at least 0 that depends on the time
between its events, and a plan costs the relaxation's bound plus its arcs' excesses. To look for a
plan with excess within a `margin`:

1. confine each event to a window of times;
2. pass messages between events (Kolmogorov 2006), which raises the bound and narrows the windows;
3. fix the events one by one, keeping the cheapest partial plan for each combination of times that
   still matters, and none past the margin.

Nothing within the margin is ever discarded, so a plan that is found is optimal. Otherwise the
margin grows. All of it is in whole numbers.
"""

import numpy as np

from repro.core.jit import Array
from repro.exact.network.effort import Effort
from repro.exact.network.events import Piece
from repro.exact.network.messages import settle
from repro.exact.network.order import improve_order
from repro.exact.network.relaxation import Relaxation
from repro.exact.network.states import NONE_WITHIN, TOO_HARD, eliminate
from repro.exact.network.windows import Arcs, Tables, arc_limits, excess_table, windows

_MOST_MESSAGE_WORK = 400_000_000  # arcs times the square of the widest window
_WORK_AT_ONCE = 4 * _MOST_MESSAGE_WORK  # messages cannot be interrupted
_MOST_STATES = 20_000_000  # 640 MB, touched only as needed
# Ever more thorough: steps of searching for an order, rounds of messages, and states allowed.
_ATTEMPTS = ((15_000, 3, 100_000), (1_500_000, 25, 2_000_000), (20_000_000, 200, _MOST_STATES))


class Elimination:
    """Answers one deadline after another, in falling order, for a piece with one amount."""

    def __init__(self, piece: Piece, effort: Effort, attempts: int = len(_ATTEMPTS)) -> None:
        self._effort, self._attempts = effort, _ATTEMPTS[:attempts]
        first, points = piece.flat()
        # Finer prices tighten the bound, as long as prices times days stay within 64 bits.
        slopes = [
            (-np.diff(a.points[:, 1]) / np.diff(a.points[:, 0])).max(initial=0) for a in piece.arcs
        ]
        longest = float(np.abs(points[:, 0]).max() + 1)
        reach = float(points[first[:-1], 1].sum()) + (sum(slopes) + len(slopes)) * longest
        self._unit = int(min(256, 2.0**50 // reach))
        spans = points[first[1:] - 1, 0] - points[first[:-1], 0]
        self._is_daily = reach < 2.0**60 and (spans + 1 == np.diff(first)).all()
        self._ways = first, points[:, 0].copy(), points[:, 1] * max(1, self._unit)
        self._relaxation = Relaxation(piece.tails, piece.heads, *self._ways)
        owners = np.column_stack([piece.tails, piece.heads]).ravel()
        first_end = np.cumsum([0, *np.bincount(owners)])
        ends, others = np.argsort(owners, kind="stable"), owners[np.arange(len(owners)) ^ 1]
        self._arcs = Arcs(piece.tails, piece.heads, first_end, ends, others)
        self._states = np.empty((4, _MOST_STATES), np.int64)
        self._margin, self._order = self._unit, np.arange(len(first_end) - 1)

    def cheapest(self, makespan: int) -> list[int] | None:
        """Each arc's way in a cheapest plan within a feasible makespan; None if that is too hard."""
        if not (self._unit or self._is_daily):
            return None
        if not self._relaxation.tighten(makespan, self._effort.deadline):
            return None
        ways = self._without_excess(makespan) if self._is_daily else None
        if ways is not None or not self._unit:
            return ways
        times, margin = np.empty(len(self._order), np.int64), self._margin
        while (excess := self._search(makespan, margin, times)) == NONE_WITHIN:
            self._effort.check()
            margin += margin // 2 + 1
        if excess == TOO_HARD:
            return None
        self._margin = excess + excess // 2 + self._unit
        first, durations, _ = self._ways
        gaps = times[self._arcs.heads] - times[self._arcs.tails]
        return (np.add.reduceat(durations <= gaps.repeat(np.diff(first)), first[:-1]) - 1).tolist()

    def _without_excess(self, makespan: int) -> list[int] | None:
        """A plan that meets the relaxation's bound, as one does where costs are linear by the day."""
        arcs, flow, (first, durations, costs) = self._arcs, self._relaxation.flow, self._ways
        base, limits = arc_limits(*self._ways, flow, 0)
        times = windows(arcs, limits, makespan)[0]
        gaps = times[arcs.heads] - times[arcs.tails]
        if times[0] or times[-1] != makespan or (gaps < limits[:, 0]).any():
            return None
        ways = np.minimum(gaps - durations[first[:-1]], np.diff(first) - 1)
        is_exact = (gaps <= limits[:, 2]) & (costs[first[:-1] + ways] + flow * gaps == base)
        return ways.tolist() if is_exact.all() else None

    def _search(self, makespan: int, margin: int, times: Array) -> int:
        """The least excess, with its events' `times`; or `NONE_WITHIN` or `TOO_HARD`."""
        arcs, flow, order = self._arcs, self._relaxation.flow, self._order
        base, limits = arc_limits(*self._ways, flow, margin)
        origin, high = windows(arcs, limits, makespan)
        high -= origin
        if high.min() < 0:
            return NONE_WITHIN
        width = int(high.max()) + 1
        if (work := len(flow) * width**2) > _MOST_MESSAGE_WORK:
            return TOO_HARD
        tables = Tables(
            low=np.zeros_like(high),
            high=high,
            excess=excess_table(arcs, *self._ways, flow, base, origin, width, margin),
            message=np.zeros((2 * len(flow), width), np.int64),
            belief=np.zeros((len(order), width), np.int64),
            active=np.ones(len(flow), bool),
        )
        floor = settle(arcs, tables, np.arange(len(order)), 0, 2, margin)
        for search, rounds, most_states in self._attempts:
            if floor <= margin:
                improve_order(arcs, tables, order, 2 + search // len(order) ** 2, makespan + search)
                rounds = min(rounds, _WORK_AT_ONCE // work)
                floor = settle(arcs, tables, order, floor, rounds, margin)
            if floor > margin:
                return NONE_WITHIN
            slack = (margin - floor) // 16  # the work grows steeply with it, so start low
            while True:
                found = self._eliminate(tables, slack, most_states, times)
                if found >= 0:
                    times += origin
                    return floor + found
                if found == TOO_HARD:
                    break
                if floor + slack == margin:
                    return NONE_WITHIN
                slack = min(margin - floor, slack + slack // 4 + 1)
        return TOO_HARD

    def _eliminate(self, tables: Tables, slack: int, most_states: int, times: Array) -> int:
        self._effort.check()
        stopped = np.zeros(1, np.int64)
        given = self._arcs, tables, self._order, self._relaxation.flow, slack, self._states
        try:
            return self._effort.watched(most_states, eliminate, *given, most_states, times, stopped)
        finally:
            stopped[0] = 1
