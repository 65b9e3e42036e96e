"""Step 3 of elimination: a dynamic programme that fixes the events' times one after another.

An event is *open* if it is fixed and has a neighbour that is not. What is still to pay depends on the
open events' times alone, so a *state* is the cheapest partial plan for one combination of those.
"""

from typing import NamedTuple

import numpy as np

from repro.core import Array, bare_kernel, inner_kernel
from repro.exact.large.messages import Incidence, Tables

NONE_WITHIN, TOO_HARD = -1, -2
STATE = np.dtype([("key", "i8"), ("total", "i8"), ("parent", "i4"), ("time", "i4")])
EVENT = np.dtype(
    [(name, "i8") for name in ("low", "high", "place", "last_use", "bits", "shift", "time")]
)
_EARLIER, _NEITHER, _LATER = -1, 0, 1
_KEY_BITS = 62
_INFINITE = 2**62
_GOLDEN_RATIO = 0x9E3779B97F4A7C15  # of 2**64, for Fibonacci hashing
# An unsigned index saves the inner loops numba's check for a negative one.
_at = np.uint64


class Memory(NamedTuple):
    """What the dynamic programme works in."""

    states: Array
    """A layer for each fixed event. A state has the times of the open events packed in a `key`, the
    `total` reduced cost, the `parent` state in the layer before, and the event's `time`."""
    slots: Array
    """A hash table of the newest layer, by key: a state, or -1."""
    events: Array
    """Each one's window, its `place` in the order and its neighbours' last (`last_use`), its `bits`
    in a key and their `shift`, and its `time`, in which the answer is left."""
    open_events: Array
    """In the order of their bits."""
    totals: Array
    """By time of the event at hand, one state's new total."""
    pending_costs: Array
    """By that time, its own part in the reduced costs of its arcs to events not yet fixed."""
    stopped: Array
    """One number, which another thread may set."""
    flow: Array
    """The relaxation's, by arc."""


@bare_kernel
def eliminate(graph: Incidence, tables: Tables, order: Array, memory: Memory, slack: int) -> int:
    """The least reduced cost above the bound, if it is within `slack`; or `NONE_WITHIN` or `TOO_HARD`."""
    states = memory.states
    events = memory.events
    open_events = memory.open_events
    _lay_out_keys(graph, tables, order, events)
    states[0].key = 0
    states[0].total = 0
    start, stop = 0, 1  # the newest layer is `states[start:stop]`
    open_count = 0
    for place in range(len(order)):
        number = order[place]
        new_stop = _extend(graph, tables, memory, number, open_count, start, stop, slack)
        if new_stop == TOO_HARD:
            return TOO_HARD
        if new_stop == stop:
            return NONE_WITHIN
        start, stop = stop, new_stop

        # The events that stay open move together, as their bits have in the new keys.
        open_events[open_count] = number
        candidates = open_count + 1
        open_count = 0
        shift = 0
        for index in range(candidates):
            event = events[open_events[index]]
            if event.last_use > place:
                open_events[open_count] = open_events[index]
                open_count += 1
                event.shift = shift
                shift += event.bits

    # No event is open at the end, so the last layer has one state. Trace it back.
    state = states[start]
    total = state.total
    for place in range(len(order) - 1, -1, -1):
        events[order[place]].time = state.time
        state = states[state.parent]
    return total


@inner_kernel
def _lay_out_keys(graph: Incidence, tables: Tables, order: Array, events: Array) -> None:
    """Fill in the window, `place`, `last_use` and `bits` of `Memory.events`."""
    for place in range(len(order)):
        number = order[place]
        event = events[number]
        event.place = place
        event.last_use = place
        event.low = tables.low[number]
        event.high = tables.high[number]
        while (1 << event.bits) <= event.high - event.low:
            event.bits += 1
    for arc in range(len(tables.active)):
        if tables.active[arc]:
            tail, head = events[graph.tails[arc]], events[graph.heads[arc]]
            tail.last_use = max(tail.last_use, head.place)
            head.last_use = max(head.last_use, tail.place)


