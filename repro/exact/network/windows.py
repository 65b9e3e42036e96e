"""Step 1 of elimination: each event's window of times, and each arc's excess within them."""

from typing import NamedTuple

import numpy as np

from repro.core.jit import Array, kernel

_FAR = 2**40


class Arcs(NamedTuple):
    tails: Array
    heads: Array
    first_end: Array
    """Event v owns `ends[first_end[v] : first_end[v + 1]]`."""
    ends: Array
    """2 e for the tail of arc e, 2 e + 1 for its head."""
    others: Array
    """By end, the event at the arc's other end."""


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


@kernel
def arc_limits(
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
def windows(arcs: Arcs, limits: Array, makespan: int) -> tuple[Array, Array]:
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
def excess_table(
    arcs: Arcs,
    first: Array,
    durations: Array,
    costs: Array,
    flow: Array,
    base: Array,
    origin: Array,
    width: int,
    margin: int,
) -> Array:
    """`Tables.excess`, for windows that start at `origin`."""
    endless = 2 * margin + 1  # anything past the margin is as good as endless
    excess = np.full((len(flow), 2 * width + 1), endless)
    for arc in range(len(flow)):
        shift, way = origin[arcs.heads[arc]] - origin[arcs.tails[arc]], first[arc] - 1
        for place in range(2 * width + 1):
            gap = shift + place - width
            while way + 1 < first[arc + 1] and durations[way + 1] <= gap:
                way += 1
            if way >= first[arc]:
                excess[arc, place] = min(endless, costs[way] + flow[arc] * gap - base[arc])
    return excess
