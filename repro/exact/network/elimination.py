"""The cheapest plan within one deadline, by eliminating event times under a bound.

Priced by the relaxation's flow, every arc has an *excess* of at least 0 that depends on the time
between its events, and a plan costs the relaxation's bound plus its arcs' excesses. To look for a
plan with excess within a `margin`:

1. confine each event to a window of times;
2. pass messages between events (Kolmogorov 2006), which raises the bound and narrows the windows;
3. fix the events one by one, keeping the cheapest partial plan for each combination of times that
   still matters, and none past the margin.

Nothing within the margin is ever discarded, so a plan that is found is optimal. Otherwise the
margin doubles. All of it is in whole numbers.
"""

from typing import NamedTuple

import numpy as np

from repro.core.deadline import Deadline
from repro.core.draws import uniform
from repro.core.jit import Array, kernel
from repro.exact.network.events import Piece
from repro.exact.network.relaxation import Relaxation

_NONE_WITHIN, _TOO_HARD = -1, -2
_FAR = 2**40
_MOST_MESSAGE_WORK = 400_000_000  # arcs times the square of the widest window
_WORTH_THINNING = 20  # states
_MOST_STATES = 20_000_000  # 640 MB, touched only as needed
# Ever more thorough: steps of searching for an order, rounds of messages, and states allowed.
_ATTEMPTS = ((15_000, 3, 100_000), (1_500_000, 25, 2_000_000), (20_000_000, 200, _MOST_STATES))


class Arcs(NamedTuple):
    tails: Array
    heads: Array
    first_end: Array
    """Event v owns `ends[first_end[v] : first_end[v + 1]]`."""
    ends: Array
    """2 e for the tail of arc e, 2 e + 1 for its head."""


class Tables(NamedTuple):
    """Times count from each event's first window. Every plan's excess is a floor, plus its events'
    beliefs, plus each active arc's excess less its two messages; none of these is negative."""

    low: Array
    high: Array
    excess: Array
    """By arc, and by head's time - tail's time + the widest window."""
    message: Array
    belief: Array
    active: Array


