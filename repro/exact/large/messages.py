"""Step 2 of elimination: sequential tree-reweighted message passing (TRW-S; Kolmogorov 2006).

Events are the variables, their times the values, and each arc's reduced cost is a pairwise term.
Messages move cost between an arc and its two events, and change no plan's total. Whatever an event
then costs at all of its times goes into the lower bound.
"""

from typing import Any, NamedTuple

import numpy as np

from repro.core import Array, bare_kernel, inner_kernel

_INFINITE = 2**62
_END = np.dtype([(name, "i8") for name in ("arc", "is_head", "neighbour", "number", "opposite")])
# An unsigned index saves the inner loops numba's check for a negative one.
_at = np.uint64


class Incidence(NamedTuple):
    """The arcs at each event. End number 2 e is the tail of arc e, and 2 e + 1 its head."""

    tails: Array
    heads: Array
    first_end: Array
    """Event v has `ends[first_end[v] : first_end[v + 1]]`."""
    ends: Array
    """Each has its `arc`, whether it `is_head`, the `neighbour` at the other end, its own `number`,
    and that of the `opposite` end."""


class Tables(NamedTuple):
    """Every plan's reduced cost is a lower bound, plus its events' unary costs, plus each active
    arc's reduced cost less its two messages; none of these is negative. Times count from the start
    of each event's first window."""

    low: Array
    high: Array
    """By event, the first and last time of its window."""
    reduced: Array
    """By arc, and by head's time - tail's time + the widest window."""
    message: Array
    """By end and time."""
    unary: Array
    """By event and time."""
    active: Array
    """By arc, whether it still ties two events."""


def incidence_of(tails: Array, heads: Array) -> Incidence:
    event_of_end = np.column_stack([tails, heads]).ravel()
    numbers = np.argsort(event_of_end, kind="stable")
    ends = np.empty(len(numbers), _END)
    ends["number"] = numbers
    ends["arc"] = numbers // 2
    ends["is_head"] = numbers % 2
    ends["opposite"] = np.where(ends["is_head"], numbers - 1, numbers + 1)
    ends["neighbour"] = event_of_end[ends["opposite"]]
    first_end = np.cumsum([0, *np.bincount(event_of_end)])
    return Incidence(tails, heads, first_end, ends)


@bare_kernel
def pass_messages(
    graph: Incidence,
    tables: Tables,
    order: Array,
    visited: Array,
    bound: int,
    rounds: int,
    margin: int,
) -> int:
    """The new lower bound. At last, all that can be is moved to the early events of `order`.

    A round sweeps the order forwards and backwards. `visited` has a flag for each event.
    """
    count = len(order)
    for sweep in range(2 * rounds):
        is_backwards = sweep % 2 == 1
        is_last = sweep == 2 * rounds - 1
        bound += _retire_arcs(graph, tables)
        for event in range(count):
            visited[event] = False
        for place in range(count):
            event = order[count - 1 - place if is_backwards else place]
            bound = _visit(graph, tables, event, visited, bound, is_last, margin)
            if bound > margin:
                return bound
            visited[event] = True
    return bound


@inner_kernel
def _visit(
    graph: Incidence,
    tables: Tables,
    event: int,
    visited: Array,
    bound: int,
    is_last: bool,
    margin: int,
) -> int:
    """Collect from the visited neighbours, narrow the window, and share with the others."""
    unary = tables.unary
    own_ends = range(graph.first_end[event], graph.first_end[event + 1])
    first, last = tables.low[event], tables.high[event]
    behind = ahead = 0
    for index in own_ends:
        end = graph.ends[index]
        if tables.active[end.arc]:
            if visited[end.neighbour]:
                _collect(tables, end, event, first, last + 1)
                behind += 1
            else:
                ahead += 1

    bound += _take_least(unary, event, first, last)
    if bound > margin:
        return bound
    while bound + unary[event, first] > margin:
        first += 1
    while bound + unary[event, last] > margin:
        last -= 1
    tables.low[event] = first
    tables.high[event] = last

    # Each arc ahead gets an equal share. With more arcs behind, the rest waits for the sweep back.
    shares = ahead if is_last else max(ahead, behind)
    fraction = 1 / max(1, shares)
    for index in own_ends:
        end = graph.ends[index]
        if tables.active[end.arc] and not visited[end.neighbour]:
            number = end.number
            for time in range(first, last + 1):
                held = unary[event, _at(time)]
                share = min(held, int(min(held, 4 * margin) * fraction))
                unary[event, _at(time)] = held - share
                tables.message[number, _at(time)] -= share
            # After 1/n of the whole comes 1/(n - 1) of the rest.
            fraction = fraction / (1 - fraction) if fraction < 0.75 else 1.0
    return bound


