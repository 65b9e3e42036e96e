"""The linear relaxation of time against one cost, solved through its dual: a flow of money a day.

As the deadline falls, flow is pushed along the longest path; an arc shortens once its flow pays
for its next saving in time (Fulkerson 1961). Everything is in whole numbers.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from repro.core import Array, Deadline, bare_kernel

_ENDLESS = 2**60
_WORK_BETWEEN_POLLS = 2_000_000


class Arcs(NamedTuple):
    """A piece with one cost. Arc e has the modes `first[e] : first[e + 1]`, shortest first."""

    tails: Array
    heads: Array
    first: Array
    durations: Array
    costs: Array


class Relaxation:
    """`flow` is the dual price of each arc's time, and `times` are optimal event times for it."""

    def __init__(self, arcs: Arcs) -> None:
        self._hulls, self._prices = _hulls(arcs)
        self._corners = self._hulls.first[1:] - 1
        self.flow = np.zeros(len(arcs.tails), np.int64)
        self.times, self._via = np.zeros((2, arcs.heads.max() + 1), np.int64)
        self.tighten(_ENDLESS, Deadline())

    def tighten(self, makespan: int, deadline: Deadline) -> bool:
        """Move on to a feasible `makespan` below the present one; false if time ran out."""
        rounds = 1 + _WORK_BETWEEN_POLLS // len(self.flow)
        state = self._corners, self.flow, self.times, self._via
        while not _push(self._hulls, self._prices, state, makespan, rounds):
            if deadline.expired():
                return False
        return True


def _hulls(arcs: Arcs) -> tuple[Arcs, Array]:
    """The corners of each arc's lower convex hull, and the least flow at which each is the best."""
    modes = list(zip(arcs.durations.tolist(), arcs.costs.tolist(), strict=True))
    corners: list[tuple[int, int]] = []
    prices, first = [0] * len(modes), [0]
    for start, end in pairwise(arcs.first.tolist()):
        for duration, cost in modes[start:end]:
            if len(corners) > first[-1] and cost >= corners[-1][1]:
                continue
            while (last := len(corners) - 1) >= first[-1]:
                if (gap := duration - corners[last][0]) > 0:
                    prices[last] = (corners[last][1] - cost + gap - 1) // gap
                    if last == first[-1] or prices[last] < prices[last - 1]:
                        break
                corners.pop()
            prices[len(corners)] = 0
            corners.append((duration, cost))
        first.append(len(corners))
    durations, costs = np.array(corners).T.copy()
    return Arcs(arcs.tails, arcs.heads, np.array(first), durations, costs), np.array(prices)


@bare_kernel
def _push(hulls: Arcs, prices: Array, state: tuple[Array, ...], makespan: int, rounds: int) -> bool:
    """Push flow along up to `rounds` longest paths; true once the makespan is met.

    `hulls` and `prices` are those of `_hulls`. In `state`, `corners` is each arc's shortest corner
    that its `flow` pays for. By event, `times` is the longest path, and `via` its last arc, which
    may be passed backwards.
    """
    corners, flow, times, via = state
    tails, heads, first, durations, _ = hulls
    sink = len(times) - 1
    for _ in range(rounds):
        for event in range(1, len(times)):
            times[event] = -_ENDLESS
        changed = True
        while changed:  # forwards along any arc, and backwards along those with flow
            changed = False
            for arc in range(len(flow)):
                head, time = heads[arc], times[tails[arc]] + durations[corners[arc]]
                if time > times[head]:
                    times[head], via[head] = time, arc
            for arc in range(len(flow) - 1, -1, -1):
                if flow[arc] > 0:
                    tail, corner, paid = tails[arc], corners[arc], flow[arc]
                    time = times[heads[arc]] - durations[corner + (prices[corner] == paid)]
                    if time > times[tail]:
                        times[tail], via[tail] = time, arc
                        changed = True
        if times[sink] <= makespan:
            return True

        room, event = _ENDLESS, sink
        while event:
            arc = via[event]
            corner, paid = corners[arc], flow[arc]
            if event == tails[arc]:
                longer = corner + (prices[corner] == paid)
                room = min(room, paid - prices[longer])
                event = heads[arc]
            else:
                room = min(room, prices[corner - 1] - paid) if corner > first[arc] else room
                event = tails[arc]
        if room == _ENDLESS:  # nothing on this path can be shorter
            return True
        event = sink
        while event:
            arc = via[event]
            corner = corners[arc]
            is_backwards = event == tails[arc]
            flow[arc] = paid = flow[arc] + (-room if is_backwards else room)
            if paid < prices[corner]:
                corners[arc] = corner + 1
            elif corner > first[arc] and prices[corner - 1] <= paid:
                corners[arc] = corner - 1
            event = heads[arc] if is_backwards else tails[arc]
    return False