class Elimination:
    """Answers one deadline after another, in falling order, for a piece with one amount."""

    def __init__(self, piece: Piece) -> None:
        first, points = piece.flat()
        # Finer prices tighten the bound, as long as prices times days stay within 64 bits.
        reach = float(points[first[:-1], 1].sum() + 1) * float(np.abs(points[:, 0]).max() + 1)
        self._unit = int(min(256, 2.0**50 // reach))
        self._ways = first, points[:, 0].copy(), points[:, 1] * max(1, self._unit)
        self._relaxation = Relaxation(piece.tails, piece.heads, *self._ways)
        owners = np.column_stack([piece.tails, piece.heads]).ravel()
        first_end = np.cumsum([0, *np.bincount(owners)])
        self._arcs = Arcs(piece.tails, piece.heads, first_end, np.argsort(owners, kind="stable"))
        self._states = np.empty((4, _MOST_STATES), np.int64)
        self._margin, self._order = self._unit, np.arange(len(first_end) - 1)

    def cheapest(self, makespan: int, deadline: Deadline) -> list[int] | None:
        """Each arc's way in a cheapest plan within a feasible makespan; None if that is too hard."""
        if not self._unit or not self._relaxation.tighten(makespan, deadline):
            return None
        ways, margin = np.empty(len(self._arcs.tails), np.int64), self._margin
        while not deadline.expired():
            excess = _search(
                self._arcs, *self._ways, self._relaxation.flow, makespan, margin, self._order, self._states, ways
            )
            if excess == _TOO_HARD:
                break
            if excess != _NONE_WITHIN:
                self._margin = excess + excess // 2 + self._unit
                return ways.tolist()
            margin += margin // 2
        return None


@kernel
def _search(
    arcs: Arcs,
    first: Array,
    durations: Array,
    costs: Array,
    flow: Array,
    makespan: int,
    margin: int,
    order: Array,
    states: Array,
    ways: Array,
) -> int:
    """The least excess, with its plan in `ways`; or `_NONE_WITHIN` or `_TOO_HARD`."""
    count, events = len(flow), len(arcs.first_end) - 1
    base, limits = _limits(first, durations, costs, flow, margin)
    origin, high = _windows(arcs, limits, makespan)
    high -= origin
    if high.min() < 0:
        return _NONE_WITHIN
    width = high.max() + 1
    if count * float(width) * width > _MOST_MESSAGE_WORK:
        return _TOO_HARD

    excess = np.empty((count, 2 * width + 1), np.int64)
    for arc in range(count):
        shift, way = origin[arcs.heads[arc]] - origin[arcs.tails[arc]], first[arc] - 1
        for place in range(2 * width + 1):
            gap = shift + place - width
            while way + 1 < first[arc + 1] and durations[way + 1] <= gap:
                way += 1
            excess[arc, place] = 2 * margin + 1  # anything past the margin is as good as endless
            if way >= first[arc]:
                excess[arc, place] = min(2 * margin + 1, costs[way] + flow[arc] * gap - base[arc])
    message, belief = np.zeros((2 * count, width), np.int64), np.zeros((events, width), np.int64)
    low, active = np.zeros(events, np.int64), np.ones(count, np.bool_)
    tables = Tables(low, high, excess, message, belief, active)

    times, found = np.empty(events, np.int64), _TOO_HARD
    floor = _settle(arcs, tables, np.arange(events), 0, 2, margin)
    for search, rounds, most in _ATTEMPTS:
        if floor <= margin:
            _improve_order(arcs, tables, order, 2 + search // events**2, makespan + search)
            floor = _settle(arcs, tables, order, floor, rounds, margin)
        if floor > margin:
            return _NONE_WITHIN
        slack = (margin - floor) // 16
        while True:
            found = _eliminate(arcs, tables, order, flow, slack, states, most, times)
            if found != _NONE_WITHIN or floor + slack == margin:
                break
            slack = min(margin - floor, slack + slack // 4 + 1)
        if found != _TOO_HARD:
            break
    if found < 0:
        return found

    for arc in range(count):
        tail, head, way = arcs.tails[arc], arcs.heads[arc], first[arc]
        gap = origin[head] + times[head] - origin[tail] - times[tail]
        while way + 1 < first[arc + 1] and durations[way + 1] <= gap:
            way += 1
        ways[arc] = way - first[arc]
    return floor + found


@kernel
def _limits(
    first: Array, durations: Array, costs: Array, flow: Array, margin: int
) -> tuple[Array, Array]:
    """Each arc's least priced cost; and within the margin its shortest way, longest way and gap."""
    base, limits = np.full(len(flow), 2**62), np.empty((len(flow), 3), np.int64)
    for arc in range(len(flow)):
        for way in range(first[arc], first[arc + 1]):
            base[arc] = min(base[arc], costs[way] + flow[arc] * durations[way])
        limits[arc, 0] = _FAR
        for way in range(first[arc], first[arc + 1]):
            spare = margin - (costs[way] + flow[arc] * durations[way] - base[arc])
            if spare >= 0:
                limits[arc, 0], limits[arc, 1] = min(limits[arc, 0], durations[way]), durations[way]
                limits[arc, 2] = durations[way] + spare // flow[arc] if flow[arc] else _FAR
    return base, limits


@kernel
def _windows(arcs: Arcs, limits: Array, makespan: int) -> tuple[Array, Array]:
    """Bounds on each event's time, in a plan whose events are as early as its ways allow."""
    events = len(arcs.first_end) - 1
    low, high, needed = np.full(events, -_FAR), np.full(events, _FAR), np.empty(events, np.int64)
    low[0] = high[0] = 0
    low[-1] = high[-1] = makespan
    for _ in range(4):
        needed[:] = -_FAR
        for arc in range(len(limits)):
            tail, head = arcs.tails[arc], arcs.heads[arc]
            if tail:
                high[tail] = min(high[tail], needed[tail])
            needed[head] = max(needed[head], high[tail] + limits[arc, 1])
            low[head] = max(low[head], low[tail] + limits[arc, 0])
            high[head] = min(high[head], high[tail] + limits[arc, 2])
        for arc in range(len(limits) - 1, -1, -1):
            tail, head = arcs.tails[arc], arcs.heads[arc]
            high[tail] = min(high[tail], high[head] - limits[arc, 0])
            low[tail] = max(low[tail], low[head] - limits[arc, 2])
    return low, high


@kernel
def _settle(arcs: Arcs, tables: Tables, order: Array, floor: int, rounds: int, margin: int) -> int:
    """Pass messages to and fro, at last moving all that can be to the early events of `order`."""
    for sweep in range(2 * rounds):
        floor += _retire_arcs(arcs, tables)
        visited = np.zeros(len(order), np.bool_)
        for place in range(len(order)):
            event = order[-1 - place] if sweep % 2 else order[place]
            floor = _visit(arcs, tables, event, visited, floor, sweep == 2 * rounds - 1, margin)
            if floor > margin:
                return floor
            visited[event] = True
    return floor


@kernel
def _other(arcs: Arcs, end: int) -> int:
    return arcs.tails[end >> 1] if end & 1 else arcs.heads[end >> 1]


@kernel
def _visit(
    arcs: Arcs, tables: Tables, event: int, visited: Array, floor: int, last: bool, margin: int
) -> int:
    """Collect from the visited neighbours, narrow the window, and share with the others."""
    low, high, _, message, belief, active = tables
    behind = ahead = 0
    for end in arcs.ends[arcs.first_end[event] : arcs.first_end[event + 1]]:
        if active[end >> 1] and visited[_other(arcs, end)]:
            _collect(tables, end, event, _other(arcs, end))
            behind += 1
        elif active[end >> 1]:
            ahead += 1

    own = belief[event, low[event] : high[event] + 1]
    least = own.min()
    floor += least
    if floor > margin:
        return floor
    for time in range(len(own)):
        own[time] -= least
    while floor + belief[event, low[event]] > margin:
        low[event] += 1
    while floor + belief[event, high[event]] > margin:
        high[event] -= 1

    fraction = 1 / max(1, ahead if last else max(ahead, behind))
    for end in arcs.ends[arcs.first_end[event] : arcs.first_end[event + 1]]:
        if active[end >> 1] and not visited[_other(arcs, end)]:
            own = belief[event, low[event] : high[event] + 1]
            sent = message[end, low[event] : high[event] + 1]
            for time in range(len(own)):
                share = min(own[time], int(min(own[time], 4 * margin) * fraction))
                own[time] -= share
                sent[time] -= share
            fraction = fraction / (1 - fraction) if fraction < 0.75 else 1.0
    return floor


@kernel
def _collect(tables: Tables, end: int, event: int, other: int) -> None:
    """For each of the event's times, move the least that the arc can add into its belief."""
    low, high, excess, message, belief, _ = tables
    width, theirs = belief.shape[1], message[end ^ 1, low[other] : high[other] + 1]
    sent = message[end, low[event] : high[event] + 1]
    own = belief[event, low[event] : high[event] + 1]
    for time in range(len(own)):
        own[time] -= sent[time]
        sent[time] = 2**62
    if end & 1:
        for before in range(len(theirs)):
            row, taken = (
                excess[end >> 1, width + low[event] - low[other] - before :],
                theirs[before],
            )
            for time in range(len(own)):
                sent[time] = min(sent[time], row[time] - taken)
    else:
        for time in range(len(own)):
            row, least = excess[end >> 1, width + low[other] - low[event] - time :], 2**62
            for after in range(len(theirs)):
                least = min(least, row[after] - theirs[after])
            sent[time] = least
    for time in range(len(own)):
        own[time] += sent[time]


@kernel
def _retire_arcs(arcs: Arcs, tables: Tables) -> int:
    """Fold into the beliefs each arc that no longer ties two free events. Returns the floor's gain.

    A belief may then be negative, so each is shifted back to a least value of 0.
    """
    low, high, excess, message, belief, active = tables
    width, gain = belief.shape[1], 0
    for arc in np.flatnonzero(active):
        tail, head = arcs.tails[arc], arcs.heads[arc]
        if low[tail] == high[tail]:
            _collect(tables, 2 * arc + 1, head, tail)
        elif low[head] == high[head]:
            _collect(tables, 2 * arc, tail, head)
        else:
            used = excess[arc, width + low[head] - high[tail] : width + high[head] - low[tail] + 1]
            if used.min() < used.max():
                continue
            gain += used[0]
            for side in range(2):
                event = head if side else tail
                for time in range(low[event], high[event] + 1):
                    belief[event, time] -= message[2 * arc + side, time]
                least = belief[event, low[event] : high[event] + 1].min()
                for time in range(low[event], high[event] + 1):
                    belief[event, time] -= least
                gain += least
        active[arc] = False
    return gain


@kernel
def _improve_order(arcs: Arcs, tables: Tables, best: Array, tries: int, seed: int) -> None:
    """Replace the last deadline's order by any greedy one that keeps fewer combinations open.

    The first try only measures that order; every other one of the rest keeps a part of it.
    """
    events = len(tables.low)
    weight = np.sqrt(tables.high - tables.low + 1.0)  # few of a window's times survive the bound
    stream, least_work = np.full(1, abs(seed), np.uint64), np.inf
    order, links, noise = np.empty(events, np.int64), np.empty(events, np.int64), np.empty(events)
    for attempt in range(tries):
        kept = events if attempt == 0 else int(uniform(stream) * events) * (attempt % 2)
        done, open_, work = np.zeros(events, np.bool_), 1.0, 0.0
        links[:] = 0
        for arc in np.flatnonzero(tables.active):
            links[arcs.tails[arc]] += 1
            links[arcs.heads[arc]] += 1
        for event in range(events):
            noise[event] = 1 + 2 * uniform(stream)
        for place in range(events):
            chosen, least_score, chosen_growth = -1, np.inf, 1.0
            for event in range(best[place], best[place] + 1) if place < kept else range(events):
                if done[event]:
                    continue
                growth, ties = 1.0, 0
                for index in range(arcs.first_end[event], arcs.first_end[event + 1]):
                    other = _other(arcs, arcs.ends[index])
                    if tables.active[arcs.ends[index] >> 1] and done[other]:
                        ties += 1
                        growth /= weight[other] if links[other] == 1 else 1.0
                growth *= weight[event] if links[event] else 1.0
                score = growth * noise[event] / (1 + 4 * ties) if place else uniform(stream)
                if score < least_score:
                    chosen, least_score, chosen_growth = event, score, growth
            order[place], done[chosen] = chosen, True
            for end in arcs.ends[arcs.first_end[chosen] : arcs.first_end[chosen + 1]]:
                if tables.active[end >> 1]:
                    links[_other(arcs, end)] -= 1
            open_ *= chosen_growth
            work += open_
            if work >= least_work:
                break
        if work < least_work:
            least_work = work
            for place in range(events):
                best[place] = order[place]


@kernel
def _eliminate(
    arcs: Arcs,
    tables: Tables,
    order: Array,
    flow: Array,
    slack: int,
    states: Array,
    most_states: int,
    times: Array,
) -> int:
    """The least excess above the floor, if it is within `slack`; the events' times go in `times`.

    A state's key packs the times of the open events: those fixed that still have a free neighbour.
    """
    low, high, excess, message, belief, active = tables
    keys, totals, parents, chosen = states[0], states[1], states[2], states[3]
    events, width = belief.shape
    position = np.empty(events, np.int64)
    for place in range(events):
        position[order[place]] = place
    last_use, bits = position.copy(), np.zeros(events, np.int64)
    for event in range(events):
        for end in arcs.ends[arcs.first_end[event] : arcs.first_end[event + 1]]:
            if active[end >> 1]:
                last_use[event] = max(last_use[event], position[_other(arcs, end)])
        while (high[event] - low[event]) >> bits[event]:
            bits[event] += 1

    keys[0] = totals[0] = 0
    first, count, open_count = 0, 1, 0
    open_, shift = np.empty(events, np.int64), np.zeros(events, np.int64)
    row, owed = np.empty(width, np.int64), np.empty(width, np.int64)
    for place in range(events):
        event, last, used_bits = order[place], count, 0
        for other in open_[:open_count]:
            used_bits += bits[other] if last_use[other] > place else 0
        if used_bits + bits[event] > 62:
            return _TOO_HARD
        start, length, stays = low[event], high[event] - low[event] + 1, last_use[event] > place
        better = _outlook(arcs, tables, flow, position, place, event, owed)
        table = _hash_table(keys, count, count, 4 * (last - first))
        for state in range(first, last):
            key, offset = 0, 0
            for index in range(open_count):
                other = open_[index]
                times[other] = low[other] + (keys[state] >> shift[other] & (1 << bits[other]) - 1)
                if last_use[other] > place:
                    key |= times[other] - low[other] << offset
                    offset += bits[other]

            own, total = belief[event, start:], totals[state]
            for time in range(length):
                row[time] = total + own[time]
            for index in range(arcs.first_end[event], arcs.first_end[event + 1]):
                end = arcs.ends[index]
                other = _other(arcs, end)
                if position[other] < place and active[end >> 1]:
                    sent, taken = message[end, start:], message[end ^ 1, times[other]]
                    if end & 1:
                        gaps = excess[end >> 1, width + start - times[other] :]
                        for time in range(length):
                            row[time] += gaps[time] - sent[time] - taken
                    else:
                        gaps = excess[end >> 1, width + times[other] - high[event] :]
                        for time in range(length):
                            row[time] += gaps[np.uint64(length - 1 - time)] - sent[time] - taken

            if count + length > most_states:
                return _TOO_HARD
            if 2 * (count + length - last) > len(table):
                table = _hash_table(keys, last, count, 4 * (count + length - last))
            record = 2**62
            for step in range(length):
                time = np.uint64(length - 1 - step if better > 0 else step)
                if row[time] <= slack and (better == 0 or row[time] + owed[time] < record):
                    record = row[time] + owed[time]
                    new_key = key | np.int64(time) << offset if stays else key
                    slot = _slot(table, keys, new_key)
                    if table[slot] < 0:
                        table[slot], keys[count], totals[count] = count, new_key, slack + 1
                        count += 1
                    kept = table[slot]
                    if row[time] < totals[kept]:
                        totals[kept], parents[kept] = row[time], state
                        chosen[kept] = start + np.int64(time)
        if count == last:
            return _NONE_WITHIN

        open_[open_count], first = event, last
        candidates, open_count, offset = open_count + 1, 0, 0
        beaten = np.zeros(count - first, np.bool_)
        for index in range(candidates):
            other = open_[index]
            if last_use[other] > place:
                open_[open_count], shift[other] = other, offset
                if count - first > _WORTH_THINNING:
                    better = _outlook(arcs, tables, flow, position, place, other, owed)
                    span = offset, bits[other], high[other] - low[other]
                    _mark_beaten(keys, totals, table, first, span, better, owed, beaten)
                open_count, offset = open_count + 1, offset + bits[other]
        count = first
        for state in first + np.flatnonzero(~beaten):
            for field in range(4):
                states[field, count] = states[field, state]
            count += 1

    state = first
    for place in range(events - 1, -1, -1):
        times[order[place]], state = chosen[state], parents[state]
    return totals[first]


@kernel
def _outlook(
    arcs: Arcs, tables: Tables, flow: Array, position: Array, place: int, event: int, owed: Array
) -> int:
    """Which way a fixed event's time is better for the arcs still to come: -1 earlier, 1 later, or
    0 neither. Add `owed` to a total, and those arcs' plain costs are all that is left to depend on
    that time."""
    low, length = tables.low[event], tables.high[event] - tables.low[event] + 1
    owed[:length] = 0
    leaves = enters = False
    for end in arcs.ends[arcs.first_end[event] : arcs.first_end[event + 1]]:
        if tables.active[end >> 1] and position[_other(arcs, end)] > place:
            leaves, enters = leaves or not end & 1, enters or end & 1 == 1
            price = flow[end >> 1] if end & 1 else -flow[end >> 1]
            for time in range(length):
                owed[time] += price * time - tables.message[end, low + time]
    return 0 if leaves and enters else 1 if enters else -1


@kernel
def _mark_beaten(
    keys: Array,
    totals: Array,
    table: Array,
    first: int,
    span: tuple[int, int, int],
    better: int,
    owed: Array,
    beaten: Array,
) -> None:
    """A state loses to one that differs only by a slightly better time, and costs no more."""
    shift, bits, latest = span
    for state in range(first, first + len(beaten) * abs(better)):
        time = keys[state] >> shift & (1 << bits) - 1
        for distance in range(1, 4):
            other = time + better * distance
            if beaten[state - first] or not 0 <= other <= latest:
                break
            rival = table[_slot(table, keys, keys[state] + (better * distance << shift))]
            if rival >= 0:
                beaten[state - first] = totals[rival] + owed[other] <= totals[state] + owed[time]
                break


@kernel
def _hash_table(keys: Array, first: int, last: int, least_size: int) -> Array:
    size = 64
    while size < least_size:
        size *= 2
    table = np.full(size, -1, np.int32)
    for state in range(first, last):
        table[_slot(table, keys, keys[state])] = state
    return table


@kernel
def _slot(table: Array, keys: Array, key: int) -> int:
    slot = np.int64(np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(36))
    slot &= len(table) - 1
    while table[slot] >= 0 and keys[table[slot]] != key:
        slot = (slot + 1) & (len(table) - 1)
    return slot
