"""The cheapest plan within one deadline, by variable elimination on event times under a bound.

At the relaxation's dual prices (its `flow`), every arc has a reduced cost of at least 0 that depends
on the time between its events, and a plan costs the relaxation's bound plus its arcs' reduced costs.
To look for a plan whose reduced cost is within a `margin`:

1. confine each event to a window of times;
2. pass messages between events (TRW-S; Kolmogorov 2006), which raises the lower bound and narrows
   the windows;
3. eliminate the events one by one, keeping the cheapest partial plan for each combination of times
   that still matters, and none past the margin.

Nothing within the margin is ever discarded, so a plan that is found is optimal. Otherwise the
margin grows. All of it is in whole numbers.
"""

from typing import NamedTuple

import numpy as np

from repro.core import Array, bare_kernel, inner_kernel
from repro.core.draws import uniform
from repro.exact.large.relaxation import Arcs, Relaxation
from repro.exact.network.budget import Budget
from repro.exact.network.events import Piece

_MOST_MESSAGE_WORK = 400_000_000  # arcs times the square of the widest window
_WORK_AT_ONCE = 4 * _MOST_MESSAGE_WORK  # messages cannot be interrupted
# Ever more thorough: steps of searching for an order, rounds of messages, and states allowed.
_ATTEMPTS = (
    (0, 3, 20_000),  # dropped once it has failed
    (15_000, 3, 100_000),
    (1_500_000, 25, 2_000_000),
    (20_000_000, 200, 20_000_000),
)
_NONE_WITHIN, _TOO_HARD = -1, -2
_FAR = 2**61  # past every time and every priced cost, which `Elimination` checks
# An unsigned index spares the inner loops numba's check for a negative one.
_at = np.uint64

_STATE = np.dtype([("key", "i8"), ("total", "i8"), ("parent", "i4"), ("time", "i4")])
_LIMIT = np.dtype([(name, "i8") for name in ("shortest", "longest", "gap", "least")])
_WINDOW = np.dtype([(name, "i8") for name in ("low", "high", "needed")])
_EVENT = np.dtype(
    [(n, "i8") for n in ("low", "high", "place", "last_use", "bits", "shift", "time")]
)
Layer = tuple[int, int]
"""Where a layer of states starts and ends."""


class Ends(NamedTuple):
    """The arcs at each event. End 2 e is the tail of arc e, and end 2 e + 1 its head."""

    first: Array
    """Event v owns `ends[first[v] : first[v + 1]]`."""
    ends: Array
    events: Array
    """By end, its event; that of `end ^ 1` is the neighbour."""


class Tables(NamedTuple):
    """Every plan's reduced cost is a lower bound, plus its events' beliefs, plus each active arc's
    reduced cost less its two messages; none of these is negative. Times count from the start of
    each event's first window."""

    low: Array
    high: Array
    """By event, the first and last time of its window."""
    reduced: Array
    """By arc, and by head's time - tail's time + the widest window."""
    message: Array
    """By end and time."""
    belief: Array
    """By event and time."""
    active: Array
    """By arc, whether it still ties two events."""


class Memory(NamedTuple):
    """What step 3 works in. An event is open if it is fixed and has a neighbour that is not."""

    states: Array
    """Partial plans, a layer for each fixed event: the times of the open events packed in a `key`,
    the `total` reduced cost, the `parent` state in the layer before, and the event's `time`."""
    slots: Array
    """A hash table of the newest layer, by key: a state, or -1."""
    events: Array
    """Each one's window, its `place` in the order and its neighbours' last (`last_use`), its `bits`
    in a key and their `shift`, and its `time`, in which the answer is left."""
    opened: Array
    """The open events, in the order of their bits."""
    totals: Array
    owed: Array
    """By time of the event at hand: a state's new totals, and what `_outlook` says is owed."""
    stopped: Array
    """One number, which another thread may set."""
    flow: Array
    """The relaxation's, by arc."""