@inner_kernel
def _take_least(unary: Array, event: int, first: int, last: int) -> int:
    """Shift one event's unary costs to a least value of 0, and return the shift."""
    least = _INFINITE
    for time in range(first, last + 1):
        least = min(least, unary[event, _at(time)])
    for time in range(first, last + 1):
        unary[event, _at(time)] -= least
    return least


@inner_kernel
def _collect(tables: Tables, end: Any, event: int, start: int, stop: int) -> None:
    """Renew an arc's message to an event, for its times from `start` up to `stop`.

    It is the least, over the neighbour's times, of the arc's reduced cost less the message there.
    """
    reduced = tables.reduced
    message = tables.message
    unary = tables.unary
    arc = end.arc
    own, opposite = end.number, end.opposite
    their_start = tables.low[end.neighbour]
    their_stop = tables.high[end.neighbour] + 1
    width = unary.shape[1]
    for time in range(start, stop):
        unary[event, _at(time)] -= message[own, _at(time)]
        message[own, _at(time)] = _INFINITE
    if end.is_head:  # either way, the inner loop runs along a row
        for before in range(their_start, their_stop):
            taken = message[opposite, before]
            for time in range(start, stop):
                cost = reduced[arc, _at(width + time - before)] - taken
                message[own, _at(time)] = min(message[own, _at(time)], cost)
    else:
        for time in range(start, stop):
            least = _INFINITE
            for after in range(their_start, their_stop):
                cost = reduced[arc, _at(width + after - time)] - message[opposite, _at(after)]
                least = min(least, cost)
            message[own, time] = least
    for time in range(start, stop):
        unary[event, _at(time)] += message[own, _at(time)]


@inner_kernel
def _retire_arcs(graph: Incidence, tables: Tables) -> int:
    """Fold into the unary costs each arc that no longer ties two events. Returns the bound's gain.

    It ties nothing if one of them has only one time left, or if it costs the same at every gap.
    """
    low, high = tables.low, tables.high
    reduced = tables.reduced
    unary = tables.unary
    gain = 0
    for arc in range(len(tables.active)):
        if not tables.active[arc]:
            continue
        tail, head = graph.tails[arc], graph.heads[arc]
        tail_span = high[tail] - low[tail]
        head_span = high[head] - low[head]
        first_gap = unary.shape[1] + low[head] - low[tail]  # the column for both first times
        if tail_span > 0 and head_span > 0:
            widest_gap = first_gap + head_span
            gap = first_gap - tail_span
            while gap < widest_gap and reduced[arc, gap] == reduced[arc, widest_gap]:
                gap += 1
            if gap < widest_gap:
                continue

        # Each event takes the arc's cost with the other event at its first time.
        for is_head in range(2):
            event = head if is_head else tail
            direction = 1 if is_head else -1  # in which a later time moves the gap
            first, last = low[event], high[event]
            for time in range(first, last + 1):
                cost = reduced[arc, first_gap + direction * (time - first)]
                unary[event, time] += cost - tables.message[2 * arc + is_head, time]
            gain += _take_least(unary, event, first, last)
        gain -= reduced[arc, first_gap]  # both sides have counted it
        tables.active[arc] = False
    return gain
