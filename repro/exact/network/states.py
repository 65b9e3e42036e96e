"""Step 3 of elimination: a dynamic programme over the times of the events that are still open."""

import numpy as np

from repro.core.jit import Array, kernel
from repro.exact.network.windows import Arcs, Tables

NONE_WITHIN, TOO_HARD = -1, -2
_WORTH_THINNING = 20  # states


@kernel
def eliminate(
    arcs: Arcs,
    tables: Tables,
    order: Array,
    flow: Array,
    slack: int,
    states: Array,
    most_states: int,
    times: Array,
    stopped: Array,
) -> int:
    """The least excess above the floor, if it is within `slack`; the events' times go in `times`.

    A state's key packs the times of the open events: those fixed that still have a free neighbour.
    Another thread may set `stopped[0]`.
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
                last_use[event] = max(last_use[event], position[arcs.others[end]])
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
            return TOO_HARD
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
                other = arcs.others[end]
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

            if count + length > most_states or stopped[0]:
                return TOO_HARD
            if 2 * (count + length - last) > len(table):
                table = _hash_table(keys, last, count, 4 * (count + length - last))
            record = 2**62
            for step in range(length):
                time = length - 1 - step if better > 0 else step
                if row[time] <= slack and (better == 0 or row[time] + owed[time] < record):
                    record = row[time] + owed[time]
                    new_key = key | time << offset if stays else key
                    slot = _slot(table, keys, new_key)
                    if table[slot] < 0:
                        table[slot], keys[count], totals[count] = count, new_key, slack + 1
                        count += 1
                    kept = table[slot]
                    if row[time] < totals[kept]:
                        totals[kept], parents[kept] = row[time], state
                        chosen[kept] = start + time
        if count == last:
            return NONE_WITHIN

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
        for survivor in first + np.flatnonzero(~beaten):
            for field in range(4):
                states[field, count] = states[field, survivor]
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
        if tables.active[end >> 1] and position[arcs.others[end]] > place:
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
    return int(slot)