class Elimination:
    """Answers one deadline after another, in falling order, for a piece with one amount."""

    def __init__(self, piece: Piece, budget: Budget, attempts: int = len(_ATTEMPTS)) -> None:
        self._budget, self._attempts = budget, _ATTEMPTS[:attempts]
        first, points = piece.flat()
        durations, costs = points.T.copy()
        steps = [np.diff(arc.points, axis=0) for arc in piece.arcs]
        slopes = [(-step[:, 1] / step[:, 0]).max(initial=0) for step in steps]
        most_cost, most_flow = float(costs[first[:-1]].sum()), sum(slopes) + len(slopes)
        longest = np.maximum.reduceat(np.abs(durations), first[:-1]) + 1.0
        # Costs are counted in parts, since finer prices tighten the bound.
        self._parts = int(min(256, 2.0**50 // (most_cost + most_flow * longest.max())))
        self._fits = max(1, self._parts) * (most_cost + most_flow * longest.sum()) < _FAR / 2
        spans = durations[first[1:] - 1] - durations[first[:-1]]
        self._is_daily = (spans + 1 == np.diff(first)).all()
        self._arcs = Arcs(piece.tails, piece.heads, first, durations, costs * max(1, self._parts))
        self._relaxation = Relaxation(self._arcs)
        events = np.column_stack([piece.tails, piece.heads]).ravel()
        first_end = np.cumsum([0, *np.bincount(events)])
        self._ends = Ends(first_end, np.argsort(events, kind="stable"), events)
        self._margin, self._order = self._parts, np.arange(len(first_end) - 1)
        most_states = self._attempts[-1][2]  # memory is touched only as needed
        self._states = np.empty(most_states, _STATE)
        self._slots = np.empty(8 * most_states, np.int32)
        self._needs_order = False

    def cheapest(self, makespan: int) -> list[int] | None:
        """Each arc's mode in a cheapest plan within a feasible makespan; None if that is too hard."""
        if not (self._fits and (self._parts or self._is_daily)):
            return None
        if not self._relaxation.tighten(makespan, self._budget.deadline):
            return None
        modes = self._at_the_bound(makespan) if self._is_daily else None
        if modes is not None or not self._parts:
            return modes
        times, margin = np.empty(len(self._order), np.int64), self._margin
        while (reduced := self._search(makespan, margin, times)) == _NONE_WITHIN:
            self._budget.check()
            margin += margin // 2 + 1
        if reduced == _TOO_HARD:
            return None
        self._margin = reduced + reduced // 2 + self._parts
        tails, heads, first, durations, _ = self._arcs
        gaps = times[heads] - times[tails]
        return (np.add.reduceat(durations <= gaps.repeat(np.diff(first)), first[:-1]) - 1).tolist()

    def _windows(self, makespan: int, margin: int) -> tuple[Array, Array, Array]:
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
        tails, heads, first, durations, costs = self._arcs
        limits, times, _ = self._windows(makespan, 0)
        gaps = times[heads] - times[tails]
        if times[0] or times[-1] != makespan or (gaps < limits["shortest"]).any():
            return None
        modes = np.minimum(gaps - durations[first[:-1]], np.diff(first) - 1)
        priced = costs[first[:-1] + modes] + self._relaxation.flow * gaps
        is_met = (gaps <= limits["gap"]) & (priced == limits["least"])
        return modes.tolist() if is_met.all() else None

    def _search(self, makespan: int, margin: int, times: Array) -> int:
        """The least reduced cost, with its events' `times`; or `_NONE_WITHIN` or `_TOO_HARD`."""
        ends, flow, order = self._ends, self._relaxation.flow, self._order
        limits, origin, high = self._windows(makespan, margin)
        high -= origin
        if high.min() < 0:
            return _NONE_WITHIN
        width = int(high.max()) + 1
        if (work := len(flow) * width**2) > _MOST_MESSAGE_WORK:
            return _TOO_HARD
        tables = Tables(
            low=np.zeros_like(high),
            high=high,
            reduced=np.empty((len(flow), 2 * width + 1), np.int64),
            message=np.zeros((2 * len(flow), width), np.int64),
            belief=np.zeros((len(order), width), np.int64),
            active=np.ones(len(flow), bool),
        )
        _tabulate(self._arcs, flow, limits, origin, margin, tables.reduced)
        visited = np.empty(len(order), bool)
        bound = _pass_messages(ends, tables, np.arange(len(order)), visited, 0, 2, margin)
        for search, rounds, most_states in self._attempts[self._needs_order :]:
            if bound <= margin:
                if search:
                    self._needs_order = True
                    self._reorder(tables, 2 + search // len(order) ** 2, makespan + search)
                rounds = min(rounds, _WORK_AT_ONCE // work)
                bound = _pass_messages(ends, tables, order, visited, bound, rounds, margin)
            if bound > margin:
                return _NONE_WITHIN
            found = self._widen(tables, margin - bound, most_states, times)
            if found >= 0:
                times += origin
                return bound + found
            if found == _NONE_WITHIN:
                break
        return found

    def _reorder(self, tables: Tables, tries: int, seed: int) -> None:
        weights = np.empty((2, len(self._order)))
        weights[0] = np.sqrt(tables.high - tables.low + 1.0)  # few of the times survive the bound
        stream = np.array([abs(seed)], np.uint64)
        trial = np.empty((3, len(self._order)), np.int64)
        _improve_order(self._ends, tables.active, weights, stream, tries, trial, self._order)

    def _widen(self, tables: Tables, most_slack: int, most_states: int, times: Array) -> int:
        """Step 3, with ever more slack above the lower bound: its work grows steeply with that."""
        events, width = tables.belief.shape
        memory = Memory(
            states=self._states[:most_states],
            slots=self._slots,
            events=np.zeros(events, _EVENT),
            opened=np.empty(events, np.int64),
            totals=np.empty(width, np.int64),
            owed=np.empty(width, np.int64),
            stopped=np.zeros(1, np.int64),
            flow=self._relaxation.flow,
        )
        given = self._ends, tables, self._order, memory
        slack = most_slack // 16
        try:
            while True:
                self._budget.check()
                found = self._budget.watched(most_states, _eliminate, *given, slack)
                if found != _NONE_WITHIN or slack == most_slack:
                    times[:] = memory.events["time"]
                    return found
                slack = min(most_slack, slack + slack // 4 + 1)
        finally:
            memory.stopped[0] = 1


# Step 1: windows


@bare_kernel
def _confine(arcs: Arcs, flow: Array, margin: int, limits: Array, windows: Array) -> None:
    """Narrow each event's window, for a plan whose events are as early as its modes allow.

    `limits` gets, for each arc, the `shortest` mode, the `longest` and the longest `gap` within the
    margin, and its `least` priced cost. `windows` has each event's `low` and `high` time.
    """
    tails, heads, first, durations, costs = arcs
    for arc in range(len(flow)):
        least = shortest = longest = gap = _FAR
        modes = range(first[arc], first[arc + 1])
        price = flow[arc]
        for mode in modes:
            least = min(least, costs[mode] + price * durations[mode])
        for mode in modes:
            days = durations[mode]
            spare = margin - (costs[mode] + price * days - least)
            if spare >= 0:
                shortest = min(shortest, days)
                longest = days
                gap = days + spare // price if price else _FAR
        limit = limits[arc]
        limit.shortest, limit.longest, limit.gap, limit.least = shortest, longest, gap, least

    for _ in range(4):
        for event in range(len(windows)):
            windows[event].needed = -_FAR
        for arc in range(len(flow)):
            tail, head, limit = windows[tails[arc]], windows[heads[arc]], limits[arc]
            if tails[arc]:
                tail.high = min(tail.high, tail.needed)
            head.needed = max(head.needed, tail.high + limit.longest)
            head.low = max(head.low, tail.low + limit.shortest)
            head.high = min(head.high, tail.high + limit.gap)
        for arc in range(len(flow) - 1, -1, -1):
            tail, head, limit = windows[tails[arc]], windows[heads[arc]], limits[arc]
            tail.high = min(tail.high, head.high - limit.shortest)
            tail.low = max(tail.low, head.low - limit.gap)


@bare_kernel
def _tabulate(
    arcs: Arcs, flow: Array, limits: Array, origin: Array, margin: int, reduced: Array
) -> None:
    """Fill in `Tables.reduced`, given `_confine`'s limits and the `origin` of each event's window."""
    tails, heads, first, durations, costs = arcs
    endless = 2 * margin + 1  # anything past the margin is as good as endless
    for arc in range(len(flow)):
        least_gap = origin[heads[arc]] - origin[tails[arc]] - (reduced.shape[1] >> 1)
        mode = first[arc]
        end = first[arc + 1]
        cost = _FAR
        price = flow[arc]
        least = limits[arc].least
        for place in range(reduced.shape[1]):
            gap = least_gap + place
            while mode < end and durations[mode] <= gap:
                cost = costs[mode]
                mode += 1
            reduced[arc, place] = (
                endless if cost == _FAR else min(endless, cost + price * gap - least)
            )


# Step 2: messages


@bare_kernel
def _pass_messages(
    ends: Ends, tables: Tables, order: Array, visited: Array, bound: int, rounds: int, margin: int
) -> int:
    """The new lower bound. At last, all that can be is moved to the early events of `order`.

    `visited` is a spare flag for each event.
    """
    for sweep in range(2 * rounds):
        bound += _retire_arcs(ends, tables)
        for event in range(len(order)):
            visited[event] = False
        for place in range(len(order)):
            event = order[-1 - place if sweep & 1 else place]
            bound = _visit(ends, tables, event, visited, bound, sweep == 2 * rounds - 1, margin)
            if bound > margin:
                return bound
            visited[event] = True
    return bound


@inner_kernel
def _visit(
    ends: Ends, tables: Tables, event: int, visited: Array, bound: int, is_last: bool, margin: int
) -> int:
    """Collect from the visited neighbours, narrow the window, and share with the others."""
    low, high, _, message, belief, active = tables
    own_ends = range(ends.first[event], ends.first[event + 1])
    first, last = low[event], high[event]
    behind = ahead = 0
    for index in own_ends:
        end = ends.ends[index]
        if active[end >> 1]:
            other = ends.events[end ^ 1]
            if visited[other]:
                _collect(tables, end, event, first, last + 1, other)
                behind += 1
            else:
                ahead += 1

    bound += _take_least(belief, event, first, last)
    if bound > margin:
        return bound
    while bound + belief[event, first] > margin:
        first += 1
    while bound + belief[event, last] > margin:
        last -= 1
    low[event], high[event] = first, last

    fraction = 1 / max(1, ahead if is_last else max(ahead, behind))
    for index in own_ends:
        end = ends.ends[index]
        if active[end >> 1] and not visited[ends.events[end ^ 1]]:
            for time in range(first, last + 1):
                held = belief[event, _at(time)]
                share = min(held, int(min(held, 4 * margin) * fraction))
                belief[event, _at(time)] = held - share
                message[end, _at(time)] -= share
            fraction = fraction / (1 - fraction) if fraction < 0.75 else 1.0
    return bound


@inner_kernel
def _take_least(belief: Array, event: int, first: int, last: int) -> int:
    """Shift one event's row of `Tables.belief` to a least value of 0, and return the shift."""
    least = 2**62
    for time in range(first, last + 1):
        least = min(least, belief[event, _at(time)])
    for time in range(first, last + 1):
        belief[event, _at(time)] -= least
    return least


@inner_kernel
def _collect(tables: Tables, end: int, event: int, start: int, stop: int, other: int) -> None:
    """For the event's times from `start` up to `stop`, move the least that the arc adds to its belief."""
    low, high, reduced, message, belief, _ = tables
    their_start, their_end = low[other], high[other] + 1
    arc = end >> 1
    width = belief.shape[1]
    for time in range(start, stop):
        belief[event, _at(time)] -= message[end, _at(time)]
        message[end, _at(time)] = 2**62
    if end & 1:  # either way, the inner loop runs along a row
        for before in range(their_start, their_end):
            taken = message[end ^ 1, before]
            for time in range(start, stop):
                cost = reduced[arc, _at(width + time - before)] - taken
                message[end, _at(time)] = min(message[end, _at(time)], cost)
    else:
        for time in range(start, stop):
            least = 2**62
            for after in range(their_start, their_end):
                cost = reduced[arc, _at(width + after - time)] - message[end ^ 1, _at(after)]
                least = min(least, cost)
            message[end, time] = least
    for time in range(start, stop):
        belief[event, _at(time)] += message[end, _at(time)]


@inner_kernel
def _retire_arcs(ends: Ends, tables: Tables) -> int:
    """Fold into the beliefs each arc that no longer ties two free events. Returns the bound's gain.

    It ties nothing if one of them has only one time left, or if it costs the same at every gap.
    """
    low, high, reduced, message, belief, active = tables
    gain = 0
    for arc in range(len(active)):
        if not active[arc]:
            continue
        tail, head = ends.events[2 * arc], ends.events[2 * arc + 1]
        tail_span, head_span = high[tail] - low[tail], high[head] - low[head]
        corner = belief.shape[1] + low[head] - low[tail]  # the gap between their first times
        if tail_span and head_span:
            gap = corner - tail_span
            cost = reduced[arc, corner + head_span]
            while gap < corner + head_span and reduced[arc, gap] == cost:
                gap += 1
            if gap < corner + head_span:
                continue
        for side in range(2):
            event = head if side else tail
            first, last = low[event], high[event]
            for time in range(first, last + 1):
                cost = reduced[arc, corner + (time - first if side else first - time)]
                belief[event, time] += cost - message[2 * arc + side, time]
            gain += _take_least(belief, event, first, last)
        gain -= reduced[arc, corner]  # both sides have counted it
        active[arc] = False
    return gain


# Step 3: the order, on which the work depends most, and the dynamic programme


@bare_kernel
def _improve_order(
    ends: Ends, active: Array, weights: Array, stream: Array, tries: int, trial: Array, best: Array
) -> None:
    """Replace `best`, the last deadline's order, by a greedy one that keeps fewer states.

    The first try only measures that order; every other one of the rest keeps a part of it.
    `active` is that of `Tables`. `weights` has a row of how many times each event is likely to
    keep, and a spare one; `trial` has three spare rows.
    """
    events, least_work = len(best), np.inf
    weight, noise = weights[0], weights[1]
    order, links, done = trial[0], trial[1], trial[2]
    for attempt in range(tries):
        kept = int(uniform(stream) * events) * (attempt & 1) if attempt else events
        for event in range(events):
            links[event] = done[event] = 0
            for index in range(ends.first[event], ends.first[event + 1]):
                links[event] += active[ends.ends[index] >> 1]
            noise[event] = 1 + 2 * uniform(stream)
        states, work = 1.0, 0.0
        for place in range(events):
            chosen, least_score, chosen_growth = -1, np.inf, 1.0
            start = best[place] if place < kept else 0
            for event in range(start, start + 1 if place < kept else events):
                if done[event]:
                    continue
                growth, ties = 1.0, 0
                for index in range(ends.first[event], ends.first[event + 1]):
                    end = ends.ends[index]
                    other = ends.events[end ^ 1]
                    if active[end >> 1] and done[other]:
                        ties += 1
                        growth /= weight[other] if links[other] == 1 else 1.0
                growth *= weight[event] if links[event] else 1.0
                score = growth * noise[event] / (1 + 4 * ties) if place else uniform(stream)
                if score < least_score:
                    chosen, least_score, chosen_growth = event, score, growth
            order[place], done[chosen] = chosen, 1
            for index in range(ends.first[chosen], ends.first[chosen + 1]):
                end = ends.ends[index]
                links[ends.events[end ^ 1]] -= active[end >> 1]
            states *= chosen_growth
            work += states
            if work >= least_work:
                break
        if work < least_work:
            least_work = work
            for place in range(events):
                best[place] = order[place]


@bare_kernel
def _eliminate(ends: Ends, tables: Tables, order: Array, memory: Memory, slack: int) -> int:
    """The least reduced cost above the bound, if it is within `slack`."""
    states, events, opened = memory.states, memory.events, memory.opened
    _lay_out_keys(ends, tables, order, events)
    states[0].key = states[0].total = 0
    first, last, open_count = 0, 1, 0  # the newest layer is `states[first:last]`
    for place in range(len(order)):
        event = order[place]
        count = _extend(ends, tables, memory, event, open_count, (first, last), slack)
        if count <= last:
            return _TOO_HARD if count < 0 else _NONE_WITHIN

        opened[open_count] = event
        candidates, open_count, shift = open_count + 1, 0, 0
        for index in range(candidates):
            other = events[opened[index]]
            if other.last_use > place:
                opened[open_count] = opened[index]
                other.shift = shift
                open_count += 1
                shift += other.bits
        first, last = last, count

    state = states[first]
    total = state.total
    for place in range(len(order) - 1, -1, -1):
        events[order[place]].time = state.time
        state = states[state.parent]
    return total


@inner_kernel
def _lay_out_keys(ends: Ends, tables: Tables, order: Array, events: Array) -> None:
    """Fill in the window, `place`, `last_use` and `bits` of `Memory.events`."""
    for place in range(len(order)):
        number = order[place]
        event = events[number]
        event.place = event.last_use = place
        event.low, event.high = tables.low[number], tables.high[number]
        while (event.high - event.low) >> event.bits:
            event.bits += 1
    for end in range(len(ends.events)):
        if tables.active[end >> 1]:
            event = events[ends.events[end]]
            event.last_use = max(event.last_use, events[ends.events[end ^ 1]].place)


@inner_kernel
def _extend(
    ends: Ends, tables: Tables, memory: Memory, number: int, width: int, layer: Layer, slack: int
) -> int:
    """Add a layer: each state of `layer` with each time of one event, the best for each key.

    `width` events are open. Returns the end of the new layer, or -1 if it does not fit.
    """
    states, slots, events, opened, totals, owed, stopped, flow = memory
    first, last = layer
    event = events[number]
    length = event.high - event.low + 1
    stays_open = event.last_use > event.place
    better = _outlook(ends, tables, flow, events, number, owed)
    count, mask = last, -1
    for parent in range(first, last):
        state = states[parent]
        key = shift = 0
        for index in range(width):
            other = events[opened[index]]
            time = state.key >> other.shift & (1 << other.bits) - 1
            other.time = other.low + time
            if other.last_use > event.place:
                key |= time << shift
                shift += other.bits
        if shift + event.bits > 62 or count + length > len(states) or stopped[0]:
            return -1
        if 2 * (count + length - last) > mask + 1:
            mask = _rehash(slots, states, last, count, max(count + length - last, last - first))

        _add_arcs(ends, tables, events, number, state.total, totals)
        record = 2**62
        for step in range(length):
            time = length - 1 - step if better > 0 else step
            total = totals[time]
            if total <= slack and (better == 0 or total + owed[time] < record):
                record = total + owed[time]
                new_key = key | time << shift if stays_open else key
                slot = _slot(slots, mask, states, new_key)
                is_new = slots[slot] < 0
                if is_new:
                    slots[slot] = count
                    count += 1
                kept = states[slots[slot]]
                if is_new or total < kept.total:
                    kept.key, kept.total = new_key, total
                    kept.parent = parent
                    kept.time = event.low + time
    return count


@inner_kernel
def _add_arcs(
    ends: Ends, tables: Tables, events: Array, number: int, total: int, totals: Array
) -> None:
    """`totals` gets, by one event's time: `total`, its belief, and its arcs to the fixed `events`."""
    _, _, reduced, message, belief, active = tables
    event = events[number]
    width = belief.shape[1]
    start = event.low
    length = event.high - event.low + 1
    for time in range(length):
        totals[time] = total + belief[number, _at(start + time)]
    for index in range(ends.first[number], ends.first[number + 1]):
        end = ends.ends[index]
        other = events[ends.events[end ^ 1]]
        if other.place < event.place and active[end >> 1]:
            taken = message[end ^ 1, other.time]
            sign = 1 if end & 1 else -1
            gap = width + sign * (start - other.time)
            for time in range(length):
                cost = reduced[end >> 1, _at(gap + sign * time)]
                totals[time] += cost - message[end, _at(start + time)] - taken


@inner_kernel
def _outlook(
    ends: Ends, tables: Tables, flow: Array, events: Array, number: int, owed: Array
) -> int:
    """Which way a fixed event's time is better for its arcs to later events of the order: -1 earlier,
    1 later, or 0 neither. Add `owed`, by time, to a total, and those arcs' plain costs are all that
    is left to depend on that time."""
    event = events[number]
    length = event.high - event.low + 1
    for time in range(length):
        owed[time] = 0
    sides = 0  # 1 if some of those arcs leave the event, plus 2 if some enter it
    for index in range(ends.first[number], ends.first[number + 1]):
        end = ends.ends[index]
        if tables.active[end >> 1] and events[ends.events[end ^ 1]].place > event.place:
            sides |= 1 << (end & 1)
            price = flow[end >> 1] * (1 if end & 1 else -1)
            for time in range(length):
                owed[time] += price * time - tables.message[end, event.low + time]
    return 0 if sides == 3 else 1 if sides == 2 else -1


@inner_kernel
def _rehash(slots: Array, states: Array, first: int, last: int, room: int) -> int:
    """Index `states[first:last]` in enough `slots` for `room` states. Returns the slots' mask."""
    size = 64
    while size < 4 * room:
        size *= 2
    for slot in range(size):
        slots[slot] = -1
    for state in range(first, last):
        slots[_slot(slots, size - 1, states, states[state].key)] = state
    return size - 1


@inner_kernel
def _slot(slots: Array, mask: int, states: Array, key: int) -> int:
    """Which of `Memory.slots` holds the state with this key, or else is free for it."""
    slot = np.int64(np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(36)) & mask
    while slots[slot] >= 0 and states[slots[slot]].key != key:
        slot = (slot + 1) & mask
    return int(slot)
