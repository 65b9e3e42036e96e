"""The cheapest plan within one deadline, by variable elimination on event times under a bound.

At the relaxation's dual prices (its `flow`), every arc has a reduced cost of at least 0 that depends
on the time between its events, and a plan costs the relaxation's bound plus its arcs' reduced costs.
To look for a plan whose reduced cost is within a `margin`:

1. confine each event to a window of times;
2. pass messages between events, which raises the lower bound and narrows the windows (`messages.py`);
3. eliminate the events one by one, keeping the cheapest partial plan for each combination of times
   that still matters, and none past the margin (`ordering.py` and `states.py`).

Nothing within the margin is ever discarded, so a plan that is found is optimal. Otherwise the
margin grows. All of it is in whole numbers.
"""

from typing import NamedTuple

import numpy as np

from repro.core import Array, bare_kernel
from repro.exact.large.messages import Tables, incidence_of, pass_messages
from repro.exact.large.ordering import improve_order
from repro.exact.large.relaxation import Arcs, Relaxation
from repro.exact.large.states import EVENT, NONE_WITHIN, STATE, TOO_HARD, Memory, eliminate
from repro.exact.network.budget import Budget
from repro.exact.network.events import Piece


class _Attempt(NamedTuple):
    ordering_work: int
    """For the search for a better order of the events."""
    message_rounds: int
    most_states: int


# Ever more thorough. The first is dropped once it has failed.
_ATTEMPTS = (
    _Attempt(ordering_work=0, message_rounds=3, most_states=20_000),
    _Attempt(ordering_work=15_000, message_rounds=3, most_states=100_000),
    _Attempt(ordering_work=1_500_000, message_rounds=25, most_states=2_000_000),
    _Attempt(ordering_work=20_000_000, message_rounds=200, most_states=20_000_000),
)
_MOST_MESSAGE_WORK = 400_000_000  # arcs times the square of the widest window
_WORK_AT_ONCE = 4 * _MOST_MESSAGE_WORK  # messages cannot be interrupted
_MOST_PARTS = 256
_FAR = 2**61  # past every time and every priced cost, which `Elimination` checks
_LIMIT = np.dtype([(name, "i8") for name in ("shortest", "longest", "widest_gap", "least_cost")])
_WINDOW = np.dtype([(name, "i8") for name in ("low", "high", "needed")])


