"""The linear relaxation of time against one cost, solved through its dual: a flow of money a day.

As the deadline falls, flow is pushed along the longest path; an arc shortens once its flow pays
for its next saving in time (Fulkerson 1961). Everything is in whole numbers.
"""

import numpy as np

from repro.core.deadline import Deadline
from repro.core.jit import Array, kernel

_ENDLESS = 2**60
_WORK_BETWEEN_POLLS = 2_000_000


class Relaxation:
    """`flow` prices each arc's time, and `times` are event times that are optimal for it.

    Arc e has the ways `first[e] : first[e + 1]`, shortest first.
    """

    def __init__(
        self, tails: Array, heads: Array, first: Array, durations: Array, costs: Array
    ) -> None:
        self._arcs = tails, heads, *_hulls(first, durations, costs)
        self.flow = np.zeros(len(tails), np.int64)
        self.times = np.zeros(heads.max() + 1, np.int64)
        _push(*self._arcs, self.flow, self.times, _ENDLESS, 1)

    def tighten(self, makespan: int, deadline: Deadline) -> bool:
        """Move on to a feasible `makespan` below the present one; false if time ran out."""
        rounds = 1 + _WORK_BETWEEN_POLLS // len(self.flow)
        while not _push(*self._arcs, self.flow, self.times, makespan, rounds):
            if deadline.expired():
                return False
        return True


@kernel
def _hulls(first: Array, durations: Array, costs: Array) -> tuple[Array, Array, Array]:
    """Each arc's lower convex hull, shortest first: a corner is best from its price upwards."""
    first_corner = np.zeros(len(first), np.int64)
    length, price = np.empty(len(costs), np.int64), np.empty(len(costs), np.int64)
    cost, count = np.empty(len(costs), np.int64), 0
    for arc in range(len(first) - 1):
        base = count
        for way in range(first[arc], first[arc + 1]):
            if count > base and costs[way] >= cost[count - 1]:
                continue
            while count > base:
                gap = durations[way] - length[count - 1]
                if gap > 0:
                    price[count - 1] = (cost[count - 1] - costs[way] + gap - 1) // gap
                    if count - 1 == base or price[count - 1] < price[count - 2]:
                        break
                count -= 1
            length[count], cost[count], price[count] = durations[way], costs[way], 0
            count += 1
        first_corner[arc + 1] = count
    return first_corner, length, price


@kernel
def _push(
    tails: Array,
    heads: Array,
    first: Array,
    length: Array,
    price: Array,
    flow: Array,
    times: Array,
    makespan: int,
    rounds: int,
) -> bool:
    arcs, sink = len(tails), len(times) - 1
    via, corner = np.empty(len(times), np.int64), first[1:] - 1
    for arc in range(arcs):
        while corner[arc] > first[arc] and price[corner[arc] - 1] <= flow[arc]:
            corner[arc] -= 1
    for _ in range(rounds):
        # The longest path, forwards along any arc and backwards along those with flow.
        times[:] = -_ENDLESS
        times[0], changed = 0, True
        while changed:
            changed = False
            for arc in range(arcs):
                if times[tails[arc]] + length[corner[arc]] > times[heads[arc]]:
                    times[heads[arc]], via[heads[arc]] = (
                        times[tails[arc]] + length[corner[arc]],
                        arc,
                    )
            for arc in range(arcs - 1, -1, -1):
                if flow[arc] > 0:
                    back = length[corner[arc] + (price[corner[arc]] == flow[arc])]
                    if times[heads[arc]] - back > times[tails[arc]]:
                        times[tails[arc]], via[tails[arc]] = times[heads[arc]] - back, ~arc
                        changed = True
        if times[sink] <= makespan:
            return True

        room, event = _ENDLESS, sink
        while event:
            arc = via[event] if via[event] >= 0 else ~via[event]
            if via[event] < 0:
                lower = corner[arc] + (price[corner[arc]] == flow[arc])
                room, event = min(room, flow[arc] - price[lower]), heads[arc]
            else:
                if corner[arc] > first[arc]:
                    room = min(room, price[corner[arc] - 1] - flow[arc])
                event = tails[arc]
        if room == _ENDLESS:  # nothing on this path can be shorter
            return True
        event = sink
        while event:
            arc = via[event] if via[event] >= 0 else ~via[event]
            if via[event] < 0:
                flow[arc], event = flow[arc] - room, heads[arc]
                corner[arc] += flow[arc] < price[corner[arc]]
            else:
                flow[arc], event = flow[arc] + room, tails[arc]
                if corner[arc] > first[arc] and price[corner[arc] - 1] <= flow[arc]:
                    corner[arc] -= 1
    return False