@inner_kernel
def _extend(
    graph: Incidence,
    tables: Tables,
    memory: Memory,
    number: int,
    open_count: int,
    start: int,
    stop: int,
    slack: int,
) -> int:
    """Add a layer: each of `states[start:stop]` with each time of one event, the best for each key.

    Returns where the new layer stops, or `TOO_HARD` if it does not fit.
    """
    states = memory.states
    slots = memory.slots
    events = memory.events
    event = events[number]
    length = event.high - event.low + 1
    stays_open = event.last_use > event.place
    better_side = _look_ahead(graph, tables, memory.flow, events, number, memory.pending_costs)
    count = stop
    table_size = 0
    for parent in range(start, stop):
        # Unpack the open events' times from the key, and pack those that stay open into a new one.
        state = states[parent]
        key = 0
        shift = 0
        for index in range(open_count):
            other = events[memory.open_events[index]]
            time = (state.key >> other.shift) & ((1 << other.bits) - 1)
            other.time = other.low + time
            if other.last_use > event.place:
                key |= time << shift
                shift += other.bits
        if shift + event.bits > _KEY_BITS or count + length > len(states) or memory.stopped[0]:
            return TOO_HARD
        most_new = count + length - stop
        if 2 * most_new > table_size:
            table_size = _rehash(slots, states, stop, count, max(most_new, stop - start))

        # From the better side on, a time is dominated unless it costs less than all before it.
        _add_arcs(graph, tables, events, number, state.total, memory.totals)
        least_cost = _INFINITE
        for step in range(length):
            time = length - 1 - step if better_side == _LATER else step
            total = memory.totals[time]
            if total > slack:
                continue
            cost = total + memory.pending_costs[time]
            if better_side != _NEITHER and cost >= least_cost:
                continue
            least_cost = cost
            new_key = key | (time << shift) if stays_open else key
            slot = _slot(slots, table_size, states, new_key)
            is_new = slots[slot] < 0
            if is_new:
                slots[slot] = count
                count += 1
            kept = states[slots[slot]]
            if is_new or total < kept.total:
                kept.key = new_key
                kept.total = total
                kept.parent = parent
                kept.time = event.low + time
    return count


@inner_kernel
def _add_arcs(
    graph: Incidence, tables: Tables, events: Array, number: int, total: int, totals: Array
) -> None:
    """`totals` gets, by one event's time: `total`, its unary cost, and its arcs to fixed `events`."""
    message = tables.message
    event = events[number]
    width = tables.unary.shape[1]
    low = event.low
    length = event.high - low + 1
    for time in range(length):
        totals[time] = total + tables.unary[number, _at(low + time)]
    for index in range(graph.first_end[number], graph.first_end[number + 1]):
        end = graph.ends[index]
        other = events[end.neighbour]
        if other.place < event.place and tables.active[end.arc]:
            arc = end.arc
            own = end.number
            taken = message[end.opposite, other.time]
            direction = 1 if end.is_head else -1  # in which a later time moves the gap
            first_gap = width + direction * (low - other.time)
            for time in range(length):
                cost = tables.reduced[arc, _at(first_gap + direction * time)]
                totals[time] += cost - message[own, _at(low + time)] - taken


@inner_kernel
def _look_ahead(
    graph: Incidence, tables: Tables, flow: Array, events: Array, number: int, pending_costs: Array
) -> int:
    """Fill in an event's `pending_costs`, and return which side of its window is the better.

    With those added to a total, only the plain costs of its arcs to events not yet fixed depend on
    its time, and these never rise with a wider gap. So if all such arcs leave the event, earlier is
    better; and if all enter it, later.
    """
    event = events[number]
    length = event.high - event.low + 1
    for time in range(length):
        pending_costs[time] = 0
    any_enters = any_leaves = False
    for index in range(graph.first_end[number], graph.first_end[number + 1]):
        end = graph.ends[index]
        if tables.active[end.arc] and events[end.neighbour].place > event.place:
            if end.is_head:
                any_enters = True
                price = flow[end.arc]
            else:
                any_leaves = True
                price = -flow[end.arc]
            own = end.number
            for time in range(length):
                pending_costs[time] += price * time - tables.message[own, event.low + time]
    if any_enters and any_leaves:
        return _NEITHER
    return _LATER if any_enters else _EARLIER


@inner_kernel
def _rehash(slots: Array, states: Array, start: int, stop: int, room: int) -> int:
    """Index `states[start:stop]` in enough `slots` for `room` states. Returns how many: a power of 2."""
    size = 64
    while size < 4 * room:
        size *= 2
    for slot in range(size):
        slots[slot] = -1
    for state in range(start, stop):
        slots[_slot(slots, size, states, states[state].key)] = state
    return size


@inner_kernel
def _slot(slots: Array, size: int, states: Array, key: int) -> int:
    """Which of the first `size` slots holds the state with this key, or else is free for it."""
    hashed = (np.uint64(key) * np.uint64(_GOLDEN_RATIO)) >> np.uint64(36)
    mask = size - 1  # `& mask` is `% size` without a division
    slot = np.int64(hashed) & mask
    while slots[slot] >= 0 and states[slots[slot]].key != key:
        slot = (slot + 1) & mask
    return int(slot)