class Elimination:
    """Answers one deadline after another, in falling order, for a piece with one amount."""

    def __init__(self, piece: Piece, budget: Budget, attempts: int = len(_ATTEMPTS)) -> None:
        self._budget = budget
        self._attempts = _ATTEMPTS[:attempts]
        self._first_attempt = 0
        first, points = piece.flat()
        durations, costs = points.T.copy()

        # Costs are counted in parts, since finer prices tighten the bound. No flow passes the sum of
        # the arcs' steepest savings a day, each rounded up; and an arc's first mode is its dearest.
        most_flow = sum(_steepest_saving(arc.points) for arc in piece.arcs) + len(piece.arcs)
        most_cost = float(costs[first[:-1]].sum())
        longest = np.maximum.reduceat(np.abs(durations), first[:-1]) + 1.0
        self._parts = int(min(_MOST_PARTS, 2.0**50 // (most_cost + most_flow * longest.max())))
        scale = max(1, self._parts)
        self._fits = scale * (most_cost + most_flow * longest.sum()) < _FAR / 2
        spans = durations[first[1:] - 1] - durations[first[:-1]]
        self._has_mode_each_day = (spans + 1 == np.diff(first)).all()

        self._arcs = Arcs(piece.tails, piece.heads, first, durations, costs * scale)
        self._relaxation = Relaxation(self._arcs)
        self._graph = incidence_of(piece.tails, piece.heads)
        self._order = np.arange(piece.heads.max() + 1)
        self._margin = self._parts
        most_states = self._attempts[-1].most_states  # memory is touched only as needed
        self._states = np.empty(most_states, STATE)
        self._slots = np.empty(8 * most_states, np.int32)

    def cheapest(self, makespan: int) -> list[int] | None:
        """Each arc's mode in a cheapest plan within a feasible makespan; None if that is too hard."""
        can_search = self._parts > 0
        if not self._fits or not (can_search or self._has_mode_each_day):
            return None
        if not self._relaxation.tighten(makespan, self._budget.deadline):
            return None
        modes = self._at_the_bound(makespan) if self._has_mode_each_day else None
        if modes is not None or not can_search:
            return modes

        times = np.empty(len(self._order), np.int64)
        margin = self._margin
        reduced_cost = self._search(makespan, margin, times)
        while reduced_cost == NONE_WITHIN:
            self._budget.check()
            margin += margin // 2 + 1
            reduced_cost = self._search(makespan, margin, times)
        if reduced_cost == TOO_HARD:
            return None
        # The next deadline's reduced cost will be much the same.
        self._margin = reduced_cost + reduced_cost // 2 + self._parts

        # Each arc takes its longest mode that fits between its events, which is its cheapest.
        arcs = self._arcs
        gaps = times[arcs.heads] - times[arcs.tails]
        fits = arcs.durations <= gaps.repeat(np.diff(arcs.first))
        modes_that_fit = np.add.reduceat(fits, arcs.first[:-1])
        return (modes_that_fit - 1).tolist()

    def _windows(self, makespan: int, margin: int) -> tuple[Array, Array, Array]:
        """Step 1: the limits of `_confine`, and each event's first and last time."""
        limits = np.empty(len(self._arcs.tails), _LIMIT)
        windows = np.empty(len(self._order), _WINDOW)
        low, high = windows["low"], windows["high"]
        low[:] = -_FAR
        high[:] = _FAR
        low[0] = high[0] = 0
        low[-1] = high[-1] = makespan
        _confine(self._arcs, self._relaxation.flow, margin, limits, windows)
        return limits, low.copy(), high.copy()

    def _at_the_bound(self, makespan: int) -> list[int] | None:
        """A plan that meets the relaxation's bound, as one does where costs are linear by the day."""
        arcs = self._arcs
        limits, times, _ = self._windows(makespan, margin=0)
        gaps = times[arcs.heads] - times[arcs.tails]
        if times[0] != 0 or times[-1] != makespan or (gaps < limits["shortest"]).any():
            return None
        first_modes = arcs.first[:-1]
        modes = np.minimum(gaps - arcs.durations[first_modes], np.diff(arcs.first) - 1)
        priced_costs = arcs.costs[first_modes + modes] + self._relaxation.flow * gaps
        is_met = (gaps <= limits["widest_gap"]) & (priced_costs == limits["least_cost"])
        return modes.tolist() if is_met.all() else None

    def _search(self, makespan: int, margin: int, times: Array) -> int:
        """The least reduced cost, with its events' `times`; or `NONE_WITHIN` or `TOO_HARD`."""
        graph = self._graph
        flow = self._relaxation.flow
        arcs, events = len(flow), len(self._order)
        limits, low, high = self._windows(makespan, margin)
        if (high < low).any():
            return NONE_WITHIN
        width = int((high - low).max()) + 1
        round_work = arcs * width**2
        if round_work > _MOST_MESSAGE_WORK:
            return TOO_HARD
        tables = Tables(
            low=np.zeros(events, np.int64),
            high=high - low,
            reduced=np.empty((arcs, 2 * width + 1), np.int64),
            message=np.zeros((2 * arcs, width), np.int64),
            unary=np.zeros((events, width), np.int64),
            active=np.ones(arcs, bool),
        )
        _tabulate(self._arcs, flow, limits, low, margin, tables.reduced)

        visited = np.empty(events, bool)
        bound = pass_messages(graph, tables, np.arange(events), visited, 0, 2, margin)
        if bound > margin:
            return NONE_WITHIN
        for attempt in self._attempts[self._first_attempt :]:
            if attempt.ordering_work:
                self._first_attempt = 1
                tries = 2 + attempt.ordering_work // events**2
                seed = makespan + attempt.ordering_work
                improve_order(graph, tables, self._order, tries, seed)
            rounds = min(attempt.message_rounds, _WORK_AT_ONCE // round_work)
            bound = pass_messages(graph, tables, self._order, visited, bound, rounds, margin)
            if bound > margin:
                return NONE_WITHIN
            above_bound = self._deepen(tables, margin - bound, attempt.most_states, times)
            if above_bound == NONE_WITHIN:
                return NONE_WITHIN
            if above_bound != TOO_HARD:
                times += low
                return bound + above_bound
        return TOO_HARD

    def _deepen(self, tables: Tables, most_slack: int, most_states: int, times: Array) -> int:
        """Step 3, with ever more slack above the lower bound: its work grows steeply with that."""
        events, width = tables.unary.shape
        memory = Memory(
            states=self._states[:most_states],
            slots=self._slots,
            events=np.zeros(events, EVENT),
            open_events=np.empty(events, np.int64),
            totals=np.empty(width, np.int64),
            pending_costs=np.empty(width, np.int64),
            stopped=np.zeros(1, np.int64),
            flow=self._relaxation.flow,
        )
        slack = most_slack // 16
        try:
            while True:
                self._budget.check()
                found = self._budget.watched(
                    most_states, eliminate, self._graph, tables, self._order, memory, slack
                )
                if found != NONE_WITHIN or slack == most_slack:
                    times[:] = memory.events["time"]
                    return found
                slack = min(most_slack, slack + slack // 4 + 1)
        finally:
            memory.stopped[0] = 1  # ends a call that was left to another thread


def _steepest_saving(points: Array) -> float:
    longer_by, dearer_by = np.diff(points, axis=0).T
    return (-dearer_by / longer_by).max(initial=0)


@bare_kernel
def _confine(arcs: Arcs, flow: Array, margin: int, limits: Array, windows: Array) -> None:
    """Narrow each event's window, for a plan whose events are as early as its modes allow.

    `limits` gets, for each arc, its least priced cost; and within the margin of that, its shortest
    and longest mode and its widest gap. `windows` has each event's `low` and `high` time.
    """
    for arc in range(len(flow)):
        modes = range(arcs.first[arc], arcs.first[arc + 1])
        price = flow[arc]
        limit = limits[arc]
        least_cost = _FAR
        for mode in modes:
            least_cost = min(least_cost, arcs.costs[mode] + price * arcs.durations[mode])
        limit.least_cost = least_cost
        limit.shortest = limit.longest = limit.widest_gap = _FAR
        for mode in modes:
            days = arcs.durations[mode]
            reduced_cost = arcs.costs[mode] + price * days - least_cost
            if reduced_cost <= margin:
                limit.shortest = min(limit.shortest, days)
                limit.longest = days
                if price > 0:  # each idle day costs the price
                    limit.widest_gap = days + (margin - reduced_cost) // price

    for _ in range(4):  # any number of passes is sound
        # An event is `needed` no later than the latest time at which an arc can bring it.
        for event in range(len(windows)):
            windows[event].needed = -_FAR
        for arc in range(len(flow)):
            tail, head = windows[arcs.tails[arc]], windows[arcs.heads[arc]]
            limit = limits[arc]
            if arcs.tails[arc] > 0:
                tail.high = min(tail.high, tail.needed)
            head.needed = max(head.needed, tail.high + limit.longest)
            head.low = max(head.low, tail.low + limit.shortest)
            head.high = min(head.high, tail.high + limit.widest_gap)
        for arc in range(len(flow) - 1, -1, -1):
            tail, head = windows[arcs.tails[arc]], windows[arcs.heads[arc]]
            limit = limits[arc]
            tail.high = min(tail.high, head.high - limit.shortest)
            tail.low = max(tail.low, head.low - limit.widest_gap)


@bare_kernel
def _tabulate(
    arcs: Arcs, flow: Array, limits: Array, low: Array, margin: int, reduced: Array
) -> None:
    """Fill in `Tables.reduced`, given `_confine`'s limits and the first time of each event.

    At a gap, it is the cost of the longest mode that fits, plus the flow times the gap, less the least
    that this sum can be.
    """
    width = reduced.shape[1] // 2
    too_dear = 2 * margin + 1  # anything past the margin is as good as infinite
    for arc in range(len(flow)):
        least_gap = low[arcs.heads[arc]] - low[arcs.tails[arc]] - width
        price = flow[arc]
        least_cost = limits[arc].least_cost
        mode, stop = arcs.first[arc], arcs.first[arc + 1]
        cost = _FAR
        for column in range(reduced.shape[1]):
            gap = least_gap + column
            while mode < stop and arcs.durations[mode] <= gap:
                cost = arcs.costs[mode]
                mode += 1
            if cost == _FAR:  # no mode fits
                reduced[arc, column] = too_dear
            else:
                reduced[arc, column] = min(too_dear, cost + price * gap - least_cost)
