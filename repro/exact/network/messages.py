"""Step 2 of elimination: messages between events, which raise the floor and narrow the windows."""

import numpy as np

from repro.core.jit import Array, kernel
from repro.exact.network.windows import Arcs, Tables


@kernel
def settle(arcs: Arcs, tables: Tables, order: Array, floor: int, rounds: int, margin: int) -> int:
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
def _visit(
    arcs: Arcs, tables: Tables, event: int, visited: Array, floor: int, last: bool, margin: int
) -> int:
    """Collect from the visited neighbours, narrow the window, and share with the others."""
    low, high, _, message, belief, active = tables
    behind = ahead = 0
    for end in arcs.ends[arcs.first_end[event] : arcs.first_end[event + 1]]:
        if active[end >> 1] and visited[arcs.others[end]]:
            _collect(tables, end, event, arcs.others[end])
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
        if active[end >> 1] and not visited[arcs.others[end]]:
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
    for arc in range(len(active)):
        if not active[arc]:
            continue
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
